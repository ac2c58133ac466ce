"""The quote board in GraphQL."""
