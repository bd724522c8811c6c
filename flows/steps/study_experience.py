"""The step that studies experience: SQL counts the lives, and the valuation's own code gives their rates."""

from statistics import NormalDist

import polars as pl

from muster.flows.context import Run
from muster.flows.proposing import propose
from muster.flows.small_studies import study_salaries, study_small_assumptions
from muster.flows.study_cells import cells_of
from muster.flows.study_doubts import say_what_is_doubtful, warn_of_the_unlikely
from muster.flows.study_rates import cell_rates, find_qualifying_days
from muster.flows.study_tables import lay_out, record_cuts
from muster.project.errors import Problem, ProjectError
from muster.project.schema.experience import Experience
from muster.project.schema.valuation import YEARS_ON


def study_experience(run: Run) -> None:
    study, warehouse = run.project.experience, run.warehouse
    if study is None or not _record_settings(run, study):
        return
    if study.method == "exact":
        find_qualifying_days(run)
    cells = cells_of(run, "experience.cells")
    main, exact = run.main_assumption_set, study.method == "exact"
    rates = {name: cell_rates(bases, cells, exact=exact) for name, bases in run.bases.items()}
    assumed = {name for basis in main for name in basis.rates} | {
        "death" for basis in main if basis.has_mortality("active")
    }
    warehouse.append("experience.assumed", ({"decrement": name} for name in sorted(assumed)))
    for name, found in rates.items():
        _record_rates(run, name, found)
    if rates[main.name].is_empty():
        run.notice(
            "experience", "warning", "The study has no exposure. Check its dates, and that there are assumptions."
        )
        return
    leavers = cells.filter(pl.col("event").is_in(["retirement", "termination"]))
    if (
        not exact
        and leavers.join(rates[main.name], left_on=["cell", "event"], right_on=["cell", "decrement"], how="anti").height
    ):
        _try_other_moments(run, cells.filter(status="active"))
    groups = record_cuts(run, study, cells)
    warehouse.context["cut_names"] = warehouse.columns("experience.cuts")[1:]
    tables = lay_out(run, study, groups, rates[main.name])
    doubtful = say_what_is_doubtful(run)
    warn_of_the_unlikely(run, study)
    if not exact:
        study_salaries(run, study)
        study_small_assumptions(run, study)
    if proposed := propose(run, study, [table for table in tables if table.leading], doubtful):
        _record_rates(run, proposed.name, cell_rates(proposed, cells, exact=exact))


def _record_settings(run: Run, study: Experience) -> bool:
    days = [study.start, study.to] if study.method == "exact" else run.project.study_dates
    if len(days) < 2:
        run.notice(
            "experience", "warning", "There is no study yet: the snapshot method needs two censuses in its period."
        )
        return False
    if study.method == "exact" and study.weighs_liability and not run.warehouse.context["has_liability"]:
        remedy = "Map a `liability` column, and list it under `fields` as `money`."
        raise ProjectError(
            Problem(run.project.place("experience"), "The history has no liability to weigh by.", remedy)
        )
    settings = {
        "first_day": days[0],
        "last_day": days[-1],
        "retirement_gap_days": study.retirement_gap_days,
        "eligibility_at": run.project.valuation.eligibility_moment,
        "keep_service": study.rehires == "keep_service",
        "confidence": study.confidence,
        "interval_z": NormalDist().inv_cdf((1 + study.confidence) / 2),
        "credibility_z": NormalDist().inv_cdf((1 + study.credibility.confidence) / 2),
        "credibility_error": study.credibility.error,
        "binomial": study.credibility.model == "binomial",
        "merit_ends": study.salary.merit_ends,
    }
    run.warehouse.append("experience.settings", [settings])
    run.warehouse.append("experience.year_weights", ({"year": year, **dict(how)} for year, how in study.years.items()))
    declared = {(move.start, move.to) for move in study.events}
    events = (
        {"from_status": a, "to_status": b, "event": event, "declared": (a, b) in declared}
        for (a, b), event in study.event_table.items()
    )
    run.warehouse.append("experience.event_rules", events)
    return True


def _record_rates(run: Run, assumptions: str, rates: pl.DataFrame, moment: str | None = None) -> None:
    moment = moment or run.project.valuation.eligibility_moment
    run.warehouse.append(
        "experience.rates",
        rates.with_columns(
            assumptions=pl.lit(assumptions), eligibility_at=pl.lit(moment), is_proposal=assumptions not in run.bases
        ),
    )


def _try_other_moments(run: Run, cells: pl.DataFrame) -> None:
    settings, main = run.project.valuation, run.main_assumption_set
    for moment in (moment for moment in YEARS_ON if moment != settings.eligibility_moment):
        bases = main.under(settings.model_copy(update={"eligibility_at": moment}))
        rates = cell_rates(bases, cells, exact=False, required=False)
        _record_rates(run, main.name, rates.filter(pl.col("decrement").is_in(["retirement", "termination"])), moment)
