"""The step that sets this valuation beside the closed ones, and writes what `muster close` would record of it."""

from collections.abc import Sequence
from functools import partial
from importlib.metadata import version

from muster.flows.context import Context
from muster.flows.ready import typed_for_last_year
from muster.intake.rates.files import read_rate_file
from muster.project.closed import Closing
from muster.project.closed_basis import basis_to_close
from muster.project.notices import warning
from muster.valuation.funding.closing import as_closed, history
from muster.valuation.funding.fund_result import FundResult


def keep_history(context: Context, results: Sequence[FundResult]) -> None:
    project, warehouse, last = context.project, context.warehouse, context.project.known.last_closed
    funds = {result.fund.name: as_closed(result, project.valuation_date) for result in results}
    for fund in (result.fund for result in results):
        rows = history(fund, funds[fund.name], project.closings)
        warehouse.append("funding.history", ({"fund": fund.name} | row for row in rows))
    basis, files = basis_to_close(project, partial(read_rate_file, project)) if project.valuation_date else (None, {})
    if last and project.valuation_date and last.liabilities and last.basis is None:
        message = (
            "Last year's plan or assumptions named a member, so they were not closed, and no change of them is shown."
        )
        context.notify([warning("funding", f"{message} Give any as `prior_plan` or `prior_assumptions`.")])
    closing = Closing(
        muster_version=version("pension-muster"),
        name=project.name,
        as_of=max([result.fund.as_of for result in results] or filter(None, [project.valuation_date])),
        census_date=project.valuation_date,
        follows=last and last.digest,
        liabilities=warehouse.ask("liabilities_to_close").to_dicts(),
        funds=funds,
        typed=typed_for_last_year(project.known.stated_funding),
        basis=basis,
    )
    files[closing.file] = closing.as_text()
    warehouse.append("meta.closing", ({"file": name, "content": text} for name, text in files.items()))
