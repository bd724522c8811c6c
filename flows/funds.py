"""Reads what the funds' assets are developed from. The valuation needs them as well as the funding step."""

from functools import partial

from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.intake.asset_files import read_employers, read_statements
from muster.project.schema.funding import Funding
from muster.project.schema.valuation import MAIN_FUND
from muster.valuation.funding.funds import FundInputs, FundValuation, develop_funds


def census_funds(context: Context) -> set[str]:
    if (day := context.project.valuation_date) is None:
        return set()
    return set(context.warehouse.ask("census_funds", main=MAIN_FUND, day=day)["fund"])


def read_funds(context: Context, inputs: Inputs, funding: Funding) -> list[FundValuation]:
    read = partial(read_statements, context.project), partial(read_employers, context.project)
    return develop_funds(FundInputs(context.project, funding, inputs.assumption_sets, census_funds(context), *read))
