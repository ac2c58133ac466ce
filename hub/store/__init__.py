"""Durable state: the engines, the one writer, the journal and migrations."""
