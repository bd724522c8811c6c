"""Intervals, credibility, graduation and proposed rates."""
