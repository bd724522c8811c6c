"""The chance that a pension is paid.

Within a year each life's survival is linear, so the chance of a payment a fraction f into year y is
a polynomial c0 + c1 f + c2 f².
"""

from typing import Literal

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.fields import Life
from muster.valuation.factors.profiles import YEARS, Columns, distinct

Stream = Literal["member", "survivor", "alone"]


def survival(basis: Basis, life: Life | Literal["spouse"], sex: Ints, age: Ints, year: Ints, years: Ints) -> Floats:
    """Each life's chance of living `years` more."""
    chance = np.ones(len(years))
    if len(waiting := np.flatnonzero(years > 0)):
        given = {"sex": sex[waiting], "age": age[waiting], "year": year[waiting], "years": years[waiting]}
        lives, life_of = distinct(given, list(given), len(waiting))
        chance[waiting] = basis.mortality(life).surviving(*lives.values())[life_of]
    return chance


class Lives:
    """Members, each with a spouse if `joint`. None of them lives beyond `years`."""

    def __init__(self, basis: Basis, life: Life, lives: Columns, *, joint: bool) -> None:
        self._basis, self._lives, self._chances = basis, lives, dict[Stream, list[Floats]]()
        youngest = min(lives[name].min(initial=YEARS) for name in ("age", "spouse_age")[: 1 + joint])
        self.years = int(np.clip(YEARS - youngest, 2, YEARS))
        self._chances["member"] = self._living(life, "sex", "age")
        self._spouse = self._living("spouse", "spouse_sex", "spouse_age") if joint else []

    def chances(self, stream: Stream) -> list[Floats]:
        """The coefficients [life, year] of the stream's chance of being paid."""
        if stream not in self._chances:
            (alive, dying), (married, leaving) = self._chances["member"], self._spouse
            if stream == "alone":
                self._chances[stream] = [alive * (1 - married), dying * (1 - married) - alive * leaving]
            else:
                widowed, lost = self._widowed()
                self._chances[stream] = [widowed, lost - dying * married]
            self._chances[stream].append(-dying * leaving)
        return self._chances[stream]

    def _living(self, whose: Life | Literal["spouse"], sex: str, age: str) -> list[Floats]:
        """The chance of being alive as each year starts, and its change over the year."""
        lives = self._lives
        alive = self._basis.mortality(whose).survival_curves(lives[sex], lives[age], lives["year"], self.years + 1)
        return [alive[:, :-1], np.diff(alive, axis=1)]

    def _widowed(self) -> tuple[Floats, Floats]:
        """The chance that the spouse alone is alive as each year starts, and the change from such spouses' deaths."""
        (alive, dying), (married, leaving), lives = self._chances["member"], self._spouse, self._lives
        if (table := self._basis.mortality("beneficiary")) is self._basis.mortality("spouse"):
            return (1 - alive) * married, (1 - alive) * leaving
        ahead = np.arange(self.years)[:, None]
        deaths = table.of(lives["spouse_sex"], lives["spouse_age"] + ahead, lives["year"] + ahead)
        joining, widowed = np.ascontiguousarray((-dying * (married + leaving)).T), np.zeros_like(deaths)
        for year in range(self.years - 1):
            widowed[year + 1] = widowed[year] * (1 - deaths[year]) + joining[year]
        return widowed.T, -(widowed * deaths).T
