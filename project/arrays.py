"""The kinds of array that calculations pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# One figure, or an array with one for each path of returns. The funding rules take either.
ByPath = Any


def pick(condition: ByPath, if_so: ByPath, otherwise: ByPath) -> ByPath:
    """`np.where`, but one figure stays one figure."""
    picked: ByPath = np.where(condition, if_so, otherwise)
    return picked[()]


def plain(figure: ByPath) -> Any:
    """One path's figure as Python's own number or flag."""
    return figure.item() if isinstance(figure, np.generic) else figure
