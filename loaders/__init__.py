"""Files in: one module for each source format."""

import hub  # noqa: F401 (keeps old import paths working)
