"""What tells one pension from another, and the distinct ones among many."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from muster.project.arrays import Ints
from muster.project.calendar import LAST_AGE
from muster.project.mortality import LIFETIME

YEARS = LIFETIME
NEVER = 12 * YEARS

Profiles = Mapping[str, Any]  # an array with a value for each pension, or one value for all
Columns = dict[str, NDArray[Any]]

# With the value that a caller may leave unsaid. Sexes are 0 or 1.
PROFILE: dict[str, float | None] = {
    "sex": None,
    "age": None,
    "year": None,
    "spouse_sex": 0,
    "spouse_age": LAST_AGE,
    "cola": 0.0,
    "simple": False,
    "first_cola": 12,
    "most_rises": YEARS,
    "survivor_refund": 0.0,  # 1 / the survivor's share, where a cash refund waits for the survivor's death
    "refund_months": 0,
    "certain_months": 0,
    "term_months": NEVER,
}
_MOST_KEYS = 2**40


def profiles_in(rows: pl.DataFrame) -> Columns:
    return {column.name: column.to_numpy() for column in rows if column.name in PROFILE}


def distinct(profiles: Profiles, names: Sequence[str], count: int) -> tuple[Columns, Ints]:
    """The distinct rows of these columns, and which of them each of `count` rows is."""
    columns = {name: np.asarray(profiles[name] if name in profiles else PROFILE[name]) for name in names}
    key, keys = np.zeros(count, dtype=np.int64), 1
    for values in columns.values():
        if not (values.ndim and count) or (low := values.min()) == (high := values.max()):
            continue
        if values.dtype.kind == "i":
            code, codes = values - low, int(high - low) + 1
        else:
            found, code = np.unique(values, return_inverse=True)
            codes = len(found)
        if keys * codes > _MOST_KEYS:
            key, keys = np.unique(key, return_inverse=True)[1], count
        key, keys = key * codes + code, keys * codes
    which = np.unique(key, return_inverse=True)[1] if keys > 1 else key
    example = np.zeros(which.max(initial=-1) + 1, dtype=np.int64)
    example[which] = np.arange(count)
    return {name: v[example] if v.ndim else np.full(len(example), v) for name, v in columns.items()}, which
