"""The GraphQL API: one module or package for each area."""

import hub  # noqa: F401 (keeps old import paths working)
