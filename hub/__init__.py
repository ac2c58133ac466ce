"""The hub's rules, its state, and the application that serves them."""
