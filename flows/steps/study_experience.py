"""The step that studies experience: SQL counts the lives, and the valuation's own code gives their rates."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from statistics import NormalDist

import polars as pl

from muster.experience.anonymity import with_hidden_marked
from muster.experience.cells import has_liability
from muster.experience.expected_rates import assumed_rates, cell_rates, qualifying_days, rates_at_other_moments
from muster.experience.other_assumptions import observations
from muster.experience.proposals.assumption_set import price_steps, propose
from muster.experience.salary_increases import assumed_raises
from muster.experience.tables import Table, choose_tables, cut_cells, lay_out
from muster.flows.context import Context
from muster.flows.evidence import read_evidence
from muster.flows.steps.read_inputs import Inputs
from muster.flows.steps.value_liabilities import MainValuation
from muster.project.basis import AssumptionSet
from muster.project.errors import Problem, ProjectError
from muster.project.notices import note, warning
from muster.project.records import fields_in
from muster.project.schema.experience import Experience
from muster.sql.models import models
from muster.validations.reasonableness import empty_studies
from muster.validations.reasonableness.study import (
    blurred_by_rate_year,
    contradicted_limits,
    doubtful_studies,
    eligible_leavers,
    ends_with_no_exits,
    events_not_counted,
    exact_method_limits,
    exits_on_anniversaries,
    first_year_at_one_age,
    inferred_deaths,
    unlikely_results,
    unweighed_lives,
)
from muster.valuation.audit.sampling import Sample

_COUNTED_FROM = tuple(f"experience.{name}" for name in ("settings", "year_weights", "event_rules", "qualified"))
_COUNTED_FROM += ("valuation.earlier_values",)
_ALL_BUT_THE_PRICE = tuple(name for name in models() if name.startswith("experience.") and "proposal" not in name)


def begin_study(context: Context, study: Experience) -> None:
    """Records its settings, so that the censuses' lives can be counted while other steps go on."""
    if len(days := _days(context, study)) > 1:
        _record_settings(context, study, days)
        if study.method != "exact":
            context.warehouse.build_meanwhile(_COUNTED_FROM)


def _days(context: Context, study: Experience) -> Sequence[date | None]:
    return [study.start, study.to] if study.method == "exact" else context.project.study_dates


def study_experience(
    context: Context, inputs: Inputs, valuation: MainValuation | None, study: Experience
) -> Mapping[str, str]:
    """Gives the proposed files' text, by path."""
    project, warehouse, exact = context.project, context.warehouse, study.method == "exact"
    sets = valuation.assumption_sets if valuation else inputs.assumption_sets
    fields = fields_in(inputs.census.snapshots, in_use=True)
    if len(_days(context, study)) < 2:
        context.notify(
            [warning("experience", "There is no study yet: the snapshot method needs two censuses in its period.")]
        )
        return {}
    if exact and study.weighs_liability and not has_liability(project, warehouse.columns("intake.records")):
        remedy = "Map a `liability` column, and list it under `fields` as `money`."
        raise ProjectError(Problem(project.place("experience"), "The history has no liability to weigh by.", remedy))
    main = sets[project.main_assumptions or ""]
    if exact and any("retirement" in basis.plan.eligibility for basis in main):
        for rows in qualifying_days(main, warehouse.ask("active_spells")):
            warehouse.append("experience.qualified", rows)
    if exact:
        _warn(context, exact_method_limits(study, main))
        context.notify(note("experience", message) for message in first_year_at_one_age(main))
    cells = with_hidden_marked(warehouse.ask("cells"), inputs.hidden_codes)
    rates = {name: cell_rates(assumption_set, cells, exact=exact) for name, assumption_set in sets.items()}
    warehouse.append("experience.assumed", ({"decrement": name} for name in assumed_rates(main)))
    for name, found in rates.items():
        _record_rates(context, name, found)
    if rates[main.name].is_empty():
        context.notify(
            [warning("experience", "The study has no exposure. Check its dates, and that there are assumptions.")]
        )
        return {}
    others = warehouse.meanwhile(partial(_study_pay_and_others, context, study, main, sets.values(), inputs))
    for moment, found in () if exact else rates_at_other_moments(main, cells, rates[main.name]):
        _record_rates(context, main.name, found, moment)
    tables = _record_tables(context, study, main, fields, cells, rates[main.name])
    doubtful = _look_over(context, study, main, tables)
    raises, messages = others()
    _warn(context, messages)
    evidence = read_evidence(project, study, main, inputs.census, cells, raises, inputs.hidden_codes)
    proposal = propose(evidence, tables, doubtful)
    context.notify(proposal.notices)
    warehouse.append("experience.mortality_fits", (row for ranking in proposal.rankings for row in ranking.rows()))
    for proposed in proposal.steps[-1:]:
        _record_raises(context, study, [] if exact else [proposed])
        _record_rates(context, proposed.name, cell_rates(proposed, cells, exact=exact))
        warehouse.build_meanwhile(_ALL_BUT_THE_PRICE)
        values = warehouse.ask("main_values")
        sample = Sample(inputs.census, valuation.as_of, values, project.valuation, context.value) if valuation else None
        warehouse.append("experience.proposal_steps", price_steps(proposal, main.name, sample))
        if sample and any(b.health for basis in main for b in (*basis.plan.benefits, *basis.plan.inactive_benefits)):
            context.notify(
                [note("experience", "The proposal's price is for pensions, and leaves out health benefits.")]
            )
    return proposal.files


def _record_settings(context: Context, study: Experience, days: Sequence[date | None]) -> None:
    settings = {
        "first_day": days[0],
        "last_day": days[-1],
        "retirement_gap_days": study.retirement_gap_days,
        "eligibility_at": context.project.valuation.eligibility_moment,
        "keep_service": study.rehires == "keep_service",
        "confidence": study.confidence,
        "interval_z": NormalDist().inv_cdf((1 + study.confidence) / 2),
        "credibility_z": NormalDist().inv_cdf((1 + study.credibility.confidence) / 2),
        "credibility_error": study.credibility.error,
        "binomial": study.credibility.model == "binomial",
        "merit_ends": study.salary.merit_ends,
    }
    context.warehouse.append("experience.settings", [settings])
    context.warehouse.append(
        "experience.year_weights", ({"year": year, **dict(how)} for year, how in study.years.items())
    )
    declared = {(move.start, move.to) for move in study.events}
    events = (
        {"from_status": a, "to_status": b, "event": event, "declared": (a, b) in declared}
        for (a, b), event in study.event_table.items()
    )
    context.warehouse.append("experience.event_rules", events)


def _record_rates(context: Context, name: str, rates: pl.DataFrame, moment: str | None = None) -> None:
    rates = rates.with_columns(
        assumptions=pl.lit(name),
        eligibility_at=pl.lit(moment or context.project.valuation.eligibility_moment),
        is_proposal=name not in context.project.assumptions,
    )
    context.warehouse.append("experience.rates", rates)


def _record_tables(
    context: Context, study: Experience, main: AssumptionSet, fields: set[str], cells: pl.DataFrame, rates: pl.DataFrame
) -> list[Table]:
    groups, cuts = cut_cells(main, study, cells)
    context.warehouse.append("experience.cuts", cuts)
    tables, notices = choose_tables(context.project, study, main, fields, cells, rates)
    context.notify(notices)
    _warn(context, empty_studies.empty_cuts(study, cuts))
    context.warehouse.append("experience.studies", (table.heading | {"position": i} for i, table in enumerate(tables)))
    if placed := [rows for table in tables for rows in lay_out(table, study, groups, rates)]:
        context.warehouse.append("experience.study_cells", pl.concat(placed, how="vertical_relaxed"))
    return tables


def _warn(context: Context, messages: Iterable[str]) -> None:
    context.notify(warning("experience", message) for message in messages)


def _look_over(context: Context, study: Experience, main: AssumptionSet, tables: Sequence[Table]) -> set[str]:
    """Gives the decrements whose studies are doubtful."""
    warehouse = context.warehouse
    doubtful = dict(doubtful_studies(checks := warehouse.preview("experience.study_checks")))
    blurred = dict(blurred_by_rate_year(study, main))
    messages = [*doubtful.values(), *blurred.values(), *eligible_leavers(checks)]
    messages += unweighed_lives(warehouse.ask("unweighed_lives"))
    if study.method == "exact":
        messages += ends_with_no_exits(study, warehouse.ask("exits_by_day", start=study.start, stop=study.to))
        if study.rate_year == "service":
            messages += exits_on_anniversaries(*warehouse.ask("exits_on_anniversaries").row(0))
        messages += empty_studies.snapshot_only_studies(study)
    else:
        messages += events_not_counted(study, warehouse.ask("deaths_coded_otherwise").item())
    first, last = warehouse.query("select year(first_day + 1), year(last_day + 1) from experience.settings").row(0)
    messages += unlikely_results(study, by_year := warehouse.ask("events_by_year"), range(first, last))
    messages += () if "death" in doubtful else inferred_deaths(by_year)
    leading = {table.name: table.study.decrement for table in tables if table.leading}
    messages += contradicted_limits(leading, warehouse.ask("fixed_rates"))
    own = {table.name: (table.place, table.study.weight) for table in tables if table.asked_for}
    messages += empty_studies.empty_tables(study, own, warehouse.ask("study_rows"))
    _warn(context, messages)
    return {*doubtful, *blurred}


def _study_pay_and_others(
    context: Context, study: Experience, main: AssumptionSet, sets: Collection[AssumptionSet], inputs: Inputs
) -> tuple[pl.DataFrame, list[str]]:
    """Gives the salary increases, and what to warn of."""
    if study.method == "exact":
        return pl.DataFrame(), []
    warehouse, general = context.warehouse, study.salary.general
    warehouse.append("experience.general_raises", ({"year": year, "general": rate} for year, rate in general.items()))
    _record_raises(context, study, sets)
    assumed = any("salary_increase" in basis.rates for each in sets for basis in each)
    years = dict(warehouse.ask("pay_years").rows()) if assumed else {}
    before, after = (warehouse.ask("leavers", after=after) for after in (False, True))
    carried = {each.as_of: each.fields for each in inputs.census.snapshots if each.in_use}
    if found := list(observations(main, study, before, after, carried)):
        warehouse.append("experience.observations", pl.concat(found))
    topics = warehouse.query("select distinct topic from experience.observations")["topic"].to_list()
    messages = [
        *empty_studies.empty_pay_study(study, years, assumed=assumed),
        *empty_studies.empty_shares(study, topics),
    ]
    return warehouse.preview("experience.salary_increases"), messages


def _record_raises(context: Context, study: Experience, sets: Collection[AssumptionSet]) -> None:
    if any("salary_increase" in basis.rates for assumption_set in sets for basis in assumption_set):
        pay_cells = context.warehouse.ask("pay_cells")
        for rows in (rows for each in sets for rows in assumed_raises(each, pay_cells, study.salary.by)):
            context.warehouse.append("experience.assumed_raises", rows)
