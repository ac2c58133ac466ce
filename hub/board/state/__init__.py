"""The board in memory."""
