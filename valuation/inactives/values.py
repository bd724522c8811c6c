"""The liability for those in pay, those waiting for a pension, and those due a refund."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.fields import STATUSES, Life
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import parse_rule
from muster.project.schema.plan import InactiveBenefit
from muster.valuation.amounts import bounded, weight
from muster.valuation.factors.annuities import PROFILE, AnnuityFactors, CashFlow, Stream, distinct
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.inactives.pensions import own_pensions
from muster.valuation.results import Detail, ValuationResult, by_fund, flow_rows

BATCH = 20_000  # distinct profiles valued at once
_STREAMS: tuple[Stream, ...] = ("member", "survivor", "alone")


def value_inactives(
    basis: Basis, members: pl.DataFrame, status: str, cola_terms: ColaTerms, detail: Detail
) -> Iterator[ValuationResult]:
    """Members of one status, from their own benefit, form and beneficiary, and the plan's `inactive_benefits`."""
    for fund, in_fund in by_fund(members):
        totals: dict[str, Floats] = defaultdict(partial(np.zeros, in_fund.height))
        for benefit in _benefits(basis, status):
            due = basis.cases(in_fund, cola_terms.as_of).flags(benefit.when)
            if not due.any():
                continue
            cases = basis.cases(in_fund.filter(due), cola_terms.as_of)
            value, flow = _value(
                basis, benefit, cases, status, cola_terms if benefit.has_cola else cola_terms.level(), detail
            )
            for name in ("pvb", "aal"):
                totals[f"health_{name}" if benefit.health else name][due] += value
            about = {"benefit": pl.lit(benefit.name), "health": pl.lit(benefit.health), "normal_cost": pl.lit(0.0)}
            rows = (
                cases.members.select("row_id", **about, pvb=value, aal=value)
                if detail.benefits
                else ValuationResult().benefits
            )
            yield ValuationResult(benefits=rows, flows=flow_rows(flow, fund, status, benefit.health))
        yield ValuationResult(in_fund.select("row_id", "fund", "status", **totals))


def _benefits(basis: Basis, status: str) -> list[InactiveBenefit]:
    listed = [benefit for benefit in basis.plan.inactive_benefits if status in benefit.status]
    if any(benefit.instead for benefit in listed):
        return listed
    if STATUSES[status].role == "refund":
        own = InactiveBenefit(name="refund", status=[status], lump_sum=parse_rule("contribution_balance"), instead=True)
    else:
        own = InactiveBenefit(name="pension", status=[status], annuity=parse_rule("annual_benefit"), instead=True)
    return [own, *listed]


def _value(
    basis: Basis, benefit: InactiveBenefit, cases: RuleContext, status: str, cola_terms: ColaTerms, detail: Detail
) -> tuple[Floats, CashFlow]:
    """A lump sum is taken to be paid on the valuation date."""
    share, flow = weight(basis, benefit, status, cases), CashFlow.empty()
    share = np.ones(len(cases)) if share is None else share
    cash = bounded(cases, benefit.lump_sum or benefit.or_lump_sum, "an amount")
    if benefit.lump_sum:
        flow.pay(share * cash, np.zeros(len(cash), dtype=np.int64), basis.interest)
        return share * cash, flow
    life = STATUSES[status].life or "deferred"
    rows = own_pensions(basis, benefit, cases, life, cola_terms)
    in_pay: Life = "retired" if life == "deferred" else life
    value = np.zeros(len(cases))
    if status == "drop" and benefit.instead and basis.plan.drop is not None:
        credits = []
        for years, chance in _leaving_drop(basis, cases):
            credited, account = _drop_account(basis, cases, rows, years, chance)
            credits.append(credited)
            value += account / (1 + basis.interest) ** years
            flow.pay(share * account, np.full(len(cases), years), basis.interest)
        rows = pl.concat([rows, *credits])
    valued = list(_valued(basis, in_pay, rows))
    for pensions, alike in valued:
        value += _sum_by_case(pensions, alike, basis.interest, len(cases))
    in_cash = cash > value
    flow.pay(share * cash * in_cash, np.zeros(len(cash), dtype=np.int64), basis.interest)
    for pensions, alike in valued if detail.cash_flows else ():
        profile, starts = alike["profile"].to_numpy(), np.zeros(len(pensions))
        starts[profile] = alike["wait"].to_numpy()  # a profile's year fixes its wait
        taking = (share * ~in_cash)[alike["case"].to_numpy()]
        for stream in (stream for stream in _STREAMS if alike[stream].abs().sum()):
            amounts = np.asarray(np.bincount(profile, taking * alike[stream].to_numpy(), len(starts)), dtype=np.float64)
            flow.add(pensions.cash_flow(stream, amounts, starts))
    return share * np.maximum(value, cash), flow


def _valued(basis: Basis, life: Life, rows: pl.DataFrame) -> Iterator[tuple[AnnuityFactors, pl.DataFrame]]:
    for (joint,), alike in rows.partition_by("joint", as_dict=True).items():
        profiles, profile = distinct(alike.select(name for name in PROFILE if name in alike.columns))
        alike = alike.with_columns(batch=profile // BATCH, profile=profile % BATCH)
        for (batch,), part in alike.partition_by("batch", as_dict=True).items():
            yield AnnuityFactors(basis, life, profiles.slice(batch * BATCH, BATCH), joint=joint), part


def _sum_by_case(pensions: AnnuityFactors, rows: pl.DataFrame, interest: float, cases: int) -> Floats:
    profile, at_start = rows["profile"].to_numpy(), np.zeros(rows.height)
    for stream in (stream for stream in _STREAMS if rows[stream].abs().sum()):
        at_start += rows[stream].to_numpy() * pensions.value(stream)[profile]
    return np.asarray(
        np.bincount(rows["case"].to_numpy(), at_start / (1 + interest) ** rows["wait"].to_numpy(), cases),
        dtype=np.float64,
    )


def _leaving_drop(basis: Basis, cases: RuleContext) -> Iterator[tuple[int, Floats]]:
    """Each member's chance of leaving DROP after each number of whole years.

    An exit in the middle of a year counts half at its start and half at its end.
    """
    assert basis.plan.drop is not None
    most = np.floor(bounded(cases, basis.plan.drop.years_left, "years in DROP", 60) + 0.5)
    staying, from_last_year, late = np.ones(len(cases)), np.zeros(len(cases)), basis.settings.exit_time
    for years in range(int(most.max()) + 1):
        forced, by_choice = staying * (most == years), np.zeros(len(cases))
        if (rate := basis.rates.get("drop_retirement")) and (free := (staying > 0) & (most > years)).any():
            by_choice[free] = staying[free] * rate.of(cases.where(free).later(years))
        if (chance := forced + from_last_year + (1 - late) * by_choice).any():
            yield years, chance
        staying, from_last_year = staying - forced - by_choice, late * by_choice


def _drop_account(
    basis: Basis, cases: RuleContext, rows: pl.DataFrame, years: int, chance: Floats
) -> tuple[pl.DataFrame, Floats]:
    """For `years`, the pension goes to an account. Gives minus those payments, and the account then, times `chance`."""
    drop = basis.plan.drop
    assert drop is not None
    share = pl.Series(chance[rows["case"].to_numpy()])
    credited = rows.with_columns(pl.col(_STREAMS) * share, term_months=pl.min_horizontal("term_months", 12 * years))
    credited, balance = credited.filter(share > 0), np.nan_to_num(cases.array("drop_balance"))
    interest = drop.interest if drop.new_interest is None else drop.new_interest
    new = chance * np.minimum(bounded(cases, drop.new_balance, "an amount"), balance)
    old = chance * balance - new
    for pensions, alike in _valued(basis.at_interest(interest), "retired", credited):
        new = new + _sum_by_case(pensions, alike, interest, len(cases))
    return credited.with_columns(-pl.col(_STREAMS)), old * (1 + drop.interest) ** years + new * (1 + interest) ** years
