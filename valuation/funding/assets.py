"""The actuarial value of assets, developed year by year."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from muster.project.arrays import ByPath, plain
from muster.project.calendar import a_year_apart, add_years, same_day, year_of
from muster.project.errors import DataError, Problem, ProjectError
from muster.project.schema.funding import Assets, HalfYear, Statement

EARLIER_GAINS = ("gains", "unrecognized", "opening_unrecognized")


def interest_for(years: float, interest: float, kind: HalfYear) -> float:
    """Interest on 1 for part of a year."""
    return interest * years if kind == "simple" else float((1 + interest) ** years - 1)


@dataclass(frozen=True)
class DeferredGain:
    """A year's gain that is still being recognized."""

    year: int
    deferred: ByPath
    years_left: int


@dataclass(frozen=True)
class AssetValues:
    market: ByPath
    actuarial: ByPath
    deferred_gains: tuple[DeferredGain, ...] = ()


@dataclass(frozen=True)
class AssetYear:
    statement: Statement
    opening: AssetValues
    cash_flow: float
    income: float
    expected_return: float
    gain: float
    before_corridor: float
    closing: AssetValues

    @property
    def market_return(self) -> float | None:
        invested = self.opening.market + self.cash_flow / 2
        return self.income / invested if invested else None

    @property
    def actuarial_return(self) -> float | None:
        invested = self.opening.actuarial + self.cash_flow / 2
        return (self.closing.actuarial - self.opening.actuarial - self.cash_flow) / invested if invested else None


def expected_return(policy: Assets, opening: AssetValues, cash_flow: ByPath, interest: float) -> ByPath:
    on_market = policy.expected_on == "market" or (policy.expected_on is None and policy.method in ("fixed", "market"))
    on_opening = interest * (opening.market if on_market else opening.actuarial)
    return on_opening + cash_flow * interest_for(0.5, interest, policy.half_year_interest)


def smooth(
    policy: Assets, opening: AssetValues, statement: Statement, cash_flow: ByPath, income: ByPath, interest: float
) -> AssetYear:
    """One year on. The value is market less what is still deferred, held within the corridor."""
    reported = opening  # a reset may be decided on after that value was used
    if any(same_day(add_years(statement.to, -1), day) for day in policy.resets):
        opening = AssetValues(opening.market, opening.market)
    expected = expected_return(policy, opening, cash_flow, interest)
    gain, market = income - expected, statement.closing
    deferred_gains = [*opening.deferred_gains, DeferredGain(year_ended(statement.to), gain, policy.years)]
    if policy.method == "rolling":
        gap = market - (opening.actuarial + cash_flow + expected)
        deferred_gains = [DeferredGain(year_ended(statement.to), gap, policy.years)]
    elif policy.method == "offset":
        deferred_gains = _offset(deferred_gains)
    deferred_gains = _a_year_on(deferred_gains)
    if policy.method == "market" or any(same_day(statement.to, day) for day in policy.resets):
        deferred_gains = []
    value = market - sum(gain_base.deferred for gain_base in deferred_gains)
    return AssetYear(
        statement,
        reported,
        cash_flow,
        income,
        expected,
        gain,
        value,
        AssetValues(market, within_corridor(policy, value, market), tuple(deferred_gains)),
    )


def _a_year_on(deferred_gains: list[DeferredGain]) -> list[DeferredGain]:
    return [
        DeferredGain(b.year, b.deferred * (1 - 1 / b.years_left), b.years_left - 1)
        for b in deferred_gains
        if b.years_left > 1
    ]


def year_ended(day: date) -> int:
    """The calendar year by which the gain of the year up to a valuation date is known."""
    return (day - timedelta(days=1)).year


def years_not_given(policy: Assets, statements: Sequence[AssetYear], day: date) -> list[int]:
    """The years whose gains are still deferred on `day`, and of which the project says nothing."""
    given = {
        *policy.gains,
        *policy.unrecognized,
        *policy.opening_unrecognized,
        *(year_ended(year.statement.to) for year in statements),
    }
    resets = [year_ended(reset) for reset in policy.resets if (reset - day).days <= 1]
    first = max([year_ended(day) - policy.years + 1, *resets]) + 1
    return [year for year in range(first, year_ended(day) + 1) if year not in given]


def within_corridor(policy: Assets, value: ByPath, market: ByPath) -> ByPath:
    if policy.corridor is None:
        return value
    return plain(np.clip(value, market * (1 - policy.corridor), market * (1 + policy.corridor)))


def _offset(deferred_gains: list[DeferredGain]) -> list[DeferredGain]:
    """The newest base cancels those of the other sign, oldest first."""
    *older, new = deferred_gains
    left, kept = new.deferred, []
    for gain_base in older:
        used = plain(np.minimum(abs(left), abs(gain_base.deferred)) * np.sign(left) * (gain_base.deferred * left < 0))
        kept.append(replace(gain_base, deferred=gain_base.deferred + used))
        left = left - used
    return [gain_base for gain_base in (*kept, replace(new, deferred=left)) if np.any(gain_base.deferred)]


def develop(
    policy: Assets, statements: Sequence[Statement], interest: float, as_of: date, last_value: float | None, place: str
) -> tuple[AssetValues, list[AssetYear]]:
    """The position on `as_of`, and each year that leads to it. `last_value` is last year's actuarial value."""
    statements = sorted(statements, key=lambda statement: statement.to)
    if not statements:
        return _without_statements(policy, as_of, place), []
    if statements[0].opening is None:  # it only says where the next one starts
        market, start = statements[0].closing, statements.pop(0).to
    else:
        market, start = statements[0].opening, add_years(statements[0].to, -1)
    values, years = _opening_values(policy, market, start, len(statements), place), []
    for statement in statements:
        where = f"{place}, statement to {statement.to}"
        if not a_year_apart(start, statement.to):
            raise DataError(Problem(where, f"It does not follow a year after {start}.", "Give one for each year."))
        for day in policy.resets:
            if start < day < statement.to and not (same_day(day, start) or same_day(day, statement.to)):
                raise ProjectError(Problem(where, f"The reset of {day} falls within it.", "Give a year's last day."))
        if statement.opening is not None:
            _must_foot(statement.opening - values.market, policy, where, "Its opening differs from the last closing")
            values = replace(values, market=statement.opening)
        if statement is statements[-1] and last_value is not None:
            values = replace(values, actuarial=last_value)
        cash_flow, income = _flows(policy, values.market, statement, where)
        years.append(
            smooth(
                policy,
                values,
                statement,
                cash_flow,
                income,
                interest if statement.interest is None else statement.interest,
            )
        )
        values, start = years[-1].closing, statement.to
    if policy.market_value is not None:
        _must_foot(policy.market_value - values.market, policy, place, "`market_value` differs from the last closing")
    if policy.actuarial_value is not None:
        values = replace(values, actuarial=policy.actuarial_value)
        years[-1:] = [replace(year, closing=values) for year in years[-1:]]
    return values, years


def _without_statements(policy: Assets, as_of: date, place: str) -> AssetValues:
    if policy.market_value is None:
        raise ProjectError(Problem(place, "There are no assets.", "Give `statements`, a `file` or a `market_value`."))
    if policy.opening_unrecognized:
        remedy = "Give the year's statement, or today's balances as `unrecognized`."
        raise ProjectError(Problem(place, "`opening_unrecognized` needs a statement to open.", remedy))
    if policy.method == "market":
        stated = policy.actuarial_value
        return AssetValues(policy.market_value, policy.market_value if stated is None else stated)
    if policy.actuarial_value is None and (policy.gains or not policy.unrecognized):
        remedy = "Give `statements`, the `unrecognized` balances, or the `actuarial_value`."
        raise ProjectError(Problem(place, "There is nothing to smooth from.", remedy))
    latest = year_ended(as_of)
    deferred_gains = tuple(
        DeferredGain(year, left, max(policy.years - 1 - latest + year, 1))
        for year, left in sorted(policy.unrecognized.items())
    )
    value = within_corridor(policy, policy.market_value - sum(policy.unrecognized.values()), policy.market_value)
    return AssetValues(
        policy.market_value, value if policy.actuarial_value is None else policy.actuarial_value, deferred_gains
    )


def _opening_values(policy: Assets, market: float, start: date, years_to_go: int, place: str) -> AssetValues:
    if policy.method == "offset" and years_to_go and any(policy.unrecognized.values()):
        cause = "Under `offset`, today's `unrecognized` balances do not show what the statements' gains canceled."
        raise ProjectError(Problem(place, cause, "If they are last year's, write `opening_unrecognized`."))
    if policy.method == "rolling" and years_to_go and any(policy.unrecognized.values()):
        cause = "Under `rolling`, today's `unrecognized` balances do not show where the statements start."
        raise ProjectError(Problem(place, cause, "Give `opening_actuarial_value` or `opening_unrecognized`."))
    deferred_gains, earlier_resets = [], [day for day in policy.resets if day < start or same_day(day, start)]
    stated, last, since_reset = {key: getattr(policy, key) for key in EARLIER_GAINS}, year_ended(start), []
    for year in sorted({year for by_year in stated.values() for year in by_year}):
        left, (key, *others) = policy.years - 1 - (last - year), [key for key in stated if year in stated[key]]
        installments = {"gains": policy.years, "unrecognized": left - years_to_go, "opening_unrecognized": left}[key]
        if policy.method == "rolling":  # the same share of what is left is deferred each year, and it never runs out
            kept = 1 - 1 / policy.years
            left, installments = policy.years - 1, policy.years - 1 or 1
            stated[key] = stated[key] | {year: stated[key][year] * kept ** ((last - year + 1) * (key == "gains"))}
        if year > last or installments <= 0:
            cause = f"The gain of {year} is covered by a statement, or is wholly recognized by now."
            raise ProjectError(Problem(place, cause, "Remove it, or check `years`."))
        if others:
            raise ProjectError(Problem(place, f"{year} is in both `{key}` and `{others[0]}`.", "Keep one."))
        if not any(year_of(add_years(start, year - last)) <= year_of(day) for day in earlier_resets):
            since_reset.append(year)
            deferred_gains += [DeferredGain(year, stated[key][year] / installments * left, left)] * (left > 0)
    if policy.method == "offset" and deferred_gains and any(policy.gains.values()):
        if any(policy.unrecognized.values()) or any(policy.opening_unrecognized.values()):
            cause = "Under `offset`, balances beside `gains` do not show what those gains canceled."
            raise ProjectError(Problem(place, cause, "Give every year's balance, or every year's gain."))
        deferred_gains = []
        for year in range(since_reset[0], last + 1):  # a gain that is recognized by now may have canceled a later loss
            new = DeferredGain(year, policy.gains.get(year, 0.0), policy.years)
            deferred_gains = _a_year_on(_offset([*deferred_gains, new]))
    value = within_corridor(policy, market - sum(gain_base.deferred for gain_base in deferred_gains), market)
    return AssetValues(
        market,
        value if policy.opening_actuarial_value is None else policy.opening_actuarial_value,
        tuple(deferred_gains),
    )


def _flows(policy: Assets, opening: float, statement: Statement, place: str) -> tuple[float, float]:
    """The year's net cash flow and income. Whichever is left out follows from the rest."""
    change = statement.closing - opening
    flow = statement.contributions + statement.transfers - statement.benefits - statement.refunds - statement.expenses
    income = change - flow if statement.income is None else statement.income
    flow = flow if statement.has_flows else change - income
    _must_foot(
        change - flow - income, policy, place, "It does not foot: closing differs from opening plus the year's items"
    )
    moved = statement.expenses if policy.expenses_reduce == "income" else 0.0
    return flow + moved, income - moved


def _must_foot(difference: float, policy: Assets, place: str, cause: str) -> None:
    if abs(difference) > policy.footing_tolerance + 1e-6:
        raise DataError(Problem(place, f"{cause} by {difference:,.2f}.", "Mend it, or raise `footing_tolerance`."))
