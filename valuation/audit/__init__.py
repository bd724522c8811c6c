"""What an auditor asks of a valuation: sample lives, replication, and the price of a difference in the data."""
