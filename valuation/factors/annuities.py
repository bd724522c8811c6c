"""Pensions that start now: what they are worth, and what they pay each year.

Within a year each life's survival is linear, so the chance of a payment a fraction f into year y is
a polynomial c0 + c1 f + c2 f². A year's payments then need only the moments Σ weight × fᵏ of its
installments, however many there are.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.fields import Life
from muster.project.mortality import LIFETIME
from muster.project.schema.valuation import Payments

YEARS = LIFETIME
NEVER = 12 * YEARS

Stream = Literal["member", "survivor", "alone"]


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

# What tells one pension from another, with the value that a caller may leave unsaid. Sexes are 0 or 1.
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
_SCHEDULE = ("cola", "simple", "first_cola", "most_rises", "refund_months", "certain_months", "term_months")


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

    def add(self, other: "CashFlow") -> None:
        self.payments += other.payments
        self.present_value += other.present_value


class AnnuityFactors:
    """Pensions of 1 a year on one life's mortality, one for each row of `profiles`.

    The `member` stream is paid while the member lives, and throughout any certain period. The
    `survivor` stream is paid after both, while a spouse who was there at the start lives. `alone` is
    paid while the member lives on after that spouse. A cash refund, paid mid-year, is part of `member`.
    """

    def __init__(self, basis: Basis, life: Life, profiles: pl.DataFrame, *, joint: bool) -> None:
        profiles = _with_defaults(profiles)
        self._survivor_refund = profiles["survivor_refund"].to_numpy()[:, None]
        self._installments = INSTALLMENTS[basis.settings.payments]
        self._v = 1 / (1 + basis.interest)
        self._chances = _chances(basis, life, profiles, joint)
        schedules, self._schedule = distinct(profiles.select(_SCHEDULE))
        self._certain, self._contingent, self._refund = _amounts(schedules, self._installments)

    def __len__(self) -> int:
        return len(self._schedule)

    def _on_lives(self, stream: Stream) -> Floats:
        return self._contingent + self._certain if stream == "alone" else self._contingent

    def _refunded(self, stream: Stream) -> Floats | None:
        """The chance [profile, year] of a refund. A survivor's pension puts it off from one death to the other."""
        if stream == "alone" or not self._refund.any():
            return None
        if stream == "member":
            return -self._chances["member"][1]
        put_off: Floats = -np.diff(self._chances["survivor"][0], axis=1, append=0) * self._survivor_refund
        return put_off

    def value(self, stream: Stream) -> Floats:
        """Each profile's present value when payments start."""
        time = self._installments.time
        discount = self._v ** (np.arange(YEARS)[:, None] + time)
        value = np.zeros(len(self._schedule))
        for power, coefficient in enumerate(self._chances[stream]):
            moment = (self._on_lives(stream) * discount) @ time**power
            value += np.einsum("py,py->p", coefficient, moment[self._schedule])
        if stream == "member":
            value += (self._certain * discount).sum(axis=(1, 2))[self._schedule]
        if (refunded := self._refunded(stream)) is not None:
            refund = self._refund * self._v ** (np.arange(YEARS) + 0.5)
            value += np.einsum("py,py->p", refunded, refund[self._schedule])
        return value

    def cash_flow(self, stream: Stream, amounts: Floats, starts: Floats) -> CashFlow:
        """The payments of `amounts` of each profile, which start `starts` years after the valuation date."""
        flow = CashFlow.empty()
        paying = np.flatnonzero(amounts)
        if not len(paying):
            return flow
        groups, group = distinct(pl.DataFrame({"schedule": self._schedule[paying], "start": starts[paying]}))
        schedule, start = groups["schedule"].to_numpy(), groups["start"].to_numpy()[:, None, None]
        order = np.argsort(group, kind="stable")
        rows, firsts = paying[order], np.searchsorted(group[order], np.arange(groups.height))
        time, years = self._installments.time, np.arange(YEARS)[:, None]
        paid = np.zeros((groups.height, YEARS, len(time)))  # [group, year, installment]
        for power, coefficient in enumerate(self._chances[stream]):
            paid += np.add.reduceat(amounts[rows, None] * coefficient[rows], firsts)[:, :, None] * time**power
        paid *= self._on_lives(stream)[schedule]
        if stream == "member":
            paid += np.add.reduceat(amounts[rows], firsts)[:, None, None] * self._certain[schedule]
        year = (start + years + (self._installments.month + 0.5) / 12).astype(np.int64).ravel()
        discounted = paid * self._v**start * self._v ** (years + time)
        flow.payments += np.bincount(year, paid.ravel(), len(flow.payments))
        flow.present_value += np.bincount(year, discounted.ravel(), len(flow.payments))
        if (refunded := self._refunded(stream)) is not None:
            refunds = np.add.reduceat(amounts[rows, None] * refunded[rows], firsts) * self._refund[schedule]
            when = (start[:, :, 0] + np.arange(YEARS) + 0.5).ravel()
            flow.payments += np.bincount(when.astype(np.int64), refunds.ravel(), len(flow.payments))
            flow.present_value += np.bincount(
                when.astype(np.int64), refunds.ravel() * self._v**when, len(flow.payments)
            )
        return flow


def distinct(rows: pl.DataFrame) -> tuple[pl.DataFrame, Ints]:
    """The distinct rows, and which of them each row is."""
    unique = rows.unique(maintain_order=True)
    if unique.height in (1, rows.height):
        return unique, np.arange(rows.height) % max(unique.height, 1)
    found = rows.join(unique.with_row_index("at"), on=rows.columns, maintain_order="left", nulls_equal=True)
    return unique, found["at"].cast(pl.Int64).to_numpy()


def surviving(deaths: Floats) -> Floats:
    """The chance of being alive at the start of each year, along the last axis."""
    alive = np.ones_like(deaths)
    np.cumprod(1 - deaths[..., :-1], axis=-1, out=alive[..., 1:])
    return alive


def survival(basis: Basis, life: Life | Literal["spouse"], sex: Ints, age: Ints, year: Ints, years: Ints) -> Floats:
    """Each life's chance of living `years` more."""
    lives, life_of = distinct(pl.DataFrame({"sex": sex, "age": age, "year": year, "years": years}))
    chance = np.ones(lives.height)
    if (waiting := lives["years"].to_numpy() > 0).any():
        sex, age, year, years = (column.to_numpy()[:, None] for column in lives.filter(waiting))
        projection_year = np.minimum(np.arange(years.max()), years - 1)
        deaths = basis.mortality(life).of(sex, age + projection_year, year + projection_year)
        chance[waiting] = np.prod(1 - deaths, axis=1, where=np.arange(years.max()) < years)
    return chance[life_of]


def _chances(basis: Basis, life: Life, profiles: pl.DataFrame, joint: bool) -> dict[Stream, list[Floats]]:
    """For each stream, the coefficients [profile, year] of its chance of being paid."""

    def deaths(whose: Life | Literal["spouse"], sex: str, age: str) -> Floats:
        return basis.mortality(whose).for_life(*(profiles[name].to_numpy() for name in (sex, age, "year")))

    q = deaths(life, "sex", "age")
    alive = surviving(q)
    chances: dict[Stream, list[Floats]] = {"member": [alive, -alive * q]}
    if joint:
        q_married = deaths("spouse", "spouse_sex", "spouse_age")
        q_widowed = deaths("beneficiary", "spouse_sex", "spouse_age")
        both = alive * surviving(q_married)
        bereaved = both * q
        stay, join = (np.ascontiguousarray(chance.T) for chance in (1 - q_widowed, bereaved * (1 - q_married)))
        widowed = np.zeros_like(stay)
        for year in range(YEARS - 1):
            widowed[year + 1] = widowed[year] * stay[year] + join[year]
        widowed = np.ascontiguousarray(widowed.T)
        chances["survivor"] = [widowed, bereaved - widowed * q_widowed, -bereaved * q_married]
        chances["alone"] = [alive - both, both * (q + q_married) - alive * q, -bereaved * q_married]
    return chances


def _with_defaults(profiles: pl.DataFrame) -> pl.DataFrame:
    return profiles.with_columns(
        pl.lit(usual).alias(name) for name, usual in PROFILE.items() if name not in profiles.columns
    )


def _risen(schedules: pl.DataFrame, month: Ints) -> Floats:
    """What a pension of 1 has become by each month, as [schedule, ...]."""
    axes = (slice(None), *[None] * month.ndim)
    cola, simple, first, most = (schedules[name].to_numpy()[axes] for name in _SCHEDULE[:4])
    rises = np.clip((month - first) // 12 + 1, 0, most)
    risen: Floats = np.where(simple, 1 + cola * rises, (1 + cola) ** rises)
    return risen


def risen_by(profiles: pl.DataFrame, month: int) -> Floats:
    return _risen(_with_defaults(profiles), np.array([month])).ravel()


def first_year_paid(profiles: pl.DataFrame, payments: Payments, interest: float) -> Floats:
    """The first year's payments on each pension of 1, if nobody dies, with interest to the year's end."""
    installments, (schedules, schedule) = INSTALLMENTS[payments], distinct(_with_defaults(profiles).select(_SCHEDULE))
    amounts = _risen(schedules, installments.month) * (
        installments.month < schedules["term_months"].to_numpy()[:, None]
    )
    paid: Floats = (amounts @ (installments.weight * (1 + interest) ** (1 - installments.time)))[schedule]
    return paid


def _amounts(schedules: pl.DataFrame, installments: Installments) -> tuple[Floats, Floats, Floats]:
    """The payments [schedule, year, installment] that are certain, those that depend on a life, and the
    refund [schedule, year] due on a death."""
    refund, certain, term = (schedules[name].to_numpy()[:, None, None] for name in _SCHEDULE[4:])
    month = 12 * np.arange(YEARS)[:, None] + installments.month
    amounts = installments.weight * _risen(schedules, month) * (month < term)
    yearly = amounts.sum(axis=2)
    paid_by_midyear = np.cumsum(yearly, axis=1) - yearly + amounts[:, :, installments.month < 6].sum(axis=2)
    return (
        amounts * (month < certain),
        amounts * (month >= certain),
        np.maximum(refund[:, :, 0] / 12 - paid_by_midyear, 0),
    )
