"""The step that sets another actuary's results beside ours, and looks for the cause of any gap."""

from datetime import date
from functools import partial

import polars as pl

from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.flows.steps.value_liabilities import MainValuation
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.texts import with_record_keys
from muster.intake.their_results import read_their_results
from muster.project.codes import plain_code
from muster.project.errors import Problem, ProjectError
from muster.project.notices import note, warning
from muster.project.schema.valuation import RESULTS, Replication
from muster.valuation.audit.conventions import explain_gap
from muster.valuation.audit.replication import TheirFigures, compare, from_file, from_groups


def replicate(context: Context, inputs: Inputs, valuation: MainValuation, settings: Replication) -> None:
    warehouse, as_of, main = context.warehouse, valuation.as_of, valuation.assumption_set
    values = warehouse.ask("main_values")
    members = inputs.census.members(as_of).join(values, on="row_id", how="semi", maintain_order="left")
    theirs = [_read(context, settings, settings.path, members, values, as_of, inputs.ids)] if settings.path else []
    theirs += from_groups(settings, members, as_of)
    context.notify(warning("replication", message) for part in theirs for message in part.warnings)
    compared = compare(members, values, theirs)
    for name in RESULTS:
        warehouse.append("replication.compared", compared.rows(name).with_columns(tolerance=settings.tolerance(name)))
    if any(benefit.health for basis in main for benefit in (*basis.plan.benefits, *basis.plan.inactive_benefits)):
        context.notify(
            [note("replication", "The other actuary's results are set against pensions alone, without health.")]
        )
    if settings.explain:
        warehouse.append("replication.alternatives", explain_gap(compared, main, as_of, context.value))


def _read(
    context: Context,
    settings: Replication,
    path: str,
    members: pl.DataFrame,
    values: pl.DataFrame,
    as_of: date,
    ids: Pseudonyms,
) -> TheirFigures:
    project = context.project
    theirs, unread = read_their_results(project, settings, as_of)
    if unread:
        message = (
            f"These columns of {path} are not read: {', '.join(unread)}. Each row is taken for all of its "
            "members' pensions. Name any result in `replication.columns`."
        )
        context.notify([warning("replication", message)])
    theirs = ids.hide(theirs)
    keys = [name for name in theirs.columns if name not in ("row", *RESULTS)]
    if absent := [name for name in keys if name not in members.columns]:
        raise ProjectError(Problem(path, f"The census has no `{absent[0]}` to group by.", "Remove that column."))
    if "member_id" in keys:
        keyed = partial(with_record_keys, key_fields=keys[1:], exact=project.ids == "exact")
        theirs = keyed(theirs.with_columns(row_id=-pl.col("row"))).drop("row_id")
        theirs, members = (rows.rename({"record_key": "key"}) for rows in (theirs, keyed(members)))
    else:
        key = pl.concat_str(pl.lit(""), *(plain_code(pl.col(name)).fill_null("") for name in keys), separator="|")
        theirs, members = theirs.with_columns(key=key), members.with_columns(key=key)
    return from_file(path, theirs, keys, members, values)
