"""One file for each step of a run. A step reads, calls a function and writes."""
