"""Users' files to typed rows, each with its file and row."""
