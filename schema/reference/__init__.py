"""Reference data in GraphQL."""
