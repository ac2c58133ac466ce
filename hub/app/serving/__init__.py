"""A hub as a server: its socket, its workers and its scheduler."""
