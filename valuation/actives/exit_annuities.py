"""Pensions that active members will draw when they leave.

A pension's factor depends only on sex, age now, age at exit and a few whole-numbered terms, so each is
worked out once, however many members share it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE, year_of
from muster.project.fields import Decrement, Life
from muster.project.mortality import sex_index
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import Benefit, Form, Guarantees
from muster.valuation.factors.annuities import NEVER, YEARS, AnnuityFactors, CashFlow, Stream, survival
from muster.valuation.factors.cola import ColaTerms, Part
from muster.valuation.factors.memo import Memo, totals_by_key

MOST_REFUND_YEARS = 60
_LIVES = (2, LAST_AGE + 1, LAST_AGE + 1)  # sex, age now, age at the start of the year of exit
# Before those: the years of pension that a cash refund guarantees, and YEARS less the rises up to a fixed cap.
SHAPE = (MOST_REFUND_YEARS + 1, YEARS + 1, *_LIVES)
_USUAL = int(np.prod(_LIVES))  # the cells with neither
_AT_ONCE = 10_000  # cells

_LIFE: dict[Decrement, Life] = {
    "retirement": "retired",
    "termination": "retired",
    "disability": "disabled",
    "death": "beneficiary",
}


def cells_of(leavers: RuleContext, refund_years: Ints | int = 0, to_cap: Ints | int = YEARS) -> Ints:
    """Each exit's flat index into SHAPE."""
    cohort = np.ravel_multi_index((sex_index(leavers.members["sex"]), leavers.members["age"].to_numpy(), 0), _LIVES)
    cells: Ints = cohort.take(leavers.member) + leavers.array("age").astype(np.int64)
    return cells + _USUAL * ((YEARS + 1) * refund_years + YEARS - to_cap)


def assumed_spouse(basis: Basis, sex: Ints, age: Ints) -> tuple[Ints, Ints]:
    """The sex and age of a spouse about whom the census says nothing."""
    if basis.assumptions.husband_older_by is None:
        raise basis.lacks("husband_older_by")
    return 1 - sex, age + (2 * sex - 1) * basis.assumptions.husband_older_by


@dataclass(frozen=True)
class _Start:
    """One of the ages at which an exit's pension is valued."""

    pensions: AnnuityFactors
    weights: list[Floats]  # for each stream: its share, times the chance of living through any deferral
    wait: Ints  # years from the exit to the first payment


class ExitAnnuities:
    """One benefit's pensions in one form. A `cell` is a flat index into SHAPE.

    With an `elected` form, each is converted from the `normal` one so as to be of equal value.
    """

    def __init__(
        self,
        basis: Basis,
        benefit: Benefit,
        cola: ColaTerms,
        part: Part,
        rate: float,
        normal: Form,
        elected: Form | None = None,
    ) -> None:
        self._part, self._rate = part, rate
        self._basis, self._decrement, self._cola = basis, benefit.decrement, cola
        self._normal, self._elected, self.form = normal, elected, elected or normal
        self._paid_to, self._ending = benefit.paid_to, "spouse_age" if benefit.ends_at_age_of == "spouse" else "age"
        self.streams: tuple[Stream, ...] = ("member", "alone") if self._paid_to == "couple" else _streams(self.form)
        self._factors = defaultdict[int, Memo](lambda: Memo(len(self.streams), _USUAL))
        self._expected = defaultdict[int, list[tuple[Ints, Floats]]](list)

    def factors(self, start_age: int, cells: Ints) -> Floats:
        """The value at exit of 1 a year, as [stream, cell]."""

        def work_out(new: Ints) -> Floats:
            values = np.zeros((len(self.streams), len(new)))
            for some in _in_batches(len(new)):
                for start in self._starts(start_age, new[some]):
                    at_start = np.stack([start.pensions.value(stream) for stream in self.streams])
                    values[:, some] += (
                        (1 + self._basis.interest) ** -start.wait.astype(np.float64)
                        * np.stack(start.weights)
                        * at_start
                    )
            return values

        return self._factors[start_age].get(cells, work_out)

    def expect(self, start_age: int, cells: Ints, amounts: list[Floats]) -> None:
        """Gathers each stream's expected yearly amounts, for the cash flow."""
        self._expected[start_age].append(totals_by_key(cells, amounts, _USUAL))

    def cash_flow(self) -> CashFlow:
        """The payments that follow what has been gathered since the last call."""
        flow = CashFlow.empty()
        for start_age, gathered in self._expected.items():
            keys, parts = zip(*gathered, strict=True)
            cells, amounts = totals_by_key(np.concatenate(keys), list(np.hstack(parts)), _USUAL)
            for some in _in_batches(len(cells)):
                *_, age_now, exit_age = np.unravel_index(cells[some], SHAPE)
                exit_time = exit_age - age_now + self._basis.settings.exit_time
                for start in self._starts(start_age, cells[some]):
                    for stream, amount, weight in zip(self.streams, amounts[:, some], start.weights, strict=True):
                        flow.add(start.pensions.cash_flow(stream, amount * weight, exit_time + start.wait))
        self._expected.clear()
        return flow

    def _starts(self, start_age: int, cells: Ints) -> Iterator[_Start]:
        """A mid-year exit's factor is the mean of those at the start of its year and of the next."""
        refund_years, short, sex, age_now, exit_age = np.asarray(np.unravel_index(cells, SHAPE), dtype=np.int64)
        basis, to_cap = self._basis, YEARS - short
        steps = (0, 1) if basis.settings.decrement_timing == "middle" else (0,)
        for step in steps:
            age = exit_age + step
            year, wait = year_of(self._cola.as_of) + age - age_now, np.maximum(start_age - age, 0)
            lives = {"sex": sex, "age": age + wait, "year": year + wait}
            chance = np.full(len(cells), 1 / len(steps))
            if self._decrement != "death":
                chance *= survival(basis, "deferred", sex, age, year, wait)
            elif self._paid_to != "children":
                lives["sex"], lives["age"] = assumed_spouse(basis, sex, age + wait)
            if len(self.streams) > 1:
                lives["spouse_sex"], lives["spouse_age"] = assumed_spouse(basis, sex, age + wait)
            first_month = 12 * (exit_age - age_now + wait) + round(12 * basis.settings.exit_time)
            first_rise = self._cola.first_rise(first_month, lives["age"])
            profiles = pl.DataFrame(lives).with_columns(
                **self._cola.columns(self._part, self._rate, first_rise, to_cap)
            )
            ratio = self._conversion(profiles, first_rise, refund_years)
            shares = {"member": ratio, "survivor": ratio, "alone": -ratio if self._paid_to == "couple" else 1 - ratio}
            pensions = self._pensions(basis, profiles, self.form, refund_years)
            yield _Start(pensions, [chance * shares[stream] for stream in self.streams], wait)

    def _pensions(self, basis: Basis, profiles: pl.DataFrame, form: Form, refund_years: Ints) -> AnnuityFactors:
        profiles = profiles.with_columns(
            **guarantee_columns(form, self._ending), refund_months=12 * refund_years * form.cash_refund
        )
        if self._paid_to == "children":  # no life counts, so any table will do
            return AnnuityFactors(basis, "active", profiles.with_columns(certain_months="term_months"), joint=False)
        joint = bool(form.survivor_share) or self._paid_to == "couple"
        return AnnuityFactors(basis, _LIFE[self._decrement], profiles, joint=joint)

    def _conversion(self, profiles: pl.DataFrame, first_rise: Ints, refund_years: Ints) -> Floats:
        """The elected pension that is worth as much as 1 of the normal one.

        Those who elect a joint form have a spouse, and the others do not. A pop-up pays 1 again once
        the member is `alone`: ratio × (member − alone + share × survivor) + alone = normal.
        """
        if self._elected is None:
            return np.ones(profiles.height)
        basis = self._basis.for_equivalence()
        if (equivalence := self._basis.plan.equivalence) is not None:
            profiles = profiles.with_columns(**self._cola.columns("rising", equivalence.cola, first_rise, YEARS))
        normal = self._normal if self._elected.survivor_share else self._normal.model_copy(update={"survivor_share": 0})

        def value_of(form: Form) -> tuple[Floats, Floats | float]:
            pensions = self._pensions(basis, profiles, form, refund_years)
            whole = pensions.value("member") + (
                form.survivor_share * pensions.value("survivor") if form.survivor_share else 0
            )
            return whole, pensions.value("alone") if form.pop_up else 0.0

        (target, _), (elected, alone) = value_of(normal), value_of(self._elected)
        ratio: Floats = np.divide(target - alone, elected - alone, out=np.ones(profiles.height), where=elected > alone)
        return ratio


def _streams(form: Form) -> tuple[Stream, ...]:
    streams: tuple[Stream, ...] = ("member", "survivor", "alone")
    return streams[: 1 + bool(form.survivor_share) + form.pop_up]


def guarantee_columns(form: Guarantees, age: str) -> dict[str, pl.Expr]:
    """A new pension's certain period and term, given the column of the `age` that ends it."""
    term = pl.lit(NEVER if form.term_years is None else round(12 * form.term_years), pl.Int64)
    if form.ends_at is not None:
        term = pl.min_horizontal(term, (12 * (form.ends_at - pl.col(age))).clip(0))
    return {"certain_months": pl.lit(round(12 * form.certain_years), pl.Int64), "term_months": term}


def _in_batches(count: int) -> Iterator[slice]:
    return (slice(first, first + _AT_ONCE) for first in range(0, count, _AT_ONCE))
