"""The step that values the census, and its scenarios."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import polars as pl

from muster.flows.context import Run, with_every_field
from muster.flows.funds import funds
from muster.project.basis import AssumptionSet
from muster.project.calendar import year_of
from muster.project.schema.valuation import MAIN_FUND, RESULTS, Scenario
from muster.project.sums import totals_by
from muster.valuation.liabilities import Job, value_jobs
from muster.valuation.results import AMOUNTS, Detail, ValuationResult, joined

MAIN = "main"
USUAL_SCENARIOS = {
    "interest -1%": Scenario(interest_change=-0.01),
    "interest +1%": Scenario(interest_change=0.01),
    "accrued benefits": Scenario(cost_method="unit_credit"),
}


def value(run: Run, jobs: Sequence[Job]) -> list[ValuationResult]:
    return value_jobs(jobs, run.workers, run.advance)


def value_liabilities(run: Run) -> None:
    as_of, project = run.project.valuation_date, run.project
    if as_of is None:
        return
    if project.funding:  # the aggregate method needs the assets
        if project.valuation.assets:
            run.notice("funding", "warning", "`valuation.assets` is not used: the assets are those under `funding`.")
        assets = {
            fund.settings.of or fund.name: fund.assets.actuarial for fund in funds(run) if not fund.settings.health
        }
        run.bases = {
            name: bases.under(project.valuation.model_copy(update={"assets": assets}))
            for name, bases in run.bases.items()
        }
    stated = (USUAL_SCENARIOS if project.valuation.usual_scenarios else {}) | project.valuation.scenarios
    scenarios = {MAIN: run.main_assumption_set} | {
        name: scenario_bases(run, scenario) for name, scenario in stated.items()
    }
    cash_flows, totals = [], defaultdict[str, list[pl.DataFrame]](list)
    for members in census_in_parts(run, as_of, *scenarios.values()):
        for name, bases in scenarios.items():
            is_main = bases is run.main_assumption_set
            [result] = value(run, [Job(bases, members, as_of, Detail(benefits=is_main, cash_flows=is_main))])
            totals[name].append(totals_of(result.values))
            if is_main:
                run.warehouse.append("valuation.valued", result.values)
                run.warehouse.append("valuation.valued_benefits", result.benefits)
                cash_flows.append(ValuationResult(flows=result.flows, payroll=result.payroll))
        _look_over_groups(run, members)
    run.main_result = joined(cash_flows)
    flows = run.main_result.flows.with_columns(year=year_of(as_of) + pl.col("projection_year"))
    run.warehouse.append("valuation.flows", flows.drop("projection_year"))
    for name, bases in scenarios.items():
        _record_scenario(run, name, bases, whole := totals_of(pl.concat(totals[name])))
        if name == MAIN or stated[name].model_fields_set <= {"interest", "interest_change"}:
            run.by_interest[round(bases.default.interest, 9)] = whole
    for day in project.study_dates[:-1] if project.experience and project.experience.weighs_liability else ():
        for members in census_in_parts(run, day):
            [result] = value(run, [Job(individually(run.main_assumption_set), members, day)])
            run.warehouse.append("valuation.earlier_values", result.values.select("row_id", "aal"))


def totals_of(values: pl.DataFrame) -> pl.DataFrame:
    """Members' values, or such totals, added up by fund and status."""
    counted = values if "members" in values else values.with_columns(members=1)
    return totals_by(counted, ["fund", "status"], [*AMOUNTS, "members"])


def main_values(run: Run, *amounts: str) -> pl.DataFrame:
    """Each member's `row_id`, `status` and `amounts` in the main valuation."""
    return run.warehouse.query(f"select row_id, status, {', '.join(amounts)} from valuation.valued order by row_id")


def members_to_value(run: Run, as_of: date, like: pl.DataFrame | None = None, ids: range | None = None) -> pl.DataFrame:
    members = with_every_field(run.records(run.valuation_census(as_of), usable_only=True, like=like, ids=ids))
    return members.with_columns(pl.col("fund").fill_null(MAIN_FUND))


def census_in_parts(run: Run, as_of: date, *under: AssumptionSet) -> Iterator[pl.DataFrame]:
    """So that a large one need not be in memory at once, unless it is to be valued `under` the aggregate method."""
    whole = any(bases.default.settings.cost_method == "aggregate" for bases in under)
    for ids in [None] if whole else run.parts(run.valuation_census(as_of)):
        yield members_to_value(run, as_of, ids=ids)


def scenario_bases(run: Run, scenario: Scenario) -> AssumptionSet:
    bases = run.bases[scenario.assumptions or run.main_assumption_set.name].under(
        run.main_assumption_set.default.settings.overlaid(scenario)
    )
    if scenario.interest is None and not scenario.interest_change:
        return bases
    return bases.at_interest(
        (bases.default.interest if scenario.interest is None else scenario.interest) + scenario.interest_change
    )


def individually(bases: AssumptionSet) -> AssumptionSet:
    """For valuing only some members: the aggregate method needs them all, so entry age stands in for it."""
    settings = bases.default.settings
    return (
        bases.under(settings.model_copy(update={"cost_method": "entry_age_percent"}))
        if settings.cost_method == "aggregate"
        else bases
    )


def _record_scenario(run: Run, name: str, bases: AssumptionSet, totals: pl.DataFrame) -> None:
    sums = totals.select("fund", "status", *RESULTS, *(f"health_{name}" for name in RESULTS))
    about = {
        "scenario": pl.lit(name),
        "interest": pl.lit(bases.default.interest),
        "cost_method": pl.lit(bases.default.settings.cost_method),
    }
    run.warehouse.append("valuation.scenarios", sums.with_columns(**about))


def _look_over_groups(run: Run, members: pl.DataFrame) -> None:
    """Counts each group, and says where its valuation is simpler than its members may call for."""
    keys = {id(basis): key for key, basis in run.main_assumption_set.by_group.items()}
    for basis, group in run.main_assumption_set.split(members, run.project.valuation_date):
        run.group_sizes[keys[id(basis)]] += group.height
        plan, here = basis.plan, set(group["status"])
        in_pay = group.filter(pl.col("status").is_in(["retired", "disabled"]))
        covered = {status for benefit in plan.inactive_benefits if benefit.instead for status in benefit.status}
        unexplained_form = in_pay["payment_form"].n_unique() > 1 and not (
            plan.forms or in_pay["survivor_share"].count()
        )
        own_names = {benefit.name for benefit in plan.benefits}
        notes = {
            "`plan.cola` says how pensions rise, but no `cola` rate is assumed, so none does. Add one, or `cola: 0`.": (
                plan.cola.model_fields_set and "cola" not in basis.rates
            ),
            (
                "A load on `pension` or `refund` reaches former members alone. "
                "Name active members' benefits, or its `status`."
            ): (
                "active" in here
                and any(
                    load.benefits and not load.status and set(load.benefits) <= {"pension", "refund"} - own_names
                    for load in basis.assumptions.loads
                )
            ),
            "A benefit reads `contribution_balance`, which is held at the census's figure. Add `plan.contributions`.": (
                "active" in here and basis.reads_balance and not plan.contributions
            ),
            "The COLA cap is set against the normal form, before members' elections reduce it.": (
                "active" in here and plan.cola.cap and any(benefit.elections for benefit in plan.benefits)
            ),
            "Members in DROP are valued as retired, with no balance. Add `plan.drop`.": "drop" in here
            and not plan.drop,
            "Members on long-term disability are valued as if their `annual_benefit` were a pension in pay.": (
                "long_term_disability" in here - covered
            ),
            (
                "The census has several payment forms, but all are valued as life pensions. Add `plan.forms`."
            ): unexplained_form,
            "Payees name beneficiaries, but have no `payment_form` or `survivor_share`, so no survivor is valued.": (
                in_pay["beneficiary_birth_date"].count()
                and not (in_pay["payment_form"].count() or in_pay["survivor_share"].count() or "retired" in covered)
            ),
            "Some payees have no `base_benefit`, so their simple COLA is taken on today's pension.": (
                plan.cola.kind == "simple" and in_pay["base_benefit"].has_nulls()
            ),
        }
        for note in (note for note, applies in notes.items() if applies):
            run.notice("valuation", "warning", note)
