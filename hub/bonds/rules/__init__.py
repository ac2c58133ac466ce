"""The arithmetic of bonds."""
