"""Nasdaq's symbol directory: its own list, and that of the other American exchanges."""

from loaders.formats.nasdaq.lists import FORMATS

__all__ = ["FORMATS"]
