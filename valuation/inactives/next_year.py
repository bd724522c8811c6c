"""Former members' records a year on, as the valuation expects them of those who live, and what they are paid."""

from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.fields import STANDARD_FIELDS, STATUSES
from muster.project.payments import INSTALLMENTS
from muster.project.rules.context import RuleContext
from muster.project.rules.expressions import expression_of
from muster.project.schema.plan import Drop, InactiveBenefit
from muster.valuation.accounts import deposit_growth
from muster.valuation.amounts import bounded, weight
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.factors.schedules import first_year_paid, first_year_refund, risen_by
from muster.valuation.inactives.benefits import benefits_of, part_of_pension, wait_for_lump_sum
from muster.valuation.inactives.drop import (
    NEW_BALANCE,
    YEARS_LEFT,
    drop_balances,
    leaving_drop,
    own_deposits,
    years_left,
)
from muster.valuation.inactives.pensions import INDEXED_CAP, own_pensions

# With interest to the year's end: the payments to one who keeps their status, those to one who cashes out or
# leaves DROP, and those on a death. No census field can have such a name.
PAID, PAID_ON_LEAVING, PAID_ON_DEATH = "paid in the year", "paid on leaving", "paid on death"
# What a member pays into DROP, which the first two are net of: in a whole year, and before leaving.
DEPOSITED, DEPOSITED_BY_LEAVING = "deposited in the year", "deposited by leaving"
PAID_ON_STARTING = "paid on starting"  # a lump sum that comes with a deferred pension
PAYMENTS = PAID, PAID_ON_LEAVING, PAID_ON_STARTING, PAID_ON_DEATH, DEPOSITED, DEPOSITED_BY_LEAVING
_IN_PROPORTION = ("*", "/", "coalesce", "ifnull", "OPERATOR_COALESCE", "greatest")  # with constants
_IS_IN_PAY, _RISING = "is in pay", ("annual_benefit", "pop_up_benefit", INDEXED_CAP)  # only parts in pay move these
_ROLLED = ("annual_benefit", "base_benefit", "pop_up_benefit", "contribution_balance", "drop_balance")


def inactives_a_year_on(basis: Basis, members: pl.DataFrame, status: str, as_of: date) -> pl.DataFrame:
    """It reads no mortality for those in pay, so it can also look back from a new payee's record."""
    today, cola, growth = basis.cases(members, as_of), ColaTerms(basis.plan.cola, as_of), 1 + basis.interest
    own = filter(None, (_own_field(benefit, members) for benefit in benefits_of(basis, status)))
    fields = {name: today.array(name).copy() for name in (*_ROLLED, *own)}
    fields |= {name: np.zeros(len(today)) for name in PAYMENTS}
    fields |= {name: np.full(len(today), np.nan) for name in (INDEXED_CAP, YEARS_LEFT, NEW_BALANCE)}
    counted = {name: np.zeros(len(today)) for name in fields}  # the share of each pension that has been rolled on
    for benefit in (benefit for benefit in benefits_of(basis, status) if not benefit.health):
        if not (due := today.flags(benefit.when)).any():
            continue
        cases = basis.cases(members.filter(due), as_of)
        share = weight(basis, benefit, status, cases)
        share = np.ones(len(cases)) if share is None else share
        changes = {PAID_ON_LEAVING: bounded(cases, benefit.lump_sum or benefit.or_lump_sum, "an amount") * growth}
        if benefit.lump_sum and benefit.probability and status == "terminated_vested":
            changes[PAID_ON_LEAVING] /= _share_with_no_pension(basis, benefit, cases, status)
        if benefit.is_paid_later:
            changes = _of_later_lump_sum(benefit, cases, status, growth)
        elif benefit.annuity:
            changes |= _of_pension(basis, benefit, cases, status, cola)
        part = np.maximum(share * part_of_pension(basis, benefit, cases), 1e-300)
        in_pay = np.maximum(part * changes.pop(_IS_IN_PAY, 1.0), 1e-300)
        for name, values in changes.items():
            if name in PAYMENTS:
                fields[name][due] += share * values
            else:
                earlier, counted[name][due] = (
                    counted[name][due],
                    counted[name][due] + (in_pay if name in _RISING else part),
                )
                mean = values + (fields[name][due] - values) * earlier / counted[name][due]
                fields[name][due] = np.where(np.isnan(mean) | (earlier == 0), values, mean)
    return members.with_columns(pl.Series(name, values, nan_to_null=True) for name, values in fields.items())


def _share_with_no_pension(basis: Basis, lump_sum: InactiveBenefit, cases: RuleContext, status: str) -> Floats:
    """A lump sum and a pension that each have a `probability` are alternatives, and one who has gone took the cash."""
    left = np.ones(len(cases))
    for other in benefits_of(basis, status):
        if other.annuity and other.probability and not (other.health or other.offsets or other.paid_to):
            due = cases.flags(other.when)
            left[due] -= bounded(cases.where(due), other.probability, "a probability", 1)
    return np.maximum(left, np.maximum(bounded(cases, lump_sum.probability, "a probability", 1), 1e-12))


def _own_field(benefit: InactiveBenefit, members: pl.DataFrame) -> str | None:
    """The plan's own census field that is the amount of a pension, or of an offset, and so rises with it."""
    if benefit.health or not (benefit.annuity and benefit.has_cola):
        return None
    amount = expression_of(benefit.annuity)
    amount = amount.parts[0] if benefit.offsets else amount  # it has been held to the pension
    while amount.operation in _IN_PROPORTION and len(read := [p for p in amount.parts if p.constant is None]) == 1:
        amount = read[0]
    is_own = amount.operation == "name" and amount.name not in STANDARD_FIELDS
    return amount.name if is_own and members.schema.get(amount.name) == pl.Float64 else None


def _of_later_lump_sum(benefit: InactiveBenefit, cases: RuleContext, status: str, growth: float) -> dict[str, Floats]:
    wait, is_due = wait_for_lump_sum(benefit, cases, status)
    amount = bounded(cases, benefit.lump_sum, "an amount") * is_due
    covered = {"start": np.zeros(len(wait)), "death": wait == 0, "start_or_death": wait > 0}[benefit.paid_on]
    # One that falls due as the year ends is still on the new record, if a retiree can have it.
    by_then = (wait == 0) * growth + (wait == 1) * (1 + (benefit.interest_credit or 0)) * (
        "retired" not in benefit.status
    )
    return {
        PAID_ON_STARTING: amount * by_then * (benefit.paid_on != "death"),
        PAID if STATUSES[status].role == "payee" else PAID_ON_LEAVING: amount
        * growth
        * (wait == 0)
        * (benefit.paid_on != "death"),
        PAID_ON_DEATH: amount * covered * (growth * (1 + (benefit.interest_credit or 0))) ** 0.5,
    }


def _of_pension(
    basis: Basis, benefit: InactiveBenefit, cases: RuleContext, status: str, cola: ColaTerms
) -> dict[str, Floats]:
    rows, _ = own_pensions(basis, benefit, cases, STATUSES[status].life or "deferred", cola)
    rows = rows.filter(wait=0)

    def total(values: Floats, among: pl.Expr) -> Floats:
        chosen = rows.select(among).to_series().to_numpy()
        return np.asarray(np.bincount(rows["case"].to_numpy(), values * chosen, len(cases)), dtype=np.float64)

    def paid_at(interest: float) -> Floats:
        return total(rows["member"].to_numpy() * first_year_paid(rows, basis.settings.payments, interest), own)

    def credited(drop: Drop) -> Floats:
        if drop.deposit_interest == "compound":
            return paid_at(drop.credited_interest)
        return paid_at(0) * deposit_growth(drop, interest=drop.credited_interest)

    own, size = ~pl.col("popped"), rows["size"].to_numpy()
    is_credited = benefit.offsets and status == "drop" and basis.plan.drop
    changes = {PAID: paid_at(basis.interest) * (not is_credited)}
    if rows["refund_months"].sum():  # a survivor's pension puts it off
        refunded = rows["member"].to_numpy() - (rows["survivor"] * rows["survivor_refund"]).to_numpy()
        refunded = refunded * first_year_refund(rows, basis.settings.payments) * (1 + basis.interest) ** 0.5
        changes[PAID_ON_DEATH] = total(refunded, own)
    field = _own_field(benefit, cases.members)
    if not (benefit.instead or field) or STATUSES[status].role != "payee":
        return changes
    risen = risen_by(rows, 12 if cola.census_holds_this_months_rise else 11)
    rising = {"annual_benefit": own, "pop_up_benefit": ~own} if benefit.instead else {}
    for name, whose in (rising | ({field: own} if field else {})).items():
        now = total(size, whose)
        changes[name] = cases.array(name) * np.divide(
            total(size * risen, whose), now, out=np.ones(len(now)), where=now != 0
        )
    if not benefit.instead:
        return changes
    changes[_IS_IN_PAY] = np.sign(total(np.ones(rows.height), own))
    if cola.rules.kind == "simple":
        first = cases.array("base_benefit")
        changes["base_benefit"] = np.where(np.isnan(first), cases.array("annual_benefit"), first)
    elif cola.rules.cap and not cola.has_fixed_cap:
        caps = np.nan_to_num(rows["cap"].to_numpy(), posinf=0)
        indexed = total(caps * risen, own & pl.col("is_rising"))
        changes[INDEXED_CAP] = np.where(indexed > 0, indexed, np.nan)
    refunds = total(np.ones(rows.height), pl.col("refund_months") > 0) > 0
    part = part_of_pension(basis, benefit, cases)
    whole = np.divide(1, part, out=np.zeros(len(part)), where=part > 0)  # as if every part were like this one
    changes["contribution_balance"] = np.maximum(cases.array("contribution_balance") - whole * paid_at(0) * refunds, 0)
    if status == "drop" and (drop := basis.plan.drop):
        changes |= _of_drop(basis, drop, cases, drop.share * whole * credited(drop), whole * changes[PAID])
        changes |= {name: changes[name] * part for name in PAYMENTS if name in changes and name != PAID_ON_DEATH}
    return changes


def _of_drop(basis: Basis, drop: Drop, cases: RuleContext, credited: Floats, pension: Floats) -> dict[str, Floats]:
    """One who leaves does so at the start of the year or at its end, in the proportions that were assumed."""
    old, new = drop_balances(drop, cases)
    at_start = (old + new) * (1 + basis.interest) + pension
    deposits, paid = own_deposits(basis, cases), INSTALLMENTS[basis.settings.payments]
    on_deposits, on_assets = (
        float(paid.weight @ (1 + i) ** (1 - paid.time)) for i in (drop.credited_interest, basis.interest)
    )
    on_deposits = (
        on_deposits if drop.deposit_interest == "compound" else deposit_growth(drop, interest=drop.credited_interest)
    )
    new = new * (1 + drop.credited_interest) + credited + deposits * on_deposits
    balance, exits, nobody = (
        old * (1 + drop.interest) + new,
        dict(leaving_drop(basis, cases, years_left(drop, cases))),
        np.zeros(len(cases)),
    )
    first, both = exits.get(0, nobody), exits.get(0, nobody) + exits.get(1, nobody)
    early = np.divide(first, both, out=np.full(len(cases), 0.5), where=both > 0)
    if "drop_retirement" in basis.rates:  # some exits a year from now belong to next year
        early = np.where(years_left(drop, cases) > 1, 1 - basis.settings.exit_time("retirement"), early)
    return {
        "drop_balance": balance,
        NEW_BALANCE: new,
        YEARS_LEFT: np.maximum(years_left(drop, cases) - 1, 0),
        DEPOSITED: deposits * on_assets,
        DEPOSITED_BY_LEAVING: (1 - early) * deposits * on_assets,
        PAID: -deposits * on_assets,
        PAID_ON_LEAVING: early * (at_start + deposits * on_assets) + (1 - early) * balance,
    }
