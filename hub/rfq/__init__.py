"""Negotiation: section 04 of the quote board's rules, whose articles the messages cite."""
