"""The step that warns of rules, tables and results that look unmeant, and says what was supplied or left unused."""

from collections.abc import Iterator

from muster.flows.census import StoredCensus
from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.flows.steps.value_liabilities import MainValuation
from muster.project.notices import warning
from muster.project.records import valuation_census
from muster.validations.reasonableness import careers, plan
from muster.validations.reasonableness.defaults import study_defaults, valuation_defaults
from muster.validations.reasonableness.groups import dropped_by_overrides
from muster.validations.reasonableness.mortality import mortality_defaults
from muster.validations.reasonableness.rules import rule_warnings
from muster.validations.reasonableness.unused.fields import unread_fields
from muster.validations.reasonableness.unused.plan_keys import unused_in_valuation
from muster.validations.reasonableness.unused.project_keys import unused_in_project
from muster.validations.reasonableness.unused.review_keys import unused_in_review


def check_plan(context: Context, inputs: Inputs, valuation: MainValuation | None) -> None:
    project, census = context.project, inputs.census
    bases = [basis for assumption_set in inputs.assumption_sets.values() for basis in assumption_set]
    context.notify(unused_in_project(project, inputs.assumption_sets))
    context.notify(unused_in_review(project, census.snapshots, inputs.files))
    if not (project.valuation_date or project.experience):
        return
    query = "select count(*) > 0 from intake.records where status = 'active' and service <> floor(service)"
    fractional = context.warehouse.query(query).item()
    context.notify(rule_warnings(project, bases, census.snapshots, census.codes, fractional_service=fractional))
    context.notify([*dropped_by_overrides(project), *mortality_defaults(inputs.assumption_sets)])
    if project.experience:
        context.notify(study_defaults(project, project.experience))
    if valuation:
        context.notify(valuation_defaults(project, valuation.groups))
        context.notify([*unused_in_valuation(project, valuation.groups), *unread_fields(project, valuation.groups)])
        context.notify(warning("valuation", message) for message in _of_results(context, census, valuation))


def _of_results(context: Context, census: StoredCensus, valuation: MainValuation) -> Iterator[str]:
    ask, limits, enough = context.warehouse.ask, context.project.validation.limits, plan.ENOUGH
    main, as_of = valuation.assumption_set, valuation.as_of
    yield from plan.empty_groups(main, context.project.plan, valuation.group_sizes)
    yield from plan.worthless_benefits(ask("worthless_benefits", enough=enough)["benefit"])
    medians = ask("median_amounts", snapshot=valuation_census(census.snapshots, as_of).snapshot, enough=enough)
    yield from plan.monthly_amounts(medians["pay"].item(), medians["pension"].item(), limits)
    sample = census.members(as_of, like=ask("sample_of_actives", size=careers.SAMPLE))
    yield from careers.implausible_careers(main, sample, as_of, limits)
    if sum(valuation.group_sizes.values()) >= enough:
        yield from plan.implausible_mortality(main, as_of)
        rate = ask("normal_cost_of_the_paid", lowest_pay=limits.lowest_median_salary, enough=enough).item()
        yield from plan.implausible_normal_cost(rate)
