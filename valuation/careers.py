"""Active members' careers, from entry to the last year in which they could leave.

Arrays are [year, member]. Row 0 is each member's year of entry, and row `now` is the year that
starts on the valuation date. One projection serves the values at entry and those at that date.
"""

from dataclasses import dataclass, replace
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE, year_of
from muster.project.cases import SERVICE_PLACES, Cases, Flags, Floats, Ints
from muster.project.fields import Decrement
from muster.project.rules import Call
from muster.valuation.decrements import probabilities

FIRST_ENTRY_AGE = 18
# Most plans retire everyone by one of the first of these ages, and the later rows need not be built.
_HORIZONS = (75, 90, LAST_AGE)


@dataclass(frozen=True)
class Careers:
    cases: Cases  # the arrays flattened, at the start of each year
    now: Ints  # [member]
    exits: dict[Decrement, Floats]
    leaving: Floats  # the sum of the exits
    from_entry: Floats  # the chance of being in service at the start of the year
    from_now: Floats  # the same for one in service on the valuation date; 0 before it
    pay_scale: Floats  # the year's pay, over that of the valuation year
    pay: Floats

    @property
    def reached(self) -> Flags:
        return (self.from_entry > 0) | (self.from_now > 0)

    def grid(self, name: str) -> Floats:
        return self.cases.array(name).reshape(self.pay.shape)


def years_since_entry(age: Ints, service: Floats) -> Ints:
    """Service rounded half up, but not back beyond age 18."""
    years: Ints = np.clip(np.floor(service + 0.5).astype(np.int64), 0, np.maximum(age - FIRST_ENTRY_AGE, 0))
    return years


def project_careers(basis: Basis, members: pl.DataFrame, as_of: date) -> Careers:
    """`members` has the census fields and `age`."""
    age, service = members["age"].to_numpy().astype(np.int64), members["service"].to_numpy()
    now = years_since_entry(age, service)
    for last_age in _HORIZONS:
        row = np.arange(max(last_age - (age - now).min(), now.max()) + 1)[:, None]
        ahead = (row - now).astype(np.float64)
        values = {
            "age": age + ahead,
            "service": np.maximum(service + ahead, 0).round(SERVICE_PLACES),
            "year": year_of(as_of) + ahead,
        }
        cases = replace(
            basis.cases(members, as_of),
            member=np.tile(np.arange(len(age)), len(row)),
            values={name: grid.ravel() for name, grid in values.items()},
        )
        exits = probabilities(basis, cases)
        rates = {decrement: rate.reshape(ahead.shape) for decrement, rate in exits.rates.items()}
        leaving = sum(rates.values(), np.zeros(ahead.shape))
        staying = np.where(leaving > 1 - 1e-14, 0.0, 1 - leaving)
        from_entry = _running_product(staying)
        from_now = _running_product(np.where(ahead < 0, 1.0, staying)) * (ahead >= 0)
        exits.require(((from_entry > 0) | (from_now > 0)).ravel())
        if not (from_now[-1] * staying[-1]).any():
            break
    scale = _pay_scale(basis, cases, now, raised=(ahead < 0) | (from_now * staying > 0))
    pay = scale * coming_pay(basis, members, as_of)
    cases = replace(
        cases,
        values={**cases.values, "salary": pay.ravel()},
        career=cache(lambda call: _career_function(call, pay, basis.settings.exit_time).ravel()),
    )
    return Careers(cases, now, rates, leaving, from_entry, from_now, scale, pay)


def coming_pay(basis: Basis, members: pl.DataFrame, as_of: date) -> Floats:
    """Pay for the year that starts on the valuation date."""
    salary: Floats = members["salary"].to_numpy()
    if basis.settings.salary_is == "prior_year":
        return salary * (1 + basis.rate("salary_increase").of(basis.cases(members, as_of).later(-1)))
    return salary


def average_pay(pay: Floats, years: float, exit_time: float) -> Floats:
    """Pay averaged over the `years` up to an exit in each year, or over the time since entry if less."""
    earned_before = np.cumsum(pay, axis=0) - pay
    end = np.arange(len(pay)) + exit_time
    start = np.maximum(end - years, 0)
    first = start.astype(np.int64)
    earned = earned_before + exit_time * pay - earned_before[first] - (start - first)[:, None] * pay[first]
    span = (end - start)[:, None]
    average: Floats = np.divide(earned, span, out=pay.copy(), where=span > 0)
    return average


def _career_function(call: Call, pay: Floats, exit_time: float) -> Floats:
    return average_pay(pay, float(call.argument), exit_time)


def _pay_scale(basis: Basis, cases: Cases, now: Ints, raised: Flags) -> Floats:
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
