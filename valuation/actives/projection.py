"""Active members' careers, from entry to the last year in which they could leave.

Arrays are [year, cohort]. A cohort is one member, unless several share a projection (see cohorts/grouping.py).
Row 0 is each member's year of entry, and row `now` is the year that starts on the valuation date. One projection
serves the values at entry and those at that date.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

import numpy as np

from muster.project.arrays import Flags, Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE, year_of
from muster.project.fields import Decrement
from muster.project.rules.context import SERVICE_PLACES, RuleContext
from muster.project.rules.parsing import Call
from muster.project.schema.plan import Contributions
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.actives.cohorts.grouping import Cohorts
from muster.valuation.actives.pay import PayRecord, average_pay, balances, before_history, history_fields, with_history
from muster.valuation.amounts import bounded
from muster.valuation.decrements import probabilities

FIRST_ENTRY_AGE = 18


@dataclass(frozen=True)
class ActiveProjection:
    basis: Basis
    cohorts: Cohorts
    cases: RuleContext  # the arrays flattened, at the start of each year
    now: Ints  # [cohort]
    service_accrual: Floats  # [cohort]: the service earned in a year
    exits: dict[Decrement, Floats]
    leaving: Floats  # the sum of the exits
    survival_from_entry: Floats  # the chance of being in service at the start of the year
    survival_from_valuation: Floats  # the same for one in service on the valuation date; 0 before it
    reached: Flags  # flattened: where either is above 0
    salary_scale: Floats  # the year's pay, over that of the valuation year
    pay: Floats
    contribution_rate: Floats | None
    accrued: RuleContext | None = None  # in place of `cases` at the exits, where benefits are frozen
    to_serve: Floats | None = None  # and then, for one benefit, the service until it is wholly earned
    opens_with_balance: bool = True  # whether the census's contribution balance counts

    @property
    def this_year(self) -> tuple[Ints, Ints]:
        return self.now, np.arange(len(self.now))

    def grid(self, name: str) -> Floats:
        return self.cases.array(name).reshape(self.pay.shape)

    def on_grid(self, due: Ints, values: Floats) -> Floats:
        """Values at some flat indices, and 0 elsewhere."""
        full = np.zeros(self.pay.size)
        full[due] = values
        return full.reshape(self.pay.shape)

    @cached_property
    def tested(self) -> RuleContext:
        """The cases at the moment at which eligibility is tested."""
        return self.cases.later(YEARS_ON[self.basis.settings.eligibility_moment])

    @cached_property
    def opening_growth(self) -> Floats:
        """What 1 of the census's contribution balance has become at each exit."""
        if (contributions := self.basis.plan.contributions) is None:
            return np.ones(self.pay.shape)
        opening = np.full(len(self.now), float(self.opens_with_balance))
        return balances(
            np.zeros(self.pay.shape), contributions.interest, self.basis.settings.exit_time, opening, self.now
        )

    def at_exit(self, leavers: RuleContext, due: Ints) -> RuleContext:
        """Cases at the moment of leaving, for a benefit's amount."""
        at_exit = leavers.later(self.basis.settings.exit_time)
        if self.accrued is None:
            return at_exit
        # Service goes on counting toward eligibility, though it earns nothing more.
        eligible = {name: at_exit.column(name).to_numpy() for name in self.basis.plan.eligibility}
        frozen = self.accrued.take(due)
        eligible["entry_age"] = at_exit.array("entry_age")
        return replace(at_exit, values={**at_exit.values, **eligible, **frozen.values}, career=frozen.career)

    def as_assumed(self) -> "ActiveProjection | None":
        """The careers as the assumptions alone would have them from entry; None if that is how they are."""
        reads_balance = self.basis.plan.contributions and self.basis.reads_balance
        if not (reads_balance or history_fields(self.cases.members)):
            return None
        return replace(
            self,
            cases=_with_pay(self, PayRecord(self.pay, self.pay), np.zeros(len(self.now)), 0 * self.now),
            opens_with_balance=False,
        )

    def frozen(self, years_on: int) -> "ActiveProjection":
        """Benefits as earned by `years_on` after the valuation date, on the pay up to then."""
        exit_time, members, shape = self.basis.settings.exit_time, self.cases.members, self.pay.shape
        later = np.arange(shape[0])[:, None] - self.now + exit_time >= years_on
        record, that_year = _pay_record(self), (np.minimum(self.now + years_on, shape[0] - 1), self.this_year[1])
        values = {
            "service": np.minimum(
                self.grid("service") + exit_time * self.service_accrual,
                members["service"].to_numpy() + years_on * self.service_accrual,
            ),
            "salary": np.where(later, self.pay[that_year], self.pay),
        }
        if self.basis.plan.contributions and self.contribution_rate is not None:
            paid_in = self.contribution_rate * self.pay * ~later
            opening = members["contribution_balance"].fill_null(0).to_numpy()
            values["contribution_balance"] = balances(
                paid_in, self.basis.plan.contributions.interest, exit_time, opening, self.now
            )

        def career(call: Call) -> Floats:
            then = _pay_function(call, record, 0)[that_year]
            return np.where(later, then, _pay_function(call, record, exit_time)).ravel()

        return replace(
            self, accrued=replace(self.cases, values={k: v.ravel() for k, v in values.items()}, career=cache(career))
        )


def years_since_entry(age: Ints, years_worked: Floats) -> Ints:
    """Rounded half up, but not back beyond age 18."""
    years: Ints = np.clip(np.floor(years_worked + 0.5 + 1e-9).astype(np.int64), 0, np.maximum(age - FIRST_ENTRY_AGE, 0))
    return years


def project_actives(basis: Basis, cohorts: Cohorts, as_of: date, horizon: int = 75) -> ActiveProjection:
    """The members have the census fields and `age`. Rows are built to the age `horizon`, or on if anyone stays."""
    members = cohorts.model_points
    today = basis.cases(members, as_of)
    age, service = members["age"].to_numpy().astype(np.int64), members["service"].to_numpy()
    service_accrual = yearly_service(basis, today)
    now = years_since_entry(age, service / np.where(service_accrual > 0, service_accrual, 1))
    while True:
        row = np.arange(max(horizon - (age - now).min(), now.max()) + 1)[:, None]
        projection_year = (row - now).astype(np.float64)
        values = {
            "age": age + projection_year,
            "service": np.maximum(service + projection_year * service_accrual, 0).round(SERVICE_PLACES),
            "year": year_of(as_of) + projection_year,
        }
        cases = replace(
            today, member=np.tile(np.arange(len(age)), len(row)), values={n: v.ravel() for n, v in values.items()}
        )
        exits = probabilities(basis, cases)
        rates = {decrement: rate.reshape(projection_year.shape) for decrement, rate in exits.rates.items()}
        leaving = sum(rates.values(), np.zeros(projection_year.shape))
        leaving[leaving > 1 - 1e-14] = 1.0  # or a rounding error would count as time worked
        staying, past = 1 - leaving, projection_year < 0
        survival_from_entry, survival_from_valuation = (
            _running_product(staying),
            _running_product(np.where(past, 1.0, staying)) * ~past,
        )
        reached = ((survival_from_entry > 0) | (survival_from_valuation > 0)).ravel()
        exits.require(reached)
        if horizon >= LAST_AGE or not (survival_from_valuation[-1] * staying[-1]).any():
            break
        horizon = min(horizon + 20, LAST_AGE)
    scale = _salary_scale(basis, cases, now, raised=past | (survival_from_valuation * staying > 0))
    pay = scale * coming_pay(basis, today)
    if basis.plan.pay_limit is not None:
        pay = limited_pay(basis, cases, pay.ravel()).reshape(pay.shape)
        this_years = pay[now, np.arange(len(now))]
        scale = np.divide(pay, this_years, out=scale, where=this_years > 0)
    contributions = basis.plan.contributions
    rate = contribution_rates(contributions, cases, pay.ravel()).reshape(pay.shape) if contributions else None
    projection = ActiveProjection(
        basis,
        cohorts,
        cases,
        now,
        service_accrual,
        rates,
        leaving,
        survival_from_entry,
        survival_from_valuation,
        reached,
        scale,
        pay,
        rate,
    )
    opening = members["contribution_balance"].fill_null(0).to_numpy() if contributions else np.zeros(len(age))
    return replace(projection, cases=_with_pay(projection, _pay_record(projection), opening, now))


def yearly_service(basis: Basis, today: RuleContext) -> Floats:
    rule = basis.plan.service_accrual
    return bounded(today, rule, "a year's service", 5) if rule else np.ones(len(today))


def limited_pay(basis: Basis, cases: RuleContext, pay: Floats) -> Floats:
    limit = basis.plan.pay_limit
    return np.minimum(pay, bounded(cases, limit, "a pay limit")) if limit else pay


def contribution_rates(contributions: Contributions, cases: RuleContext, pay: Floats) -> Floats:
    return bounded(replace(cases, values={**cases.values, "salary": pay}), contributions.rate, "a contribution rate", 1)


def coming_pay(basis: Basis, today: RuleContext) -> Floats:
    """Pay for the year that starts on the valuation date."""
    salary: Floats = np.nan_to_num(today.array("salary"))  # a plan whose benefits ignore pay need not give it
    if basis.settings.salary_is == "prior_year":
        return salary * (1 + basis.rate("salary_increase").of(today.later(-1)))
    return salary


def _pay_record(projection: ActiveProjection) -> PayRecord:
    basis, members = projection.basis, projection.cases.members
    if not history_fields(members):
        return PayRecord(projection.pay, projection.pay)
    census_row = projection.now - (basis.settings.salary_is == "prior_year")
    record = with_history(projection.pay, members, census_row)
    limit = basis.plan.pay_limit
    record = record if limit is None else np.minimum(record, projection.cases.numbers(limit).reshape(record.shape))
    known = {n: np.where(members[n].is_null(), -1, census_row - back) for back, n in history_fields(members).items()}
    return PayRecord(record, before_history(record, projection.pay, members, census_row), known)


def _with_pay(projection: ActiveProjection, record: PayRecord, opening: Floats, first_row: Ints) -> RuleContext:
    basis, values = projection.basis, {**projection.cases.values, "salary": projection.pay.ravel()}
    if basis.plan.contributions and projection.contribution_rate is not None and basis.reads_balance:
        paid_in, interest = projection.contribution_rate * projection.pay, basis.plan.contributions.interest
        values["contribution_balance"] = balances(
            paid_in, interest, basis.settings.exit_time, opening, first_row
        ).ravel()
    career: Callable[[Call], Floats] = cache(lambda call: _pay_function(call, record, basis.settings.exit_time).ravel())
    return replace(projection.cases, values=values, career=career)


def _pay_function(call: Call, record: PayRecord, exit_time: float) -> Floats:
    """A call that is named for a field of the history gives that year's share of the average."""
    years, pay = float(call.argument), record.pay
    if not call.function.endswith("_pay"):
        pay = np.broadcast_to(np.arange(len(pay))[:, None] == record.known_rows.get(call.function, -1), pay.shape) * 1.0
    average = average_pay(pay, years, exit_time)
    if call.function == "highest_average_pay":
        # Each earlier run of whole years, if it is a full one, may be higher than the last.
        earlier = average_pay(record.for_highest, years, 0) * (np.arange(len(pay)) >= years)[:, None]
        return np.maximum(average, np.maximum.accumulate(earlier, axis=0))
    return average


def _salary_scale(basis: Basis, cases: RuleContext, now: Ints, raised: Flags) -> Floats:
    """The increase at a year's age and service leads to the next year's pay."""
    rate = basis.rate("salary_increase")
    increase = rate.attempt(cases).reshape(raised.shape)
    rate.refuse(cases, (np.isnan(increase) & raised).ravel())
    scale = _running_product(np.where(raised, 1 + increase, 1.0))
    relative: Floats = scale / scale[now, np.arange(len(now))]
    return relative


def _running_product(factors: Floats) -> Floats:
    """Row j is the product of the rows before j."""
    product = np.ones_like(factors)
    for row in range(1, len(factors)):  # much faster than cumprod down the first axis
        np.multiply(product[row - 1], factors[row - 1], out=product[row])
    return product
