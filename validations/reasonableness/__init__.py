"""Checks that results are reasonable: frames and settings in, warnings out."""
