"""Lump sums that wait for an age, or for a death."""

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.fields import Life
from muster.project.mortality import surviving
from muster.project.schema.plan import Payable
from muster.valuation.factors.annuities import CashFlow
from muster.valuation.factors.lives import Stream, survival
from muster.valuation.factors.profiles import YEARS, Columns, distinct


class LumpSumFactors:
    """A sum of 1 today for each of the `lives`, who have a `sex`, `age`, `year` and `wait`. Deaths are at mid-year.

    The first of the `tables` holds through the wait, and the second after it.
    """

    def __init__(self, basis: Basis, benefit: Payable, tables: tuple[Life, Life], lives: Columns) -> None:
        alike, self._life = distinct(lives, list(lives), len(lives["age"]))
        sex, age, year, self._wait = (alike[name] for name in ("sex", "age", "year", "wait"))
        self._v, self._years, wait = 1 / (1 + basis.interest), np.arange(YEARS - 1), self._wait[:, None]
        growth, there = 1 + (benefit.interest_credit or 0.0), survival(basis, tables[0], sex, age, year, self._wait)
        self._at_start = there * growth**self._wait * (benefit.paid_on != "death")
        dying = np.zeros((len(sex), len(self._years)))
        if benefit.paid_on == "start_or_death" and self._wait.any():
            ahead = np.minimum(self._years, np.maximum(wait - 1, 0))
            rates = basis.mortality(tables[0]).of(sex[:, None], age[:, None] + ahead, year[:, None] + ahead)
            dying = surviving(rates) * rates * (self._years < wait)
        elif benefit.paid_on == "death":
            alive = basis.mortality(tables[1]).survival_curves(sex, age + self._wait, year + self._wait, YEARS)
            deaths = np.take_along_axis(-np.diff(alive), np.maximum(self._years - wait, 0), axis=1)
            dying = there[:, None] * deaths * (self._years >= wait)
        self._on_death = dying * growth ** (self._years + 0.5)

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
