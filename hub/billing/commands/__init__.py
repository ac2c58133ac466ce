"""Changing tariffs, contracts and invoices."""
