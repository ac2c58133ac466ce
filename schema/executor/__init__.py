"""Runs an operation, from its text to its JSON."""
