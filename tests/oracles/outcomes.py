"""All that a project gives, by the shortest way that reaches the keys in question."""

from dataclasses import asdict
from functools import cache, partial
from typing import NamedTuple

import polars as pl

from muster.flows import pipeline
from muster.flows.pipeline import Runner, start
from muster.intake.asset_files import read_employers, read_statements
from muster.intake.rates.files import read_rate_file
from muster.intake.snapshots import Reader
from muster.project.load import make_project
from muster.project.notices import Default, Notice
from muster.project.schema.experience import Experience
from muster.sql.warehouse import Warehouse
from muster.validations.reasonableness.assets import fund_warnings
from muster.validations.reasonableness.defaults import funding_defaults, valuation_defaults
from muster.validations.reasonableness.membership import kinds_of_member, memberships
from muster.validations.reasonableness.rules import rule_warnings
from muster.validations.reasonableness.simplifications import simplifications
from muster.validations.reasonableness.unused.fields import unread_fields
from muster.validations.reasonableness.unused.plan_keys import unused_in_valuation
from muster.validations.reasonableness.unused.project_keys import unused_in_project
from muster.validations.thresholds import limits_in_force
from muster.valuation.funding.closing import as_closed, history
from muster.valuation.funding.fund_result import value_fund
from muster.valuation.funding.funds import FundInputs, develop_funds
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail, totals_of
from muster.valuation.revaluations import Revaluations, stages
from muster.valuation.scenarios import stated_scenarios, under_scenario
from oracles.engine import Frames, assumption_sets


class Outcome(NamedTuple):
    figures: str
    said: str
    defaults: tuple = ()


@cache
def _records(folder):
    project = make_project(
        {"census": [{"as_of": "2024-06-30", "path": "members.csv"}], "fields": {"fte": "number", "notional": "money"}},
        folder,
    )
    return Reader(project).snapshot(*next(project.snapshots())).rows.drop("row_id", "file", "row", "record_key")


def calculated(settings, folder, change=lambda members: members):
    """The valuation and funding, with no warehouse. `only` keeps to some statuses."""
    project = make_project({key: value for key, value in settings.items() if key != "only"}, folder)
    sets, figures, valuations = assumption_sets(project), [], None
    remarks = list(unused_in_project(project, sets))
    if day := project.valuation_date:
        members = change(_records(folder))
        members = members.filter(pl.col("status").is_in(settings["only"])) if "only" in settings else members
        census, main = Frames(dict.fromkeys(project.valuation_sources, members)), sets[project.main_assumptions]
        members = census.members(day)
        valued = value_census(main, members, day, Detail(cash_flows=True, payroll=bool(project.funding)))
        figures += [valued.values.rows()]
        for scenario in stated_scenarios(project.valuation).values():
            figures += [value_census(under_scenario(scenario, main, sets), members, day).values.rows()]
        groups = memberships((basis, kinds_of_member(group)) for basis, group in main.split(members, day))
        remarks += [*unused_in_valuation(project, groups), *unread_fields(project, groups)]
        remarks += [
            *valuation_defaults(project, groups),
            *rule_warnings(project, list(main), [], None, fractional_service=False),
        ]
        remarks += [
            notice for basis, group in main.split(members, day) for notice in simplifications(basis, group, day)
        ]
    if funding := project.funding:
        if day:
            by_stage, known = stages(project, funding, sets, partial(read_rate_file, project)), totals_of(valued.values)
            valuations = Revaluations(census, day, project.prior_date, by_stage, valued, {main.default.interest: known})
        readers = partial(read_statements, project), partial(read_employers, project)
        funds = develop_funds(FundInputs(project, funding, sets, {"main"} if day else set(), *readers))
        remarks += fund_warnings(project, funding, funds, set())
        for result in (value_fund(fund, valuations) for fund in funds):
            layers = result.contribution and [asdict(layer) for layer in result.contribution.layers]
            figures += [
                result.items,
                result.gain_loss,
                result.projections,
                result.grades,
                result.reconciliations,
                layers,
            ]
            figures += [list(history(result.fund, as_closed(result, day), []))]
            figures += [result.gasb68 and (list(result.gasb68.items()), result.gasb68.remarks)]
            figures += [result.futures and list(result.futures.percentiles())]
            figures += [result.gasb67 and (result.gasb67.items, result.gasb67.depletion_test)]
            remarks += [*result.notices, *funding_defaults(project, result)]
    said = " ".join(remark.message for remark in remarks if isinstance(remark, Notice))
    return Outcome(repr(figures), said, tuple(dict.fromkeys(r for r in remarks if isinstance(r, Default))))


def stored(settings, folder, last, tables):
    """The run's own steps, less those that the `last` does not need, and what some tables then hold."""
    project = make_project(settings, folder)
    steps = start(project, Warehouse(None, input_bytes=0), "test", Runner())
    inputs, read = steps.do(pipeline.read_inputs)
    if last != "read" and project.census:
        links = steps.do(pipeline.pair_records, inputs)
    if last == "validate":
        steps.do(pipeline.validate, inputs, read, links)
        steps.context.warehouse.append("validation.limits", limits_in_force(project))
    if last in ("reconcile", "validate"):
        steps.do(pipeline.reconcile, inputs)
    if last == "study":
        pipeline.begin_study(steps.context, study := project.experience or Experience())
        files = steps.do(pipeline.study_experience, inputs, None, study)
    if last == "economy":
        steps.do(pipeline.review_economy, inputs, "current")
    if last == "replicate":
        valuation = steps.do(pipeline.value_liabilities, inputs, project.valuation_date)
        steps.do(pipeline.replicate, inputs, valuation, project.replication)
    steps.do(pipeline.check_plan, inputs, None)
    query = steps.context.warehouse.query
    figures = [query(f"from {table} order by all").rows() for table in tables] + [files if last == "study" else None]
    return Outcome(repr(figures), " ".join(query("from meta.notices")["message"]))
