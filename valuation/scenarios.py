"""Other ways to value the same members."""

from collections.abc import Mapping

from muster.project.basis import AssumptionSet
from muster.project.schema.valuation import Scenario, Valuation

MAIN = "main"
USUAL_SCENARIOS = {
    "interest -1%": Scenario(interest_change=-0.01),
    "interest +1%": Scenario(interest_change=0.01),
    "accrued benefits": Scenario(cost_method="unit_credit"),
}


def stated_scenarios(settings: Valuation) -> dict[str, Scenario]:
    return (USUAL_SCENARIOS if settings.usual_scenarios else {}) | settings.scenarios


def under_scenario(scenario: Scenario, main: AssumptionSet, sets: Mapping[str, AssumptionSet]) -> AssumptionSet:
    chosen = sets[scenario.assumptions or main.name].under(main.default.settings.overlaid(scenario))
    chosen = chosen.with_more_inflation(scenario.inflation_change) if scenario.inflation_change else chosen
    if scenario.interest is None and not scenario.interest_change:
        return chosen
    interest = chosen.default.interest if scenario.interest is None else scenario.interest
    return chosen.at_interest(interest + scenario.interest_change)


def changes_only_interest(scenario: Scenario) -> bool:
    return scenario.model_fields_set <= {"interest", "interest_change"}


def individually(assumption_set: AssumptionSet) -> AssumptionSet:
    """For valuing only some members: the aggregate method needs them all, so entry age normal stands in for it."""
    settings = assumption_set.default.settings
    if settings.cost_method != "aggregate":
        return assumption_set
    return assumption_set.under(settings.model_copy(update={"cost_method": "entry_age_percent"}))
