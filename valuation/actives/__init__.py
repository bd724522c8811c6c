"""Active members: their projection, their benefits and the cost methods."""
