"""Numbers by a whole-numbered key. Keys are mostly small, and then a plain table is far quicker than sorting them."""

from collections.abc import Callable, Sequence

import numpy as np

from muster.project.arrays import Floats, Ints


class Memo:
    """Keeps a column of numbers for each key that it has been asked for."""

    def __init__(self, rows: int, small: int) -> None:
        self._table = np.full((rows, small), np.nan)
        self._keys, self._values = np.zeros(0, dtype=np.int64), np.zeros((rows, 0))

    def get(self, keys: Ints, work_out: Callable[[Ints], Floats]) -> Floats:
        if keys.max(initial=0) < self._table.shape[1]:
            if not (unknown := np.isnan((found := self._table.take(keys, axis=1))[0])).any():
                return found
            new = np.flatnonzero(np.bincount(keys[unknown]))
            self._table[:, new] = work_out(new)
            return self._table.take(keys, axis=1)
        if len(new := np.setdiff1d(keys, self._keys)):
            order = np.argsort(known := np.concatenate([self._keys, new]))
            self._keys, self._values = known[order], np.hstack([self._values, work_out(new)])[:, order]
        return self._values.take(np.searchsorted(self._keys, keys), axis=1)


def totals_by_key(keys: Ints, amounts: Sequence[Floats], small: int) -> tuple[Ints, Floats]:
    """The keys that have any amount, and the totals of each kind of amount, as [kind, key]."""
    distinct, place = (np.arange(small), keys) if keys.max(initial=0) < small else np.unique(keys, return_inverse=True)
    totals = np.array([np.bincount(place, amount, len(distinct)) for amount in amounts], dtype=np.float64)
    return distinct[used := totals.any(axis=0)], totals[:, used]
