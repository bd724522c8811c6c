"""Arrays in, arrays out: liabilities, then funding."""
