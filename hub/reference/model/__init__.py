"""What reference data is made of: sources, their statements, and records with their fields."""
