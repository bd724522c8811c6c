"""When a pension first rises, and how much of it does.

Under a cap, a pension P is valued as a sum of parts, each of which is a plain annuity. With the rate c:

    indexed cap   min(P, cap) rises, and the rest is level
    fixed cap     P rises until it reaches the cap; from then on it gains c × cap a year, which is a simple COLA on the
                  cap, less the cap
"""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.calendar import first_day_after
from muster.project.schema.plan import Cola
from muster.valuation.factors.profiles import YEARS, Profiles

Part = Literal["rising", "beyond_cap", "level"]


@dataclass(frozen=True)
class ColaTerms:
    """The plan's COLA rules, as of a valuation date."""

    rules: Cola
    as_of: date

    @property
    def has_fixed_cap(self) -> bool:
        """A simple COLA does not compound, so its cap is the same either way."""
        return self.rules.cap is not None and self.rules.cap_is == "fixed" and self.rules.kind == "compound"

    @property
    def census_holds_this_months_rise(self) -> bool:
        """Whether a rise in the valuation year's first month has been given already."""
        return self.rules.in_census or not self.rules.month or first_day_after(self.as_of).day > 1

    def first_rise(self, start: Ints, age: Ints, months_paid: Ints | None = None) -> Ints:
        """The months until the first rise, for pensions that start `start` months after the valuation date, at `age`.

        `months_paid` is for pensions already in pay, whose `start` is 0.
        """
        rules, first_day = self.rules, first_day_after(self.as_of)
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
        if months_paid is not None and self.census_holds_this_months_rise:
            earliest = np.maximum(earliest, 1)
        first: Ints = earliest + (phase - earliest) % 12
        return first

    def columns(self, part: Part, rate: float | Floats, first_rise: Ints, to_cap: int | Ints) -> Profiles:
        """A part's columns in a profile. `to_cap` is the number of rises that bring the pension to a fixed cap."""
        beyond = part == "beyond_cap"
        return {
            "cola": rate * float(part != "level"),
            "simple": beyond or self.rules.kind == "simple",
            "first_cola": first_rise + 12 * to_cap * beyond,
            "most_rises": to_cap if part == "rising" else np.int64(YEARS),
        }


def rises_to_cap(pension: Floats, cap: Floats, rate: Floats) -> Ints:
    with np.errstate(all="ignore"):
        rises = np.ceil(np.log(cap / pension) / np.log1p(rate) - 1e-12)
    return np.where(pension >= cap, 0, np.where((rate > 0) & (pension > 0), np.minimum(rises, YEARS), YEARS)).astype(
        np.int64
    )
