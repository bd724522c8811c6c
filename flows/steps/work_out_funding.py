"""The step that goes from liabilities to contributions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import date
from functools import partial

import polars as pl

from muster.flows.context import Context
from muster.flows.funds import census_funds, read_funds
from muster.flows.steps.read_inputs import Inputs
from muster.flows.steps.value_liabilities import MainValuation
from muster.intake.rates.files import read_rate_file
from muster.project.arrays import plain
from muster.project.notices import note
from muster.project.schema.experience import Experience
from muster.project.schema.funding import Funding, Liabilities
from muster.project.sums import totals_by
from muster.validations.reasonableness.assets import fund_warnings
from muster.validations.reasonableness.closings import closing_remarks
from muster.validations.reasonableness.defaults import funding_defaults
from muster.validations.reasonableness.funding import funding_warnings
from muster.validations.reasonableness.outside_world import outside_warnings
from muster.valuation.funding.closing import asset_rows
from muster.valuation.funding.fund_contribution import amortization_schedule
from muster.valuation.funding.fund_result import FundResult, needs_member_sources, value_fund
from muster.valuation.funding.funds import POOL, require_members
from muster.valuation.funding.inflation import with_other_inflation
from muster.valuation.gain_loss.by_source import CASH_FLOWS
from muster.valuation.gain_loss.year import sources_by_member, untraced_survivors
from muster.valuation.revaluations import Revaluations, stages


def work_out_funding(
    context: Context, inputs: Inputs, valuation: MainValuation | None, funding: Funding
) -> list[FundResult]:
    project, funds, in_census = context.project, read_funds(context, inputs, funding), census_funds(context)
    hidden = inputs.hidden_codes.get("fund", ())
    require_members(funds, in_census, hidden)
    context.notify(fund_warnings(project, funding, funds, in_census, hidden))
    valuations = sources = None
    if valuation:
        valuations = Revaluations(
            inputs.census,
            valuation.as_of,
            project.prior_date,
            stages(project, funding, valuation.assumption_sets, partial(read_rate_file, project)),
            valuation.cash_flows,
            valuation.by_interest,
            context.value,
        )
        valuations.totals(valuation.as_of, "amended")  # first, since it explains a fault in that basis
        if project.prior_date and any(map(needs_member_sources, funds)):
            sources = _record_member_sources(context, valuations, project.prior_date)
    results = [value_fund(fund, valuations, sources) for fund in funds]
    for fund, result in zip(funds, results, strict=True):
        for table, rows in _tables(result):
            context.warehouse.append(table, ({"fund": fund.name, **row} for row in rows))
        if valuation and "aal" in result.figures and not fund.settings.liabilities.stated(*Liabilities.model_fields):
            for name, scenario in valuation.by_inflation.items():
                about = {"fund": fund.name, "scenario": name, "inflation_change": scenario[1]}
                context.warehouse.append(
                    "funding.inflation_scenarios", [about | with_other_inflation(result, *scenario)]
                )
        elif valuation and valuation.by_inflation and fund.name != POOL:
            message = (
                f"The {fund.name} fund has figures typed in, so no change of inflation is carried to its contribution."
            )
            context.notify([note("funding", message)])
        context.notify(
            [
                *outside_warnings(result, valuations),
                *funding_warnings(project, result),
                *funding_defaults(project, result),
                *closing_remarks(project, result),
                *result.notices,
                *(result.gasb67.notices if result.gasb67 else ()),
                *(result.gasb68.remarks if result.gasb68 else ()),
            ]
        )
    return results


def _record_member_sources(context: Context, valuations: Revaluations, start: date) -> pl.DataFrame | None:
    """Gives their totals by fund and source."""
    warehouse, study, totals = context.warehouse, context.project.experience or Experience(), []
    moves = warehouse.ask("moves_in_year", day=valuations.as_of)
    if (
        context.project.grouped_entries
        and warehouse.ask("groups_without_ids", start=start, stop=valuations.as_of).item()
    ):
        message = (
            "Groups with no ids cannot be followed from last year, so the liability's gain or loss has no sources."
        )
        context.notify([note("funding", message)])
        return None
    context.notify(untraced_survivors(valuations, start, moves, study))
    for sources in sources_by_member(valuations, start, moves, study, partial(warehouse.ask, "main_liabilities")):
        warehouse.append("funding.member_sources", sources.filter(~pl.col("source").is_in(CASH_FLOWS)))
        totals.append(totals_by(sources, ["fund", "source"], ["amount"]))
    return totals_by(pl.concat(totals), ["fund", "source"], ["amount"])


def _tables(result: FundResult) -> Iterator[tuple[str, Iterable[Mapping[str, object]]]]:
    fund = result.fund
    items = ({"position": i, "item": item, "value": value} for i, (item, value) in enumerate(result.items.items()))
    yield "funding.items", (row for row in items if row["value"] is not None)
    yield "funding.last_year", ({"item": item, "value": v} for item, v in result.last_items.items() if v is not None)
    yield "funding.apart", [{}] * (fund.settings.health or fund.name == POOL)
    yield "funding.asset_development", asset_rows(fund)
    yield "funding.roll_forward", ({"item": item, "value": value} for item, value in result.roll_forward.items())
    yield "funding.deferred_gains", map(asdict, fund.assets.deferred_gains)
    yield "funding.policy_review", map(asdict, result.grades)
    if result.gain_loss:
        sources = result.gain_loss.sources.items()
        shown = ((name, amount) for name, amount in sources if abs(amount) > 0.005 or name == "unexplained")
        yield "funding.gain_loss", ({"source": name, "amount": amount} for name, amount in shown)
    for measure, steps in result.reconciliations.items():
        lines = enumerate(steps.items())
        yield (
            "funding.walks",
            ({"measure": measure, "position": i, "step": step, "value": value} for i, (step, value) in lines),
        )
    if result.contribution and fund.settings.amortization:
        yield (
            "funding.amortization",
            amortization_schedule(fund, fund.settings.amortization, result.contribution.layers),
        )
    for path, years in result.projections.items():
        yield (
            "funding.projected",
            ({"path": path, **{name: plain(value) for name, value in vars(year).items()}} for year in years),
        )
    if result.gasb67:
        yield "funding.gasb", ({"item": item, "value": value} for item, value in result.gasb67.items.items())
        yield "funding.depletion_test", result.gasb67.depletion_test
    if result.gasb68:
        yield "funding.gasb68", result.gasb68.items()
        yield "funding.gasb68_layers", result.gasb68.run_off()
    if result.futures:
        yield "funding.stochastic", result.futures.percentiles()
        yield "funding.stochastic_chances", result.futures.chances()
    if result.returns:
        yield "funding.return_outlook", result.returns.ranges(fund.interest)
