"""Deposit auctions in GraphQL."""
