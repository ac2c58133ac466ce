"""Scheduled work: whatever is due and not yet recorded as done."""
