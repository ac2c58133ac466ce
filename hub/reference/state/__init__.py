"""Reference data in memory."""
