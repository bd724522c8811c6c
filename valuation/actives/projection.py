"""Active members' careers, from entry to the last year in which they could leave.

Arrays are [year, cohort]. A cohort is one member, unless several share a projection (see cohorts/grouping.py).
Row 0 is each member's year of entry, and row `now` is the year that starts on the valuation date. One projection
serves the values at entry and those at that date.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache, cached_property

import numpy as np

from muster.project.arrays import Flags, Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE, year_of
from muster.project.fields import Decrement
from muster.project.rules.context import SERVICE_PLACES, RuleContext
from muster.project.rules.parsing import ELIGIBILITY_FUNCTIONS, Call, parse_rule
from muster.project.schema.base import rules_in
from muster.project.schema.plan import Account
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.accounts import balances
from muster.valuation.actives.cohorts.grouping import Cohorts
from muster.valuation.actives.pay import PayRecord, average_pay, before_history, history_fields, with_history
from muster.valuation.amounts import bounded
from muster.valuation.decrements import probabilities

FIRST_ENTRY_AGE = 18


@dataclass(frozen=True)
class ActiveProjection:
    basis: Basis
    cohorts: Cohorts
    careers: RuleContext  # the arrays flattened, at the start of each year
    now: Ints  # [cohort]
    service_accrual: Floats  # [cohort]: the service earned in a year
    exits: dict[Decrement, Floats]
    leaving: Floats  # the sum of the exits
    at_final_age: Flags | None  # flattened, as in decrements.py; and so is
    into_drop: Floats | None
    survival_from_entry: Floats  # the chance of being in service at the start of the year
    survival_from_valuation: Floats  # the same for one in service on the valuation date; 0 before it
    reached: Flags  # flattened: where either is above 0
    salary_scale: Floats  # the year's pay, over that of the valuation year
    pay: Floats
    account_rates: dict[str, Floats]  # the share of pay that goes into each
    exit_time: float  # how far into its year is the exit that `cases` have the average pay and balances for
    follows_census: bool = True  # whether its pay history and balances count
    frozen_after: int | None = None  # the years after the valuation date beyond which nothing more is earned

    @property
    def this_year(self) -> tuple[Ints, Ints]:
        return self.now, np.arange(len(self.now))

    @property
    def contribution_rate(self) -> Floats | None:
        return self.account_rates.get("contribution_balance")

    def grid(self, name: str) -> Floats:
        return self.careers.array(name).reshape(self.pay.shape)

    def on_grid(self, due: Ints, values: Floats) -> Floats:
        """Values at some flat indices, and 0 elsewhere."""
        full = np.zeros(self.pay.size)
        full[due] = values
        return full.reshape(self.pay.shape)

    def exit_times(self, decrement: Decrement) -> Floats | float:
        time = self.basis.settings.exit_time(decrement)
        if decrement == "retirement" and self.at_final_age is not None:
            return np.where(self.at_final_age, 0.0, time).reshape(self.pay.shape)
        return time

    def leaving_at(self, time: float) -> "ActiveProjection":
        if time not in self._by_time:
            self._by_time[time] = replace(self, exit_time=time)
        return self if time == self.exit_time else self._by_time[time]

    @cached_property
    def _by_time(self) -> dict[float, "ActiveProjection"]:
        return {}

    @cached_property
    def cases(self) -> RuleContext:
        """The careers with each year's pay; and with the average pay and the balances at its exit."""
        record = _pay_record(self) if self.follows_census else PayRecord(self.pay, self.pay)
        values = {**self.careers.values, "salary": self.pay.ravel(), **self._balances(self.pay)}
        time = self.exit_time
        return replace(
            self.careers, values=values, career=cache(lambda call: _pay_function(call, record, time).ravel())
        )

    @cached_property
    def tested(self) -> RuleContext:
        """The cases at the moment at which eligibility is tested."""
        return self.cases.tested(YEARS_ON[self.basis.settings.eligibility_moment])

    @cached_property
    def opening_growth(self) -> dict[str, Floats]:
        """What 1 of each account's balance in the census has become at each exit."""
        nothing, opening = np.zeros(self.pay.shape), np.full(len(self.now), float(self.follows_census))
        accounts = self.basis.plan.every_account.items()
        grown = {name: balances(account, nothing, self.exit_time, opening, self.now) for name, account in accounts}
        return {"contribution_balance": nothing + 1} | grown

    def at_exit(self, leavers: RuleContext, due: Ints) -> RuleContext:
        """Cases at the moment of leaving, for a benefit's amount."""
        at_exit = leavers.later(self.exit_time)
        if self.accrued is None:
            return at_exit
        # Service goes on counting toward eligibility, though it earns nothing more.
        basis = self.basis
        rules = rules_in([basis.terms, basis.plan.benefits, basis.plan.factors, basis.assumptions.tables])
        calls = {call.name for rule in rules for call in rule.calls if call.function in ELIGIBILITY_FUNCTIONS}
        eligible = {name: at_exit.evaluate(parse_rule(name)).to_numpy() for name in calls}
        eligible |= {name: at_exit.column(name).to_numpy() for name in self.basis.plan.eligibility}
        frozen = self.accrued.take(due)
        eligible["entry_age"] = at_exit.array("entry_age")
        return replace(at_exit, values={**at_exit.values, **eligible, **frozen.values}, career=frozen.career)

    def as_assumed(self) -> "ActiveProjection | None":
        """The careers as the assumptions alone would have them from entry; None if that is how they are."""
        differs = self.basis.accounts or history_fields(self.careers.members)
        return replace(self, follows_census=False) if differs else None

    def frozen(self, years_on: int) -> "ActiveProjection":
        """Benefits as earned by `years_on` after the valuation date, on the pay up to then."""
        return replace(self, frozen_after=years_on)

    @cached_property
    def accrued(self) -> RuleContext | None:
        """In place of `cases` at the exits, where benefits are frozen."""
        if (years_on := self.frozen_after) is None:
            return None
        exit_time, rows = self.exit_time, len(self.pay)
        later = np.arange(rows)[:, None] - self.now >= years_on
        record, that_year = _pay_record(self), (np.minimum(self.now + years_on, rows - 1), self.this_year[1])
        service = np.minimum(
            self.grid("service") + exit_time * self.service_accrual,
            self.careers.members["service"].to_numpy() + years_on * self.service_accrual,
        )
        values = {"service": service.ravel(), "salary": np.where(later, self.pay[that_year], self.pay).ravel()}

        def career(call: Call) -> Floats:
            then = _pay_function(call, record, 0)[that_year]
            return np.where(later, then, _pay_function(call, record, exit_time)).ravel()

        return replace(self.careers, values=values | self._balances(self.pay * ~later), career=cache(career))

    def _balances(self, pay: Floats) -> dict[str, Floats]:
        found = {}
        for name, account in self.basis.accounts.items():
            opening = self.careers.members[name].fill_null(0).to_numpy() * self.follows_census
            paid_in, first_row = self.account_rates[name] * pay, self.now * self.follows_census
            found[name] = balances(account, paid_in, self.exit_time, opening, first_row).ravel()
        return found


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
    if basis.pay_limit is not None:
        pay = limited_pay(basis, cases, pay.ravel()).reshape(pay.shape)
        this_years = pay[now, np.arange(len(now))]
        scale = np.divide(pay, this_years, out=scale, where=this_years > 0)
    accounts = basis.plan.every_account.items()
    return ActiveProjection(
        basis,
        cohorts,
        cases,
        now,
        service_accrual,
        rates,
        leaving,
        exits.at_final_age,
        exits.into_drop,
        survival_from_entry,
        survival_from_valuation,
        reached,
        scale,
        pay,
        {name: deposit_rates(account, cases, pay.ravel()).reshape(pay.shape) for name, account in accounts},
        basis.settings.pay_time,
    )


def yearly_service(basis: Basis, today: RuleContext) -> Floats:
    rule = basis.plan.service_accrual
    return bounded(today, rule, "a year's service", 5) if rule else np.ones(len(today))


def limited_pay(basis: Basis, cases: RuleContext, pay: Floats) -> Floats:
    limit = basis.pay_limit
    return np.minimum(pay, bounded(cases, limit, "a pay limit")) if limit else pay


def deposit_rates(account: Account, cases: RuleContext, pay: Floats) -> Floats:
    return bounded(replace(cases, values={**cases.values, "salary": pay}), account.rate, "a share of pay", 1)


def coming_pay(basis: Basis, today: RuleContext) -> Floats:
    """Pay for the year that starts on the valuation date."""
    salary: Floats = np.nan_to_num(today.array("salary"))  # a plan whose benefits ignore pay need not give it
    if basis.settings.salary_is == "prior_year":
        return salary * (1 + basis.rate("salary_increase").of(today.later(-1)))
    return salary


def _pay_record(projection: ActiveProjection) -> PayRecord:
    basis, members = projection.basis, projection.careers.members
    if not history_fields(members):
        return PayRecord(projection.pay, projection.pay)
    census_row = projection.now - (basis.settings.salary_is == "prior_year")
    record = with_history(projection.pay, members, census_row)
    limit = basis.pay_limit
    record = record if limit is None else np.minimum(record, projection.careers.numbers(limit).reshape(record.shape))
    known = {n: np.where(members[n].is_null(), -1, census_row - back) for back, n in history_fields(members).items()}
    return PayRecord(record, before_history(record, projection.pay, members, census_row), known)


def _pay_function(call: Call, record: PayRecord, exit_time: float) -> Floats:
    """A call that is named for a field of the history gives that year's share of the average."""
    years, pay = float(call.argument), record.pay
    if not call.reads_pay:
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
