"""Proposed figures, rounded as reports print them."""

import numpy as np

from muster.project.arrays import Floats

PAY_UNIT = 0.0005
MULTIPLIER_UNIT = 0.01
_RATE_UNIT = 0.001


def rate_units(rates: Floats) -> Floats:
    """0.1%; or, for a rate under 1%, its second significant digit."""
    sizes = np.floor(np.log10(np.where(rates > 0, rates, 1)))
    return np.asarray(np.minimum(10 ** (sizes - 1), _RATE_UNIT))


def rounded(current: Floats, wanted: Floats, unit: Floats | float) -> Floats:
    """`wanted` to the nearest unit. A move of under half a unit is not made, so rounding alone changes nothing."""
    nearest = np.round(np.round(wanted / unit) * unit, 12)
    return np.where((np.abs(wanted - current) < unit / 2) | np.isclose(nearest, current, 1e-9, 0), current, nearest)
