"""Keys and census fields that a project gives, and that do nothing in its run."""
