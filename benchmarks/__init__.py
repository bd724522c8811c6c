"""Muster beside its peers. Run with `make bench`. Memory is read from /proc, so they need Linux."""
