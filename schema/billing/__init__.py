"""Tariffs, invoices and reference contracts in GraphQL."""
