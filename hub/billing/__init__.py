"""Tariffs and invoices for the whole hub, and the reference service's contracts."""
