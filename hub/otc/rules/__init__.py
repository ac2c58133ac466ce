"""What a trade is checked against."""
