"""Pensions that start now: what they are worth, and what they pay each year.

The chance of a payment a fraction f into a year is a polynomial in f (see lives.py). A year's payments then need
only the moments Σ weight × fᵏ of its installments, however many there are.
"""

from dataclasses import dataclass

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.fields import Life
from muster.project.payments import INSTALLMENTS
from muster.valuation.factors.lives import Lives, Stream
from muster.valuation.factors.profiles import YEARS, Profiles, distinct
from muster.valuation.factors.schedules import SCHEDULE, amounts_due

_LIFE, _SPOUSE = ("sex", "age", "year"), ("spouse_sex", "spouse_age")


@dataclass
class CashFlow:
    """Expected payments in each year from the valuation date, and their value at that date."""

    payments: Floats
    present_value: Floats

    @classmethod
    def empty(cls) -> "CashFlow":
        return cls(np.zeros(2 * YEARS + 1), np.zeros(2 * YEARS + 1))

    def pay(self, amounts: Floats, years: Ints, interest: float) -> None:
        """Adds lump sums, each at the start of its year."""
        self.payments += (paid := np.bincount(years, amounts, len(self.payments)))
        self.present_value += paid / (1 + interest) ** np.arange(len(paid))

    def add_payments(self, years: Ints, amounts: Floats, values: Floats) -> None:
        self.payments += np.bincount(years.ravel(), amounts.ravel(), len(self.payments))
        self.present_value += np.bincount(years.ravel(), values.ravel(), len(self.payments))

    def add(self, other: "CashFlow") -> None:
        self.payments += other.payments
        self.present_value += other.present_value


class AnnuityFactors:
    """Pensions of 1 a year on one life's mortality, one for each of the `profiles`.

    The `member` stream is paid while the member lives, and throughout any certain period. The
    `survivor` stream is paid after both, while a spouse who was there at the start lives. `alone` is
    paid while the member lives on after that spouse. A cash refund, paid mid-year, is part of `member`.
    """

    def __init__(self, basis: Basis, life: Life, profiles: Profiles, *, joint: bool) -> None:
        count = len(profiles["age"])
        lives, self._life = distinct(profiles, _LIFE + _SPOUSE * joint, count)
        schedules, self._schedule = distinct(profiles, SCHEDULE, count)
        self._lives, self._installments = Lives(basis, life, lives, joint=joint), INSTALLMENTS[basis.settings.payments]
        self._survivor_refund = np.broadcast_to(profiles.get("survivor_refund", 0.0), count)[:, None]
        self._v = 1 / (1 + basis.interest)
        # A certain period may outlast every life.
        self._years = np.arange(min(max(self._lives.years, schedules["certain_months"].max() // 12 + 1), YEARS))
        self._certain, self._contingent, self._refund = amounts_due(schedules, self._installments, len(self._years))

    def __len__(self) -> int:
        return len(self._schedule)

    def _on_lives(self, stream: Stream) -> Floats:
        return (self._contingent + self._certain if stream == "alone" else self._contingent)[:, : self._lives.years]

    def _refunds(self, stream: Stream) -> Floats | None:
        """Those expected, as [profile, year]. A survivor's pension puts a refund off from one death to the other."""
        if stream == "alone" or self._refund is None:
            return None
        if stream == "member":
            chance = -self._lives.chances(stream)[1][self._life]
        else:
            chance = -np.diff(self._lives.chances(stream)[0], axis=1, append=0)[self._life] * self._survivor_refund
        refunds: Floats = chance * self._refund[self._schedule, : self._lives.years]
        return refunds

    def value(self, stream: Stream, *, at_year_end: bool = False) -> Floats:
        """Each profile's present value when payments start; or as if each year's were all made at its end."""
        time, living = self._installments.time, self._lives.years
        discount = self._v ** (self._years[:, None] + (np.ones_like(time) if at_year_end else time))
        value, discounted = np.zeros(len(self)), self._on_lives(stream) * discount[:living]
        for power, coefficient in enumerate(self._lives.chances(stream)):
            moment = np.einsum("syi,i->sy", discounted, time**power)
            if len(moment) == 1:
                value += np.einsum("py,y->p", coefficient, moment[0])[self._life]
            else:
                value += np.einsum("py,py->p", coefficient[self._life], moment[self._schedule])
        if stream == "member":
            value += np.einsum("syi,yi->s", self._certain, discount)[self._schedule]
        if (refunds := self._refunds(stream)) is not None:
            value += np.einsum("py,y->p", refunds, self._v ** (self._years[:living] + 0.5))
        return value

    def cash_flow(self, stream: Stream, amounts: Floats, starts: Floats) -> CashFlow:
        """The payments of `amounts` of each profile, which start `starts` years after the valuation date."""
        flow, paying = CashFlow.empty(), np.flatnonzero(amounts)
        if not len(paying):
            return flow
        alike = {"schedule": self._schedule[paying], "start": starts[paying]}
        groups, group = distinct(alike, list(alike), len(paying))
        schedule, start, order = groups["schedule"], groups["start"][:, None, None], np.argsort(group, kind="stable")
        rows, firsts = paying[order], np.searchsorted(group[order], np.arange(len(schedule)))
        time, years, living = self._installments.time, self._years[:, None], self._lives.years

        def summed(by_row: Floats) -> Floats:
            return np.add.reduceat(amounts[rows, None] * by_row, firsts)

        paid = np.zeros((len(schedule), len(years), len(time)))  # [group, year, installment]
        for power, coefficient in enumerate(self._lives.chances(stream)):
            paid[:, :living] += summed(coefficient[self._life[rows]])[:, :, None] * time**power
        paid[:, :living] *= self._on_lives(stream)[schedule]
        if stream == "member":
            paid += np.add.reduceat(amounts[rows], firsts)[:, None, None] * self._certain[schedule]
        year = (start + years + (self._installments.month + 0.5) / 12).astype(np.int64)
        flow.add_payments(year, paid, paid * self._v**start * self._v ** (years + time))
        if (refunds := self._refunds(stream)) is not None:
            paid, when = summed(refunds[rows]), start[:, :, 0] + self._years[:living] + 0.5
            flow.add_payments(when.astype(np.int64), paid, paid * self._v**when)
        return flow
