"""Changing access, instruments and quotes."""
