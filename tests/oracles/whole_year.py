"""Takes one or two censuses through the valuation, gain and loss and funding, with no files and no warehouse."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import polars as pl

from muster.intake.rates.files import read_rate_file
from muster.project.load import make_project
from muster.project.schema.experience import Experience
from muster.project.schema.funding import Funding
from muster.valuation.funding.fund_result import value_fund
from muster.valuation.funding.funds import FundInputs, develop_funds
from muster.valuation.gain_loss.year import sources_by_member
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail, totals_of
from muster.valuation.revaluations import Revaluations, stages
from oracles.engine import Frames, assumption_sets


def records(members):
    return [member if isinstance(member, dict) else asdict(member) for member in members]


def run_year(settings, censuses, folder=Path()):
    """`censuses` are by date. With two, a member has the same place in each."""
    *earlier, as_of = censuses
    project = make_project(settings | {"census": [{"as_of": day, "path": "-"} for day in censuses]}, folder)
    census, sets = Frames({day: records(members) for day, members in censuses.items()}), assumption_sets(project)
    funding, funds, sources = project.funding or Funding(), [], None
    if project.funding:
        funds = develop_funds(FundInputs(project, funding, sets, {"main"}, list))
        with_assets = project.valuation.model_copy(update={"assets": {"main": funds[0].assets.actuarial}})
        sets = {name: each.under(with_assets) for name, each in sets.items()}
    main, detail = sets["current"], Detail(cash_flows=True, payroll=bool(funding.projection or funding.gasb))
    valued = value_census(main, census.members(as_of), as_of, detail)
    known = {main.default.interest: totals_of(valued.values)}
    by_stage = stages(project, funding, sets, partial(read_rate_file, project))
    valuations = Revaluations(census, as_of, project.prior_date, by_stage, valued, known)
    if earlier and project.valuation.cost_method != "aggregate":
        before, after = (census.members(day) for day in censuses)
        moves = before.select(from_id="row_id", from_status="status").hstack(
            after.select(to_id="row_id", to_status="status")
        )

        def liabilities(members):
            return valued.values.join(members, on="row_id", how="semi", maintain_order="left").select(
                "row_id", "fund", "aal"
            )

        sources = pl.concat(sources_by_member(valuations, earlier[0], moves, Experience(), liabilities))
    fund = value_fund(funds[0], valuations, sources) if funds else None
    return SimpleNamespace(values=valued.values, sources=sources, fund=fund, valuations=valuations)


def figures(result):
    """Every number in a fund's result, by name."""
    found = {("item", name): value for name, value in result.items.items() if value is not None}
    found |= (
        {("source", name): amount for name, amount in result.gain_loss.sources.items() if abs(amount) > 0.01}
        if result.gain_loss
        else {}
    )
    found |= {("gasb", name): value for name, value in result.gasb67.items.items()} if result.gasb67 else {}
    found |= {("layer", layer.source, layer.years): layer.balance for layer in result.contribution.layers}
    for path, years in result.projections.items():
        found |= {
            ("projection", path, t, name): float(value)
            for t, year in enumerate(years)
            for name, value in asdict(year).items()
        }
    return found
