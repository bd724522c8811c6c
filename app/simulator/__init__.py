"""A made-up plan, with planted data errors and an answer key."""
