"""The step that values the census, and its scenarios."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import polars as pl

from muster.flows.context import Context
from muster.flows.funds import census_funds, read_funds
from muster.flows.steps.read_inputs import Inputs
from muster.intake.rates.yield_curves import read_yield_curve
from muster.project.basis import AssumptionSet, Basis, GroupSizes
from muster.project.calendar import year_of
from muster.project.fields import MEMBER_COUNT
from muster.project.notices import warning
from muster.project.schema.valuation import LOW_DEFAULT_RISK, MAIN_FUND, RESULTS, YieldCurve
from muster.validations.reasonableness.economy import unmoved_by_inflation
from muster.validations.reasonableness.empty_fields import undecided_conditions
from muster.validations.reasonableness.groups import moving_groups, unplaced_members
from muster.validations.reasonableness.membership import Membership, kinds_of_member, memberships
from muster.validations.reasonableness.simplifications import simplifications, undated_leavers, unpaid_funds
from muster.valuation.census import chunks_to_value
from muster.valuation.liabilities import Job
from muster.valuation.low_default_risk import obligation
from muster.valuation.results import Detail, ValuationResult, joined, totals_of
from muster.valuation.scenarios import MAIN, changes_only_interest, individually, stated_scenarios, under_scenario


@dataclass(frozen=True)
class MainValuation:
    """What later steps need of it. Each member's values are in `valuation.valued`."""

    as_of: date
    assumption_set: AssumptionSet
    assumption_sets: Mapping[str, AssumptionSet]  # all the project's, knowing the funds' assets
    group_sizes: GroupSizes
    cash_flows: ValuationResult
    by_interest: Mapping[float, pl.DataFrame]  # the totals, and those of scenarios that differ only in interest
    groups: Sequence[Membership]
    by_inflation: Mapping[str, tuple[AssumptionSet, float, pl.DataFrame]]  # each such scenario, its change and totals


def value_liabilities(context: Context, inputs: Inputs, as_of: date) -> MainValuation:
    project, warehouse, sets = context.project, context.warehouse, _with_assets(context, inputs)
    main, stated = sets[project.main_assumptions or ""], stated_scenarios(project.valuation)
    scenarios = {MAIN: main} | {name: under_scenario(scenario, main, sets) for name, scenario in stated.items()}
    cash_flows, parts, sizes = [], defaultdict[str, list[pl.DataFrame]](list), Counter[tuple[int, int]]()
    funds = (project.funding, *project.funding.funds.values()) if project.funding else ()
    kinds = []
    in_full = Detail(benefits=True, cash_flows=True, payroll=any(fund.projection or fund.gasb for fund in funds))
    for members in chunks_to_value(inputs.census, as_of, *scenarios.values()):
        jobs = [Job(each, members, as_of, in_full if name == MAIN else Detail()) for name, each in scenarios.items()]
        for name, result in zip(scenarios, context.value(jobs), strict=True):
            context.notify(result.notices)
            parts[name].append(totals_of(result.values))
            if name == MAIN:
                warehouse.append("valuation.valued", result.values.rename({MEMBER_COUNT: "members"}, strict=False))
                warehouse.append("valuation.valued_benefits", result.benefits)
                cash_flows.append(ValuationResult(flows=result.flows, payroll=result.payroll))
        sizes.update(main.group_sizes(members, as_of))
        context.notify([*unplaced_members(project, main, members, as_of), *undated_leavers(main, members)])
        context.notify(unpaid_funds(main, members))
        for basis, group in main.split(members, as_of):
            context.notify([*simplifications(basis, group, as_of), *undecided_conditions(basis, group, as_of)])
            kinds.append((basis, kinds_of_member(group)))
    context.notify(moving_groups(main))
    expected, totals = joined(cash_flows), {name: totals_of(pl.concat(found)) for name, found in parts.items()}
    flows = expected.flows.with_columns(year=year_of(as_of) + pl.col("projection_year"))
    warehouse.append("valuation.flows", flows.drop("projection_year"))
    for name, assumption_set in scenarios.items():
        warehouse.append("valuation.scenarios", _scenario_rows(name, assumption_set.default, totals[name]))
    if project.valuation.low_default_risk is not None:
        for fund in totals[MAIN]["fund"].unique(maintain_order=True):
            rows = _low_default_risk(context, inputs, main, as_of, fund, expected.flows)
            warehouse.append("valuation.scenarios", rows)
    for day in project.study_dates[:-1] if project.experience and project.experience.weighs_liability else ():
        for members in inputs.census.in_chunks(day):
            [result] = context.value([Job(individually(main), members, day)])
            warehouse.append("valuation.earlier_values", result.values.select("row_id", "aal"))
    alike = [name for name in scenarios if name == MAIN or changes_only_interest(stated[name])]
    by_interest = {round(scenarios[name].default.interest, 9): totals[name] for name in alike}
    changes = {name: scenario.inflation_change for name, scenario in stated.items() if scenario.inflation_change}
    by_inflation = {name: (scenarios[name], change, totals[name]) for name, change in changes.items()}
    context.notify(notice for name in changes for notice in unmoved_by_inflation(name, scenarios[name]))
    return MainValuation(as_of, main, sets, dict(sizes), expected, by_interest, memberships(kinds), by_inflation)


def _low_default_risk(
    context: Context, inputs: Inputs, main: AssumptionSet, as_of: date, fund: str, flows: pl.DataFrame
) -> pl.DataFrame:
    """The standard asks for an immediate gain method, so entry age normal stands in for the aggregate one."""
    stated, interest = context.project.valuation.low_default_risk, main.default.interest
    curve = read_yield_curve(context.project, stated.file) if isinstance(stated, YieldCurve) else np.array([stated])

    @cache
    def valued(fund: str, rate: float, accrued_by: int | None) -> tuple[pl.DataFrame, pl.DataFrame]:
        chosen, totals, payments = individually(main).at_interest(rate), [], []
        chunks = (members.filter(fund=fund) for members in chunks_to_value(inputs.census, as_of, chosen))
        for members in filter(len, chunks):
            detail = Detail(cash_flows=len(curve) > 1, accrued_by=accrued_by)
            [result] = context.value([Job(chosen, members, as_of, detail)])
            totals.append(totals_of(result.values))
            payments.append(ValuationResult(flows=result.flows))
        return totals_of(pl.concat(totals)), joined(payments).flows

    basis = individually(main).default
    found = obligation(valued, fund, flows, interest, curve, by_units="unit_credit" in basis.settings.cost_method)
    return _scenario_rows(LOW_DEFAULT_RISK, basis, found).with_columns(found["interest"])


def _with_assets(context: Context, inputs: Inputs) -> Mapping[str, AssumptionSet]:
    """The aggregate method needs them."""
    project = context.project
    if project.funding is None:
        return inputs.assumption_sets
    if project.valuation.assets:
        context.notify([warning("funding", "`valuation.assets` is not used: the assets are those under `funding`.")])
    pensions = (fund for fund in read_funds(context, inputs, project.funding) if not fund.settings.health)
    is_unnamed = census_funds(context) == {MAIN_FUND}
    assets = {MAIN_FUND if f.whole_census and is_unnamed else f.census_name: f.assets.actuarial for f in pensions}
    settings = project.valuation.model_copy(update={"assets": assets})
    return {name: assumption_set.under(settings) for name, assumption_set in inputs.assumption_sets.items()}


def _scenario_rows(name: str, basis: Basis, totals: pl.DataFrame) -> pl.DataFrame:
    return totals.select("fund", "status", *RESULTS, *(f"health_{result}" for result in RESULTS)).with_columns(
        scenario=pl.lit(name), interest=pl.lit(basis.interest), cost_method=pl.lit(basis.settings.cost_method)
    )
