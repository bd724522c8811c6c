"""The step that records the conventions, assumptions and provisions that the run used."""

from dataclasses import asdict

from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.flows.steps.value_liabilities import MainValuation
from muster.project.disclosure import describe_rate_tables, describe_settings


def record_settings(context: Context, inputs: Inputs, valuation: MainValuation | None) -> None:
    main = inputs.assumption_sets.get(context.project.main_assumptions or "")
    settings = describe_settings(context.project, main, valuation.group_sizes if valuation else None)
    context.warehouse.append("meta.settings", ({"position": i, **asdict(row)} for i, row in enumerate(settings)))
    for rows in describe_rate_tables(main) if main else ():
        context.warehouse.append("meta.rate_tables", rows)
