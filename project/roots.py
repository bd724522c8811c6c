"""Finds a root by halving. scipy's solvers need fewer steps, but take a twentieth of a small run to load."""

from collections.abc import Callable


def root_between(function: Callable[[float], float], low: float, high: float, within: float = 1e-13) -> float:
    """Where a function that changes sign between the two ends is zero."""
    at_low, at_high = function(low), function(high)
    if at_low * at_high > 0:
        raise ValueError("The function has the same sign at both ends")
    while at_low and at_high and high - low > within and low < (middle := (low + high) / 2) < high:
        if ((at_middle := function(middle)) > 0) == (at_low > 0):
            low, at_low = middle, at_middle
        else:
            high, at_high = middle, at_middle
    return float(low + (high - low) * at_low / (at_low - at_high) if at_low else low)
