"""The step that sets the economic assumptions against inflation, and against the plan's own history."""

from dataclasses import asdict

from muster.flows.context import Context
from muster.flows.funds import read_funds
from muster.flows.steps.read_inputs import Inputs
from muster.project.notices import warning
from muster.validations.reasonableness.economy import disagreements
from muster.valuation.economy import MembersRates, members_rates, review, with_merit
from muster.valuation.funding.assets import year_ended
from muster.valuation.funding.funds import POOL


def review_economy(context: Context, inputs: Inputs, name: str) -> None:
    """`name` is that of the main assumptions."""
    project, main = context.project, inputs.assumption_sets[name]
    assumed, rates, history = main.default.assumptions, MembersRates(), dict[str, dict[int, float]]()
    if day := project.valuation_date:
        rates, found = (
            members_rates(main, inputs.census.in_chunks(day), day),
            context.warehouse.ask("economic_history", day=day),
        )
        history = {column: dict(found.select("year", column).drop_nulls().rows()) for column in found.columns[1:]}
    funds = read_funds(context, inputs, project.funding) if project.funding else []
    if largest := max(funds, key=lambda fund: (bool(fund.years), fund.assets.market), default=None):
        returns = {year_ended(year.statement.to): year.market_return for year in largest.years}
        history["investment_return"] = {year: rate for year, rate in returns.items() if rate is not None}
    for measure, typed in project.economic_history:
        history[measure] = history.get(measure, {}) | typed
    growths = [
        fund.growth for fund in funds if fund.name != POOL and (fund.growth or fund.settings.stated("payroll_growth"))
    ]
    increase, wages = rates.salary_increase, assumed.wage_inflation
    stated = {
        "inflation": assumed.inflation,
        "investment_return": assumed.interest,
        "wage_growth": wages,
        "salary_increase": increase,
        "merit": None if increase is None or wages is None else increase - wages,
        "payroll_growth": max(growths, default=None),
        "cola": rates.cola,
    }
    reviewed = {each.assumption: each for each in review(stated, with_merit(history))}
    rows = (asdict(each) | {"position": position} for position, each in enumerate(reviewed.values()))
    context.warehouse.append("valuation.economic_assumptions", rows)
    context.notify(warning("valuation", message) for message in disagreements(reviewed, rates.least_increase))
