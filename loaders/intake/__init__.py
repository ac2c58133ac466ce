"""Loading without a command: a watched folder, and URLs."""
