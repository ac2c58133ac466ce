"""Commodity auctions in GraphQL."""
