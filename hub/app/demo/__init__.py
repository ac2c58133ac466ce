"""A hub filled with plainly fictitious data, to try things on."""
