"""What an event is, and which of a file's rows are events that the hub has."""
