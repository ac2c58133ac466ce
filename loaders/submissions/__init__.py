"""Files that participants send, each to a route of its own."""
