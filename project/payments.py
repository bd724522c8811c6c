"""When in the year a pension is paid, and what the plan's own basis makes it worth."""

from dataclasses import dataclass

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.calendar import LAST_AGE
from muster.project.mortality import LIFETIME, Mortality, sex_index
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import Equivalence
from muster.project.schema.valuation import Payments


@dataclass(frozen=True)
class Installments:
    """The payments in a year of a pension of 1."""

    time: Floats  # when each is paid
    month: Ints  # the month that it pays for, from 0
    weight: Floats


_MONTHS = np.arange(12)
INSTALLMENTS: dict[Payments, Installments] = {
    "yearly_advance": Installments(np.zeros(1), _MONTHS[:1], np.ones(1)),
    "monthly_advance": Installments(_MONTHS / 12, _MONTHS, np.full(12, 1 / 12)),
    "monthly_arrears": Installments((_MONTHS + 1) / 12, _MONTHS, np.full(12, 1 / 12)),
    # Summed over the years, this is the annuity-due less 11/24. Year by year, it stays right with a COLA.
    "monthly_11_24": Installments(np.repeat([0.0, 1.0], 12), np.tile(_MONTHS, 2), np.repeat([13 / 288, 11 / 288], 12)),
}


@dataclass(frozen=True)
class ConversionFactors:
    """`annuity_factor` in a rule: the value of 1 a year for life as it starts, with any COLA on its anniversaries."""

    basis: Equivalence
    mortality: Mortality
    payments: Payments

    def __call__(self, cases: RuleContext, ages: Floats) -> Floats:
        """It is linear between whole ages."""
        whole, sex = np.floor(np.clip(ages, 0, LAST_AGE - 1)), sex_index(cases.members["sex"])[cases.member]
        born = cases.array("year") - np.floor(cases.array("age"))
        keys, place = np.unique(((born * (LAST_AGE + 1) + whole) * 2 + sex).astype(np.int64), return_inverse=True)
        (year, age), sex = np.divmod(keys // 2, LAST_AGE + 1), keys % 2
        now, next_year = (self._at(sex, age + on, year + age + on)[place] for on in (0, 1))
        factors: Floats = now + (next_year - now) * np.minimum(ages - whole, 1)
        return factors

    def _at(self, sex: Ints, age: Ints, year: Ints) -> Floats:
        alive, paid = self.mortality.survival_curves(sex, age, year, LIFETIME), INSTALLMENTS[self.payments]
        v = 1 / (1 + self.basis.interest)
        in_year = alive[:, :-1] * (paid.weight @ v**paid.time) + np.diff(alive) * (
            paid.weight * paid.time @ v**paid.time
        )
        value: Floats = in_year @ (v * (1 + self.basis.cola)) ** np.arange(LIFETIME - 1)
        return value
