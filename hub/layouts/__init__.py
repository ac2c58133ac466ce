"""The layouts of files that the hub both writes and reads."""
