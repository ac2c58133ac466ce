"""What one operation, and one caller, may use."""
