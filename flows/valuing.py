"""The step that values the census, and its scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import polars as pl

from muster.flows.funds import funds
from muster.flows.run import Run, with_every_field
from muster.project.basis import Bases
from muster.project.calendar import year_of
from muster.project.schema.valuation import MAIN_FUND, RESULTS, Scenario
from muster.project.sums import totals_by
from muster.valuation.liabilities import Job, value_jobs
from muster.valuation.results import Detail, Part

MAIN = "main"
USUAL_SCENARIOS = {
    "interest -1%": Scenario(interest_change=-0.01),
    "interest +1%": Scenario(interest_change=0.01),
    "accrued benefits": Scenario(cost_method="unit_credit"),
}


def value(run: Run, jobs: Sequence[Job]) -> list[Part]:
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
    members = members_to_value(run, as_of)
    [result] = value(run, [Job(run.main_bases, members, as_of, Detail(benefits=True, cash_flows=True))])
    run.values[as_of] = run.by_interest[round(run.main_bases.default.interest, 9)] = result.values
    run.main_result = replace(result, benefits=result.benefits.clear())
    run.warehouse.append("valuation.valued", result.values)
    run.warehouse.append("valuation.valued_benefits", result.benefits)
    run.warehouse.append(
        "valuation.flows", result.flows.with_columns(year=year_of(as_of) + pl.col("ahead")).drop("ahead")
    )
    record_scenario(run, MAIN, run.main_bases, result.values)
    scenarios = (USUAL_SCENARIOS if project.valuation.usual_scenarios else {}) | project.valuation.scenarios
    for name, scenario in scenarios.items():
        bases = scenario_bases(run, scenario)
        values = value(run, [Job(bases, members, as_of)])[0].values
        record_scenario(run, name, bases, values)
        if project.funding and scenario.model_fields_set <= {"interest", "interest_change"}:
            run.by_interest[round(bases.default.interest, 9)] = values
    for day in project.study_dates[:-1] if project.experience and project.experience.weighs_liability else ():
        run.warehouse.append("valuation.earlier_values", values_on(run, day).select("row_id", "aal"))
    _note_simplifications(run, members)


def values_on(run: Run, day: date) -> pl.DataFrame:
    """A census's values on the main assumptions."""
    if day not in run.values:
        run.values[day] = value(run, [Job(individually(run.main_bases), members_to_value(run, day), day)])[0].values
    return run.values[day]


def members_to_value(run: Run, as_of: date) -> pl.DataFrame:
    members = with_every_field(run.records(run.valuation_census(as_of), usable_only=True))
    return members.with_columns(pl.col("fund").fill_null(MAIN_FUND))


def scenario_bases(run: Run, scenario: Scenario) -> Bases:
    bases = run.bases[scenario.assumptions or run.main_bases.name].under(
        run.main_bases.default.settings.overlaid(scenario)
    )
    if scenario.interest is None and not scenario.interest_change:
        return bases
    return bases.at_interest(
        (bases.default.interest if scenario.interest is None else scenario.interest) + scenario.interest_change
    )


def individually(bases: Bases) -> Bases:
    """For valuing only some members: the aggregate method needs them all, so entry age stands in for it."""
    settings = bases.default.settings
    return (
        bases.under(settings.model_copy(update={"cost_method": "entry_age_percent"}))
        if settings.cost_method == "aggregate"
        else bases
    )


def record_scenario(run: Run, name: str, bases: Bases, values: pl.DataFrame) -> None:
    sums = totals_by(values, ["fund", "status"], [*RESULTS, *(f"health_{name}" for name in RESULTS)])
    about = {
        "scenario": pl.lit(name),
        "interest": pl.lit(bases.default.interest),
        "cost_method": pl.lit(bases.default.settings.cost_method),
    }
    run.warehouse.append("valuation.scenarios", sums.with_columns(**about))


def _note_simplifications(run: Run, members: pl.DataFrame) -> None:
    for basis, group in run.main_bases.split(members, run.project.valuation_date):
        plan, here = basis.plan, set(group["status"])
        in_pay = group.filter(pl.col("status").is_in(["retired", "disabled"]))
        covered = {status for benefit in plan.inactive_benefits if benefit.instead for status in benefit.status}
        unexplained_form = in_pay["payment_form"].n_unique() > 1 and not (
            plan.forms or in_pay["survivor_share"].count()
        )
        notes = {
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
            "Some payees have no `base_benefit`, so their simple COLA is taken on today's pension.": (
                plan.cola.kind == "simple" and in_pay["base_benefit"].has_nulls()
            ),
        }
        for note in (note for note, applies in notes.items() if applies):
            run.notice("valuation", "warning", note)


class Sample:
    """Estimates what other assumptions would give, from some of a large plan's members.

    Every k-th member is taken, in order of status and liability. Each status's change is scaled up by
    the ratio of its whole to its sample on the main valuation. A plan below the limit is valued whole.
    """

    def __init__(self, run: Run, as_of: date) -> None:
        self._run, self._as_of, values = run, as_of, run.values[as_of]
        whole_plan = run.project.valuation.cost_method == "aggregate"
        chosen = values if whole_plan else every_kth(values, run.project.valuation.sample_size)
        self._members = members_to_value(run, as_of).join(chosen, on="row_id", how="semi", maintain_order="left")
        whole, part = (_by_status(rows) for rows in (values, chosen))
        self._scale = {key: whole[key] / part[key] if part[key] else 1.0 for key in whole}
        self.main, self.size = self._scaled(part), chosen.height

    def totals(self, others: Sequence[Bases]) -> list[dict[str, float]]:
        parts = value(self._run, [Job(bases, self._members, self._as_of) for bases in others])
        return [self._scaled(_by_status(part.values)) for part in parts]

    def _scaled(self, found: Mapping[tuple[str, str], float]) -> dict[str, float]:
        return {
            name: sum(total * self._scale[key] for key, total in found.items() if key[1] == name) for name in RESULTS
        }


def every_kth(values: pl.DataFrame, size: int, within: str = "status") -> pl.DataFrame:
    """About `size` rows, evenly through each group by liability; and all of a small group."""
    step = -(-values.height // size) or 1
    place = pl.int_range(pl.len()).over(within, order_by=["aal", "row_id"])
    own_step = pl.min_horizontal(step, pl.len().over(within) // 50 + 1)
    return values.filter(place % own_step == own_step // 2)


def _by_status(values: pl.DataFrame) -> dict[tuple[str, str], float]:
    return {
        (row["status"], name): row[name]
        for row in totals_by(values, ["status"], RESULTS).to_dicts()
        for name in RESULTS
    }
