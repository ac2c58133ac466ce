"""Files in: one module for each source format."""
