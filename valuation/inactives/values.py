"""The liability for those in pay, those waiting for a pension, and those due a refund."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.counts import count_column, counts_of
from muster.project.fields import STATUSES, Life
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import InactiveBenefit
from muster.valuation.amounts import bounded, weight
from muster.valuation.factors.annuities import CashFlow
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.factors.cola_rates import CHANGES_LATER
from muster.valuation.inactives.benefits import benefits_of, part_of_pension
from muster.valuation.inactives.drop import drop_account, leaving_drop
from muster.valuation.inactives.pensions import own_pensions
from muster.valuation.inactives.profiles import STREAMS, by_profile, sum_by_case
from muster.valuation.results import WHOSE, Detail, ValuationResult, by_fund, flow_rows


def value_inactives(
    basis: Basis, members: pl.DataFrame, status: str, cola_terms: ColaTerms, detail: Detail
) -> Iterator[ValuationResult]:
    """Members of one status, from their own benefit, form and beneficiary, and the plan's `inactive_benefits`."""
    for fund, in_fund in by_fund(members):
        totals: dict[str, Floats] = defaultdict(partial(np.zeros, in_fund.height))
        everyone = basis.cases(in_fund, cola_terms.as_of)
        for benefit in benefits_of(basis, status):
            if not (due := everyone.flags(benefit.when)).any():
                continue
            cases = everyone if due.all() else basis.cases(in_fund.filter(due), cola_terms.as_of)
            value, flow, changes = _value(basis, benefit, cases, status, cola_terms, detail)
            for name in ("pvb", "aal"):
                totals[f"health_{name}" if benefit.health else name][due] += value
            if detail.benefits:
                about = {"benefit": pl.lit(benefit.name), "health": pl.lit(benefit.health), "normal_cost": pl.lit(0.0)}
                yield ValuationResult(benefits=cases.members.select("row_id", **about, pvb=value, aal=value))
            if detail.cash_flows:
                yield ValuationResult(flows=flow_rows(flow, fund, status, benefit.health))
            yield ValuationResult(notices=frozenset([CHANGES_LATER] * changes))
        yield ValuationResult(pl.DataFrame({name: in_fund[name] for name in (*WHOSE, *count_column(in_fund))} | totals))


def _value(
    basis: Basis, benefit: InactiveBenefit, cases: RuleContext, status: str, cola_terms: ColaTerms, detail: Detail
) -> tuple[Floats, CashFlow, bool]:
    """A lump sum is taken to be paid on the valuation date."""
    share, flow = weight(basis, benefit, status, cases), CashFlow.empty()
    share = np.ones(len(cases)) if share is None else share
    paid = share * counts_of(cases.members)
    cash = bounded(cases, benefit.lump_sum or benefit.or_lump_sum, "an amount")
    if benefit.lump_sum:
        flow.pay(paid * cash, np.zeros(len(cash), dtype=np.int64), basis.interest)
        return share * cash, flow, False
    life = STATUSES[status].life or "deferred"
    rows, changes = own_pensions(basis, benefit, cases, life, cola_terms)
    in_pay: Life = "retired" if life == "deferred" else life
    value = np.zeros(len(cases))
    if status == "drop" and benefit.instead and basis.plan.drop is not None:
        credits, part = [], part_of_pension(basis, benefit, cases)
        for years, chance in leaving_drop(basis, cases):
            credited, account = drop_account(basis, cases, rows, years, chance, part)
            credits.append(credited)
            value += account / (1 + basis.interest) ** years
            flow.pay(paid * account, np.full(len(cases), years), basis.interest)
        rows = pl.concat([rows, *credits])
    valued = list(by_profile(basis, in_pay, rows))
    for pensions, alike in valued:
        value += sum_by_case(pensions, alike, basis.interest, len(cases))
    in_cash = cash > value
    flow.pay(paid * cash * in_cash, np.zeros(len(cash), dtype=np.int64), basis.interest)
    for pensions, alike in valued if detail.cash_flows else ():
        profile, starts = alike["profile"].to_numpy(), np.zeros(len(pensions))
        starts[profile] = alike["wait"].to_numpy()  # a profile's year fixes its wait
        taking = (paid * ~in_cash)[alike["case"].to_numpy()]
        for stream in (stream for stream in STREAMS if alike[stream].abs().sum()):
            amounts = np.asarray(np.bincount(profile, taking * alike[stream].to_numpy(), len(starts)), dtype=np.float64)
            flow.add(pensions.cash_flow(stream, amounts, starts))
    return share * np.maximum(value, cash), flow, changes
