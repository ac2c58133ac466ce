"""Files out."""

import hub  # noqa: F401 (keeps old import paths working)
