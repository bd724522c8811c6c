"""Members who can share one projection, and the algebra that keeps their amounts their own."""
