"""Decoding and parsing of tables, shared by every loader."""
