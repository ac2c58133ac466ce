"""Reading the security master at a pair of times."""
