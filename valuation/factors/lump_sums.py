"""Lump sums that wait for an age, or for a death."""

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.fields import Life
from muster.project.mortality import surviving
from muster.project.schema.plan import Payable
from muster.valuation.factors.annuities import CashFlow
from muster.valuation.factors.lives import Stream
from muster.valuation.factors.profiles import YEARS, Columns, distinct


class LumpSumFactors:
    """A sum of 1 today for each of the `lives`, who have a `sex`, `age`, `year`, `wait` and `deferral`.

    The first of the `tables` holds through the deferral, and the second after it. Deaths are at mid-year.
    """

    def __init__(self, basis: Basis, benefit: Payable, tables: tuple[Life, Life], lives: Columns) -> None:
        alike, self._life = distinct(lives, list(lives), len(lives["age"]))
        self._wait, self._v, self._years = alike["wait"], 1 / (1 + basis.interest), np.arange(YEARS - 1)
        on_death, growth = benefit.paid_on == "death", 1 + (benefit.interest_credit or 0.0)
        alive = _alive(basis, tables, alike, np.full(len(self._wait), YEARS) if on_death else self._wait)
        self._at_start = alive[np.arange(len(alive)), self._wait] * growth**self._wait * (not on_death)
        covered = (self._years >= self._wait[:, None]) == on_death
        self._on_death = -np.diff(alive) * covered * (benefit.paid_on != "start") * growth ** (self._years + 0.5)

    def value(self, stream: Stream = "member") -> Floats:
        value: Floats = self._at_start * self._v**self._wait + self._on_death @ self._v ** (self._years + 0.5)
        return value[self._life]

    def cash_flow(self, stream: Stream, amounts: Floats, starts: Floats) -> CashFlow:
        """Of `amounts` for each life, whose own day is `starts` years after the valuation date."""
        flow, (groups, group) = (
            CashFlow.empty(),
            distinct({"life": self._life, "start": starts}, ["life", "start"], len(starts)),
        )
        life: Ints = groups["life"]
        totals, start = np.bincount(group, amounts, len(life)), groups["start"]
        for paid, when in (
            (totals * self._at_start[life], start + self._wait[life]),
            (totals[:, None] * self._on_death[life], start[:, None] + self._years + 0.5),
        ):
            flow.add_payments(when.astype(np.int64), paid, paid * self._v**when)
        return flow


def _alive(basis: Basis, tables: tuple[Life, Life], lives: Columns, followed: Ints) -> Floats:
    """The chance [life, t] of being alive after t years. No rate is read beyond the years that a life is `followed`."""
    years, deaths = np.arange(YEARS), np.zeros((len(followed), YEARS))
    deferred, counts = years < lives["deferral"][:, None], years < followed[:, None]
    for table, holds in zip(tables, (deferred & counts, ~deferred & counts), strict=True):
        life, ahead = np.nonzero(holds)
        if len(life):
            sex, age, year = (lives[name][life] for name in ("sex", "age", "year"))
            deaths[holds] = basis.mortality(table).of(sex, age + ahead, year + ahead)
    return surviving(deaths)
