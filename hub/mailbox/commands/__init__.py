"""Delivering files, and copying them out."""
