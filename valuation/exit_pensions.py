"""Pensions that active members will draw when they leave.

A pension's factor depends only on sex, age now, age at exit and age at its start, so each is worked
out once, however many members share it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.cases import Floats, Ints
from muster.project.fields import Decrement, Life
from muster.valuation.annuities import CashFlow, Pensions, Stream, survival

SHAPE = (2, LAST_AGE + 1, LAST_AGE + 1)  # sex, age now, age at the start of the year of exit
SIZE = int(np.prod(SHAPE))

_LIFE: dict[Decrement, Life] = {
    "retirement": "retired",
    "termination": "retired",
    "disability": "disabled",
    "death": "beneficiary",
}


def assumed_spouse(basis: Basis, sex: Ints, age: Ints) -> tuple[Ints, Ints]:
    """The sex and age of a spouse about whom the census says nothing."""
    if basis.assumptions.husband_older_by is None:
        raise basis.lacks("husband_older_by")
    return 1 - sex, age + (2 * sex - 1) * basis.assumptions.husband_older_by


@dataclass(frozen=True)
class _Start:
    """One of the ages at which an exit's pension is valued."""

    pensions: Pensions
    chance: Floats  # its weight, times the chance of living through any deferral
    wait: Ints  # years from the exit to the first payment


class ExitPensions:
    """One benefit's pensions. A `cell` is a flat index into SHAPE."""

    def __init__(self, basis: Basis, decrement: Decrement, year: int, cola: float, *, joint: bool) -> None:
        self._basis, self._decrement, self._year, self._cola, self._joint = (
            basis,
            decrement,
            year,
            cola,
            joint,
        )
        self.streams: tuple[Stream, ...] = ("member", "survivor") if joint else ("member",)
        self._factors: dict[int, Floats] = defaultdict(lambda: np.full((len(self.streams), SIZE), np.nan))

    def factors(self, start_age: int, cells: Ints) -> Floats:
        """The value at exit of 1 a year, as [stream, cell]."""
        table = self._factors[start_age]
        wanted = np.zeros(SIZE, dtype=bool)
        wanted[cells] = True
        if len(new := np.flatnonzero(wanted & np.isnan(table).any(axis=0))):
            values = np.zeros((len(self.streams), len(new)))
            for start in self._starts(start_age, new):
                discount = start.chance * (1 + self._basis.interest) ** -start.wait.astype(np.float64)
                values += discount * np.stack([start.pensions.value(stream) for stream in self.streams])
            table[:, new] = values
        return table.take(cells, axis=1)

    def cash_flow(self, start_age: int, amounts: Floats) -> CashFlow:
        """The payments that follow exits with these expected yearly amounts, as [stream, cell]."""
        flow = CashFlow.empty()
        if len(cells := np.flatnonzero(amounts.any(axis=0))):
            _, age_now, exit_age = np.unravel_index(cells, SHAPE)
            exit_time = exit_age - age_now + self._basis.settings.exit_time
            for start in self._starts(start_age, cells):
                for stream, amount in zip(self.streams, amounts[:, cells], strict=True):
                    flow.add(start.pensions.cash_flow(stream, amount * start.chance, exit_time + start.wait))
        return flow

    def _starts(self, start_age: int, cells: Ints) -> Iterator[_Start]:
        """A mid-year exit's factor is the mean of those at the start of its year and of the next."""
        basis = self._basis
        sex, age_now, exit_age = (np.asarray(axis, dtype=np.int64) for axis in np.unravel_index(cells, SHAPE))
        steps = (0, 1) if basis.settings.decrement_timing == "middle" else (0,)
        for step in steps:
            age = exit_age + step
            year, wait = self._year + age - age_now, np.maximum(start_age - age, 0)
            profile = {"sex": sex, "age": age + wait, "year": year + wait}
            chance = np.full(len(cells), 1 / len(steps))
            if self._decrement == "death":
                profile["sex"], profile["age"] = assumed_spouse(basis, sex, age + wait)
            else:
                chance *= survival(basis, "deferred", sex, age, year, wait)
            if self._joint:
                profile["spouse_sex"], profile["spouse_age"] = assumed_spouse(basis, sex, age + wait)
            profiles = pl.DataFrame(profile).with_columns(cola=self._cola)
            yield _Start(Pensions(basis, _LIFE[self._decrement], profiles, joint=self._joint), chance, wait)
