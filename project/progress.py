"""How a long job tells its caller how far it has come."""

from collections.abc import Callable

# Told the step's name, how much of it is done, and how much there is; 0 of 0 when that is not known.
Progress = Callable[[str, int, int], None]


def no_progress(step: str, done: int, total: int) -> None:
    """For callers that do not watch."""
