"""The liability for members in service."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.counts import count_column
from muster.project.errors import Problem, ProjectError
from muster.valuation.actives.benefit_value import BenefitValue
from muster.valuation.actives.benefits import BenefitValuer
from muster.valuation.actives.cohorts.batches import batches
from muster.valuation.actives.cohorts.grouping import SALARY
from muster.valuation.actives.cost_methods import METHODS, accrued_part
from muster.valuation.actives.discounting import Discounting
from muster.valuation.actives.entry_age import EntryAgeNormal
from muster.valuation.actives.future_drop import active_benefits
from muster.valuation.actives.pay import history_fields
from muster.valuation.actives.projection import ActiveProjection, project_actives
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.factors.cola_rates import CHANGES_LATER
from muster.valuation.results import COSTS, PAYROLL, WHOSE, Detail, ValuationResult, by_fund, flow_rows


def value_actives(basis: Basis, members: pl.DataFrame, cola: ColaTerms, detail: Detail) -> Iterator[ValuationResult]:
    if not basis.plan.benefits:
        whose = f"the group `{basis.group}`" if basis.group else "active members"
        cause = f"The plan gives no benefits to {whose}, such as {basis.cases(members).place(0)}."
        raise ProjectError(Problem("muster.yml (plan)", cause, "Add `benefits`, or a group that fits."))
    basis.mortality("active")  # without it, careers would never end
    valuers, horizon = [BenefitValuer(basis, benefit, cola) for benefit in active_benefits(basis)], 75
    for fund, in_fund in by_fund(members):
        for cohorts in batches(basis, basis.cases(in_fund, cola.as_of).members, cola.as_of, detail):
            projection = project_actives(basis, cohorts, cola.as_of, horizon)
            horizon = int(projection.careers.array("age")[projection.reached].max())
            yield _value_batch(projection, valuers, detail)
        if any(valuer.cola_changes_later for valuer in valuers):
            yield ValuationResult(notices=frozenset({CHANGES_LATER}))
        for valuer in valuers if detail.cash_flows else ():
            yield ValuationResult(flows=flow_rows(valuer.cash_flow(), fund, "active", valuer.benefit.health))


def _value_batch(projection: ActiveProjection, valuers: list[BenefitValuer], detail: Detail) -> ValuationResult:
    cohorts, discounting = projection.cohorts, Discounting(projection)
    members, earned = cohorts.members, projection.pay * discounting.worked
    method = METHODS[discounting.settings.cost_method](discounting)
    of_pay = {"pv_future_salary": discounting.value(earned), "pv_first_salary": discounting.first_year(earned)}
    of_pay["pay"] = projection.pay[projection.this_year]
    if projection.contribution_rate is not None:
        of_pay["member_contributions"] = projection.contribution_rate[projection.this_year] * of_pay["pv_first_salary"]
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros(members.height))
    totals |= {name: cohorts.each(by_cohort) * cohorts.factor(SALARY) for name, by_cohort in of_pay.items()}
    if detail.first_year:
        totals |= {
            f"chance_{name}": cohorts.each(rates[projection.this_year]) for name, rates in projection.exits.items()
        }
    by_benefit, benefit_values, entry_age = [ValuationResult().benefits], {}, [pl.DataFrame()]
    future_costs = {name: np.zeros(len(earned)) for name in COSTS}
    for valuer in valuers:
        benefit = valuer.benefit
        if detail.accrued_by is not None:
            valuer.value(accrued_part(projection, detail.accrued_by, benefit.decrement), gather=True)
        gather = detail.cash_flows and detail.accrued_by is None
        benefit_value = valuer.value(projection, gather=gather, keep_amounts=detail.years)
        pvb, revalue = benefit_value.total(discounting.at_valuation), partial(_revalue, valuer, benefit_value)
        divided = method(benefit_value, pvb, revalue)
        costs = {"pvb": pvb, "aal": divided.aal, "normal_cost": divided.normal_cost}
        for name, cost in zip(("normal_cost", "accrual"), divided.by_year(), strict=True) if detail.payroll else ():
            future_costs[f"health_{name}" if benefit.health else name] += cost
        for name, cost in costs.items():
            totals[f"health_{name}" if benefit.health else name] += cost
        if detail.first_year and not benefit.health:
            totals[f"cost_{benefit.decrement}"] += benefit_value.total(discounting.in_first_year)
            for kind, cash in valuer.in_cash(projection, benefit_value).items():
                totals[f"{kind}_{benefit.decrement}"] += cash.total(discounting.in_first_year)
        if detail.benefits:
            about = {"benefit": benefit.name, "decrement": benefit.decrement, "health": benefit.health}
            by_benefit.append(members.select("row_id", **{name: pl.lit(v) for name, v in about.items()}, **costs))
        if detail.years:
            benefit_values[benefit.name] = benefit_value
        if detail.years and isinstance(method, EntryAgeNormal):
            steps = method.explained(method.steps(benefit_value, pvb, revalue))
            entry_age.append(members.select("row_id", benefit=pl.lit(benefit.name), **steps))
    years = _years(discounting, earned, benefit_values) if detail.years else pl.DataFrame()
    values = members.select(*WHOSE, *count_column(members)).hstack(pl.DataFrame(totals))
    part = ValuationResult(values, pl.concat(by_benefit), years=years, entry_age=pl.concat(entry_age, how="diagonal"))
    return replace(part, payroll=_payroll(discounting, earned, future_costs)) if detail.payroll else part


def _payroll(discounting: Discounting, earned: Floats, future_costs: dict[str, Floats]) -> pl.DataFrame:
    projection, cohorts = discounting.projection, discounting.projection.cohorts
    present = projection.survival_from_valuation * cohorts.total(SALARY)
    rate = 0 if projection.contribution_rate is None else projection.contribution_rate
    streams = {
        "pay": discounting.by_year(present * projection.pay),
        "earned_pay": discounting.by_year(present * earned),
        "member_contributions": discounting.by_year(present * earned * rate)
        * discounting.v**discounting.settings.pay_time,
    }
    years = np.arange(len(earned))
    streams |= {name: cost / discounting.v**years for name, cost in future_costs.items()}
    rows = pl.DataFrame({"projection_year": years, **streams}).with_columns(fund=pl.lit(cohorts.members["fund"][0]))
    return rows.select(PAYROLL.names())


def _revalue(valuer: BenefitValuer, benefit_value: BenefitValue, projection: ActiveProjection) -> BenefitValue:
    only_balance_differs = projection.frozen_after is None and not history_fields(projection.careers.members)
    return benefit_value if only_balance_differs and not valuer.reads_balance else valuer.value(projection)


def _years(discounting: Discounting, earned: Floats, benefit_values: dict[str, BenefitValue]) -> pl.DataFrame:
    """The arrays behind the totals, a row for each member and year."""
    projection = discounting.projection
    grids = {name: projection.grid(name) for name in ("year", "age", "service")} | {"pay": projection.pay}
    grids |= {f"rate of {decrement}": rates for decrement, rates in projection.exits.items()}
    grids |= {
        "in service from entry": projection.survival_from_entry,
        "in service": projection.survival_from_valuation,
        "value of pay": discounting.at_valuation * earned,
    }
    for name, benefit_value in benefit_values.items():
        grids[f"amount of {name}"] = np.broadcast_to(benefit_value.amounts, earned.shape)
        grids[f"value of {name}"] = discounting.at_valuation * benefit_value.grid
    rows = pl.DataFrame(
        {"row_id": projection.careers.column("row_id"), **{name: grid.ravel() for name, grid in grids.items()}}
    )
    return rows.filter(projection.reached)
