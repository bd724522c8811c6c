"""When a pension first rises, and how much of it does."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import Cola


@dataclass(frozen=True)
class ColaTerms:
    """The plan's COLA rules, with the rate assumed for some members."""

    rules: Cola
    rate: float
    as_of: date

    def level(self) -> "ColaTerms":
        return ColaTerms(Cola(), 0.0, self.as_of)

    def profile(self, start: Ints, age: Ints, months_paid: Ints | None = None) -> dict[str, pl.Series | pl.Expr]:
        """The COLA columns of pensions that start `start` months after the valuation date, at `age`.

        `months_paid` is for pensions already in pay, whose `start` is 0.
        """
        rules, first_day = self.rules, self.as_of + timedelta(days=1)
        wait = rules.wait_months if rules.wait_months is not None else 1 if rules.month else 12
        earliest = wait + 12 * np.maximum((rules.from_age or 0) - age, 0)
        if months_paid is not None:
            waited = np.minimum(months_paid, 12 * (age - (rules.from_age or 0)))
            earliest = np.maximum(wait - waited, 0)
        # Without a month, a pension rises on the anniversaries of its first rise, or of the valuation date.
        if rules.month:
            phase = rules.month - first_day.month - start
        elif months_paid is not None:
            earliest, phase = np.maximum(earliest, 12), 0 * start
        else:
            phase = earliest
        if rules.from_year:
            earliest = np.maximum(earliest, 12 * (rules.from_year - first_day.year) + 1 - first_day.month - start)
        if months_paid is not None and rules.in_census:
            earliest = np.maximum(earliest, 1)
        first_cola = earliest + (phase - earliest) % 12
        return {
            "cola": pl.lit(self.rate),
            "simple": pl.lit(rules.kind == "simple"),
            "first_cola": pl.Series(first_cola),
        }

    @property
    def has_cap(self) -> bool:
        return self.rate != 0 and self.rules.cap is not None

    def cola_base(self, amount: Floats, cases: RuleContext) -> Floats:
        return np.minimum(amount, cases.numbers(self.rules.cap)) if self.rules.cap and self.rate else amount
