"""Reporting, revoking and correcting trades."""
