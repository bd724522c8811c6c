"""The step that records the conventions, assumptions and provisions that the run used."""

from dataclasses import asdict

from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.flows.steps.value_liabilities import MainValuation
from muster.project.disclosure import describe_rate_tables, describe_settings
from muster.project.wording.statements import statements


def record_settings(context: Context, inputs: Inputs, valuation: MainValuation | None) -> None:
    main = inputs.assumption_sets.get(context.project.main_assumptions or "")
    for table, describe in (("meta.settings", describe_settings), ("meta.statements", statements)):
        lines = describe(context.project, main, valuation.group_sizes if valuation else None)
        context.warehouse.append(table, ({"position": i, **asdict(line)} for i, line in enumerate(lines)))
    for rows in describe_rate_tables(main) if main else ():
        context.warehouse.append("meta.rate_grids", rows)
