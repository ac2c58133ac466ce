"""Commodity auctions. Section numbers are those of their trading rules."""
