"""`python -m muster`, for where the scripts folder is not on the path."""

from muster.cli import main

main()
