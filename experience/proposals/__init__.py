"""Proposed assumptions: the current ones, moved toward experience as far as it is credible."""
