"""The board's rules that need no command."""
