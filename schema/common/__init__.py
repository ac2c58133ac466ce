"""What every area's fields are made of."""
