"""What people and other tools read about a mapping. Internal."""
