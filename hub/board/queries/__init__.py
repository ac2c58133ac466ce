"""Reading the board, live or delayed."""
