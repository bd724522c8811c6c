"""The warehouse as HTML and Excel. Nothing is computed here."""
