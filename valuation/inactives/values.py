"""The liability for those in pay, those waiting for a pension, and those due a refund."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.counts import count_column, counts_of
from muster.project.fields import STATUSES, Life
from muster.project.mortality import sex_index
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import parse_rule
from muster.project.schema.plan import InactiveBenefit
from muster.valuation.amounts import bounded, weight
from muster.valuation.factors.annuities import CashFlow
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.factors.cola_rates import CHANGES_LATER
from muster.valuation.factors.lump_sums import LumpSumFactors
from muster.valuation.inactives.benefits import benefits_of, part_of_pension, wait_for_lump_sum, years_deferred
from muster.valuation.inactives.drop import drop_account, leaving_drop, own_deposits, years_left
from muster.valuation.inactives.pensions import own_pensions
from muster.valuation.inactives.profiles import STREAMS, by_profile, sum_by_case
from muster.valuation.results import WHOSE, Detail, ValuationResult, by_fund, flow_rows

_LEVEL = InactiveBenefit(name="deposits", status=["drop"], annuity=parse_rule("1"), cola=False)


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
    """A lump sum that does not wait is taken to be paid on the valuation date."""
    share, flow = weight(basis, benefit, status, cases), CashFlow.empty()
    share = np.ones(len(cases)) if share is None else share
    paid = share * counts_of(cases.members)
    cash = bounded(cases, benefit.lump_sum or benefit.or_lump_sum, "an amount")
    life = STATUSES[status].life or "deferred"
    in_pay: Life = "retired" if life == "deferred" else life
    if benefit.is_paid_later:
        wait, is_due = wait_for_lump_sum(benefit, cases, status)
        lives = {name: cases.array(name).astype(np.int64) for name in ("age", "year")}
        lives |= {"sex": sex_index(cases.members["sex"]), "deferral": years_deferred(basis, benefit, cases, wait)}
        factors = LumpSumFactors(basis, benefit, (life, in_pay), lives | {"wait": wait})
        flow = factors.cash_flow("member", paid * cash * is_due, np.zeros(len(cash))) if detail.cash_flows else flow
        return share * cash * is_due * factors.value(), flow, False
    if benefit.lump_sum:
        flow.pay(paid * cash, np.zeros(len(cash), dtype=np.int64), basis.interest)
        return share * cash, flow, False
    rows, changes = own_pensions(basis, benefit, cases, life, cola_terms)
    value = np.zeros(len(cases))
    if status == "drop" and (benefit.instead or benefit.offsets) and (drop := basis.plan.drop):
        credits, part = [], part_of_pension(basis, benefit, cases) * benefit.instead
        paid_in = [(rows, part, drop.share)]
        if drop.contribution_rate:  # members' own deposits come back with the account's interest
            deposits, size = own_pensions(basis, _LEVEL, cases, life, cola_terms)[0], own_deposits(basis, cases) * part
            paid_in.append((deposits.with_columns(pl.col(STREAMS) * size[deposits["case"].to_numpy()]), 0 * part, 1.0))
        for (years, chance), (own, balance, credited_share) in product(
            leaving_drop(basis, cases, years_left(drop, cases)), paid_in
        ):
            credited, account = drop_account(basis, cases, own, years, chance, balance, credited_share)
            credits.append(credited)
            value += account / (1 + basis.interest) ** years
            flow.pay(paid * account, np.full(len(cases), years), basis.interest)
        rows = pl.concat([rows, *credits])
    valued = list(by_profile(basis, in_pay, rows))
    for pensions, alike in valued:
        value += sum_by_case(pensions.value, alike, basis.interest, len(cases))
    in_cash = (cash > value) & bool(benefit.or_lump_sum)
    flow.pay(paid * cash * in_cash, np.zeros(len(cash), dtype=np.int64), basis.interest)
    for pensions, alike in valued if detail.cash_flows else ():
        profile, starts = alike["profile"].to_numpy(), np.zeros(len(pensions))
        starts[profile] = alike["wait"].to_numpy()  # a profile's year fixes its wait
        taking = (paid * ~in_cash)[alike["case"].to_numpy()]
        for stream in (stream for stream in STREAMS if alike[stream].abs().sum()):
            amounts = np.asarray(np.bincount(profile, taking * alike[stream].to_numpy(), len(starts)), dtype=np.float64)
            flow.add(pensions.cash_flow(stream, amounts, starts))
    return share * np.where(in_cash, cash, value), flow, changes
