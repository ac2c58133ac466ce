"""The venues on which securities are listed."""
