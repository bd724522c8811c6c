"""From liabilities to contributions: numbers in, numbers out."""
