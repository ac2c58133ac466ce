"""Negotiation in GraphQL."""
