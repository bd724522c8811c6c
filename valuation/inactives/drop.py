"""Members in DROP, whose pension goes to an account until they leave."""

from collections.abc import Iterator
from functools import partial
from math import ceil

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import parse_rule
from muster.project.schema.plan import Drop
from muster.valuation.actives.projection import limited_pay
from muster.valuation.amounts import bounded
from muster.valuation.factors.cola_rates import older
from muster.valuation.factors.drop import credited_value
from muster.valuation.inactives.profiles import STREAMS, by_profile, sum_by_case

# On a record that the valuation has rolled on, in place of the plan's rules. No census field can have such a name.
YEARS_LEFT, NEW_BALANCE = "years left in DROP", "new DROP balance"


def years_left(drop: Drop, cases: RuleContext) -> Floats:
    if YEARS_LEFT in cases.members.columns and not cases.column(YEARS_LEFT).has_nulls():
        return cases.array(YEARS_LEFT)
    if drop.years_left or not drop.years:
        return np.floor(bounded(cases, drop.years_left, "years in DROP", 60) + 0.5)
    since = "if(retirement_date is null, null, greatest(as_of - retirement_date, 0) / 365.25)"
    served = cases.numbers(parse_rule(since, drop.years.place))
    at_entry = older(cases, -np.floor(served + 0.5).astype(np.int64))
    return np.floor(np.maximum(bounded(at_entry, drop.years, "years in DROP", 60) - served, 0) + 0.5)


def own_deposits(basis: Basis, cases: RuleContext) -> Floats:
    """What members in DROP pay into their accounts in a year."""
    if not (rate := basis.drop.contribution_rate):
        return np.zeros(len(cases))
    return rate * limited_pay(basis, cases, bounded(cases, parse_rule("salary", "`plan.drop`"), "pay"))


def drop_balances(drop: Drop, cases: RuleContext) -> tuple[Floats, Floats]:
    """The part that earns `interest`, and the part that earns `new_interest`."""
    balance = np.nan_to_num(cases.array("drop_balance"))
    rolled = NEW_BALANCE in cases.members.columns and not cases.column(NEW_BALANCE).has_nulls()
    new = np.minimum(cases.array(NEW_BALANCE) if rolled else bounded(cases, drop.new_balance, "an amount"), balance)
    return balance - new, new


def leaving_drop(basis: Basis, cases: RuleContext, most: Floats) -> Iterator[tuple[int, Floats]]:
    """Each member's chance of leaving DROP after each number of whole years, up to the `most`.

    An exit in the middle of a year counts half at its start and half at its end. So a `most` of 2¼ years is 2 for
    three members in four, and 3 for the other.
    """
    staying, from_last_year, late = np.ones(len(cases)), np.zeros(len(cases)), basis.settings.exit_time("retirement")
    for years in range(ceil(most.max()) + 1):
        forced, by_choice = staying * np.clip(years + 1 - most, 0, 1), np.zeros(len(cases))
        if (rate := basis.rates.get("drop_retirement")) and (free := (staying > 0) & (most > years)).any():
            by_choice[free] = (staying - forced)[free] * rate.of(cases.where(free).later(years))
        if (chance := forced + from_last_year + (1 - late) * by_choice).any():
            yield years, chance
        staying, from_last_year = staying - forced - by_choice, late * by_choice


def drop_account(
    basis: Basis,
    cases: RuleContext,
    rows: pl.DataFrame,
    years: int,
    chance: Floats,
    part: Floats,
    credited_share: float,
) -> tuple[pl.DataFrame, Floats]:
    """For `years`, the pension goes to an account. Gives minus those payments, and the account then, times `chance`.

    `part` is the share of today's balance that goes with this pension.
    """
    drop = basis.drop
    share = pl.Series(chance[rows["case"].to_numpy()])
    in_drop = 12 * (years - pl.col("wait")).clip(0)
    credited = rows.with_columns(pl.col(STREAMS) * share, term_months=pl.min_horizontal("term_months", in_drop))
    credited, interest = (
        credited.filter(share > 0).with_columns(refund_months=0 * pl.col("refund_months")),
        drop.credited_interest,
    )
    old, new = (chance * part * balance for balance in drop_balances(drop, cases))
    for pensions, alike in by_profile(basis.at_interest(interest), "retired", credited):
        new = new + credited_share * sum_by_case(partial(credited_value, drop, pensions), alike, interest, len(cases))
    return credited.with_columns(-pl.col(STREAMS)), old * (1 + drop.interest) ** years + new * (1 + interest) ** years
