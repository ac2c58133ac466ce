"""The quote board: who may use it, its instruments, their quotes, and what the public is shown."""
