"""Secrets, and who may touch what."""
