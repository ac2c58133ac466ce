"""Proposing, running and settling commodity auctions."""
