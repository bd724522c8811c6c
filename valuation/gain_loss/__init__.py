"""Gain and loss, by member and by source."""
