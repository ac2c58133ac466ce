"""Organisations, their roles and their API keys."""
