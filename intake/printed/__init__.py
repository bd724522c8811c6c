"""A report's printed tables of members, read as a census."""
