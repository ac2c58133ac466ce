"""Pure functions from statements to timelines: which value wins, and from when."""
