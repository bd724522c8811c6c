"""Pensions that active members will draw when they leave.

A pension's factor depends only on sex, age now, age at exit and a few whole-numbered terms, so each is
worked out once, however many members share it.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE, year_of
from muster.project.fields import Decrement, Life
from muster.project.mortality import sex_index
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import Benefit, Form
from muster.valuation.deferral import survival_to_start
from muster.valuation.factors.annuities import AnnuityFactors, CashFlow
from muster.valuation.factors.cola import ColaTerms, Part
from muster.valuation.factors.drop import DropFactors, DropTerms
from muster.valuation.factors.lives import Stream
from muster.valuation.factors.lump_sums import LumpSumFactors
from muster.valuation.factors.memo import Memo, totals_by_key
from muster.valuation.factors.profiles import NEVER, YEARS, Profiles

MOST_REFUND_YEARS = 60
_LIVES = (2, LAST_AGE + 1, LAST_AGE + 1)  # sex, age now, age at the start of the year of exit
# Before those: the years of pension that a cash refund guarantees, and YEARS less the rises up to a fixed cap.
SHAPE = (MOST_REFUND_YEARS + 1, YEARS + 1, *_LIVES)
_USUAL = int(np.prod(_LIVES))  # the cells with neither
_AT_ONCE = 2_000  # cells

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
    cells += _USUAL * ((YEARS + 1) * refund_years + YEARS - to_cap)
    return cells


def assumed_spouse(basis: Basis, sex: Ints, age: Ints) -> tuple[Ints, Ints]:
    """The sex and age of a spouse about whom the census says nothing."""
    if basis.assumptions.husband_older_by is None:
        raise basis.lacks("husband_older_by")
    return 1 - sex, age + (2 * sex - 1) * basis.assumptions.husband_older_by


def life_while_waiting(basis: Basis, benefit: Benefit) -> Life:
    """Whose mortality holds until the benefit starts. One who is disabled, or draws another pension, is a payee."""
    at_once = (b for b in basis.plan.benefits if b.decrement == "retirement" and b.annuity and not b.starts_at)
    in_pay = any(benefit.health or b.when is None or str(b.when) == str(benefit.when) for b in at_once if not b.health)
    is_payee = benefit.decrement == "disability" or (benefit.decrement == "retirement" and in_pay)
    return _LIFE[benefit.decrement] if is_payee else "deferred"


class StartAges(NamedTuple):
    benefit: int
    as_payee: int  # when the member's pension starts, which may be sooner or later


@dataclass(frozen=True)
class Starts:
    """Some exits' pensions, at each of the ages at which they are valued in turn."""

    pensions: AnnuityFactors | LumpSumFactors | DropFactors
    weights: Floats  # [stream, pension]: its share, times the chance of living through any deferral
    wait: Ints  # years from the exit to the first payment


class ExitAnnuities:
    """One benefit's pensions in one form. A `cell` is a flat index into SHAPE.

    With an `elected` form, each is converted from the `normal` one so as to be of equal value.
    With `in_drop`, the factors are of what DROP adds to them. A lump sum that is paid later is valued here too.
    """

    def __init__(
        self,
        basis: Basis,
        benefit: Benefit,
        cola: ColaTerms,
        part: Part,
        rate: float,
        normal: Form,
        exit_time: float,
        elected: Form | None = None,
        waiting: Life = "deferred",
        in_drop: DropTerms | None = None,
    ) -> None:
        self._part, self._rate, self._waiting, self._in_drop = part, rate, waiting, in_drop
        self._basis, self._decrement, self._cola = basis, benefit.decrement, cola
        self._normal, self._elected, self.form = normal, elected, elected or normal
        self._paid_to, self._ending = benefit.paid_to, "spouse_age" if benefit.ends_at_age_of == "spouse" else "age"
        self.streams: tuple[Stream, ...] = ("member", "alone") if self._paid_to == "couple" else _streams(self.form)
        self._benefit, self._exit_time, self._steps = benefit, exit_time, 2 if exit_time == 0.5 else 1
        self._factors = defaultdict[StartAges, Memo](lambda: Memo(len(self.streams), _USUAL))
        self._expected = defaultdict[StartAges, list[tuple[Ints, Floats]]](list)

    def factors(self, start_age: StartAges, cells: Ints) -> Floats:
        """The value at exit of 1 a year, as [stream, cell]."""

        def work_out(new: Ints) -> Floats:
            values = np.zeros((len(self.streams), len(new)))
            for some in _in_batches(len(new)):
                starts = self._starts(start_age, new[some])
                at_start = np.stack([starts.pensions.value(stream) for stream in self.streams])
                at_exit = (1 + self._basis.interest) ** -starts.wait.astype(np.float64) * starts.weights * at_start
                values[:, some] = at_exit.reshape(len(self.streams), self._steps, -1).sum(axis=1)
            return values

        return self._factors[start_age].get(cells, work_out)

    def expect(self, start_age: StartAges, cells: Ints, amounts: list[Floats]) -> None:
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
                exit_time = exit_age - age_now + self._exit_time
                starts = self._starts(start_age, cells[some])
                paid, when = np.tile(amounts[:, some], self._steps) * starts.weights, np.tile(exit_time, self._steps)
                for stream, amount in zip(self.streams, paid, strict=True):
                    flow.add(starts.pensions.cash_flow(stream, amount, when + starts.wait))
        self._expected.clear()
        return flow

    def _starts(self, start_age: StartAges, cells: Ints) -> Starts:
        """A mid-year exit's factor is the mean of those at the start of its year and of the next."""
        refund_years, short, sex, age_now, exit_age = np.unravel_index(np.tile(cells, self._steps), SHAPE)
        basis, to_cap = self._basis, YEARS - short
        age = exit_age + int(self._exit_time) + np.repeat(np.arange(self._steps), len(cells))
        year, wait = year_of(self._cola.as_of) + age - age_now, np.maximum(start_age.benefit - age, 0)
        tables, deferral = (self._waiting, _LIFE[self._decrement]), np.maximum(start_age.as_payee - age, 0)
        lives = {"sex": sex, "age": age + wait, "year": year + wait}
        chance = np.full(len(age), 1 / self._steps)
        if self._benefit.lump_sum:
            lives = {"sex": sex, "age": age, "year": year, "wait": wait, "deferral": deferral}
            return Starts(LumpSumFactors(basis, self._benefit, tables, lives), chance[None], 0 * wait)
        if self._decrement != "death":
            chance *= survival_to_start(basis, tables, sex, age, year, deferral, wait)
        elif self._paid_to != "children":
            lives["sex"], lives["age"] = assumed_spouse(basis, sex, age + wait)
        if len(self.streams) > 1:
            lives["spouse_sex"], lives["spouse_age"] = assumed_spouse(basis, sex, age + wait)
        first_month = 12 * (exit_age - age_now + wait) + round(12 * self._exit_time)
        first_rise = self._cola.first_rise(first_month, lives["age"])
        profiles = {**lives, **self._cola.columns(self._part, self._rate, first_rise, to_cap)}
        ratio = self._conversion(profiles, first_rise, refund_years)
        shares = {"member": ratio, "survivor": ratio, "alone": -ratio if self._paid_to == "couple" else 1 - ratio}
        weights = np.stack([chance * shares[stream] for stream in self.streams])
        if (drop := self._in_drop) is None:
            return Starts(self._pensions(basis, profiles, self.form, refund_years), weights, wait)
        is_credited = (deferral if self._benefit.offsets else wait) == 0
        years = np.maximum(drop.years - wait, 0)  # an offset may start during DROP
        credited = partial(self._pensions, profiles=profiles, form=self.form, refund_years=0 * wait, most=12 * years)
        return Starts(DropFactors(basis, years, drop.share, credited), weights * is_credited, wait)

    def _pensions(
        self, basis: Basis, profiles: Profiles, form: Form, refund_years: Ints, most: Ints | int = NEVER
    ) -> AnnuityFactors:
        term = most if form.term_years is None else np.minimum(round(12 * form.term_years), most)
        term = term if form.ends_at is None else np.clip(12 * (form.ends_at - profiles[self._ending]), 0, term)
        certain = term if self._paid_to == "children" else round(12 * form.certain_years)
        months = {"term_months": term, "certain_months": certain, "refund_months": 12 * refund_years * form.cash_refund}
        if self._paid_to == "children":  # no life counts, so any table will do
            return AnnuityFactors(basis, "active", {**profiles, **months}, joint=False)
        joint = bool(form.survivor_share) or self._paid_to == "couple"
        return AnnuityFactors(basis, _LIFE[self._decrement], {**profiles, **months}, joint=joint)

    def _conversion(self, profiles: Profiles, first_rise: Ints, refund_years: Ints) -> Floats:
        """The elected pension that is worth as much as 1 of the normal one.

        Those who elect a joint form have a spouse, and the others do not. A pop-up pays 1 again once
        the member is `alone`: ratio × (member − alone + share × survivor) + alone = normal.
        """
        if self._elected is None:
            return np.ones(len(first_rise))
        basis = self._basis.for_equivalence()
        if (equivalence := self._basis.plan.equivalence) is not None:
            profiles = {**profiles, **self._cola.columns("rising", equivalence.cola, first_rise, YEARS)}
        normal = self._normal if self._elected.survivor_share else self._normal.model_copy(update={"survivor_share": 0})

        def value_of(form: Form) -> tuple[Floats, Floats | float]:
            pensions = self._pensions(basis, profiles, form, refund_years)
            whole = pensions.value("member") + (
                form.survivor_share * pensions.value("survivor") if form.survivor_share else 0
            )
            return whole, pensions.value("alone") if form.pop_up else 0.0

        (target, _), (elected, alone) = value_of(normal), value_of(self._elected)
        ratio: Floats = np.divide(target - alone, elected - alone, out=np.ones(len(target)), where=elected > alone)
        return ratio


def _streams(form: Form) -> tuple[Stream, ...]:
    streams: tuple[Stream, ...] = ("member", "survivor", "alone")
    return streams[: 1 + bool(form.survivor_share) + form.pop_up]


def _in_batches(count: int) -> Iterator[slice]:
    return (slice(first, first + _AT_ONCE) for first in range(0, count, _AT_ONCE))
