"""How a node is doing: its log, metrics and status."""
