"""One side of one comparison in each module, run as a process of its own. Peers import nothing of Muster."""
