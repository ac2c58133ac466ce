"""The GraphQL API: one module or package for each area."""
