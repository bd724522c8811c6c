"""The step that pairs each member's records: raw with processed, and each year's with the last."""

from collections import defaultdict

import polars as pl

from muster.flows.census import StoredCensus
from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.intake.links import Side, cautious_rules, link
from muster.project.records import Snapshot
from muster.validations.comparisons import Comparison, comparisons, link_findings


def pair_records(context: Context, inputs: Inputs) -> dict[int, list[pl.DataFrame]]:
    """Gives what it found, by snapshot."""
    project, warehouse, wanted = context.project, context.warehouse, comparisons(inputs.census.snapshots)
    warehouse.append("reconcile.comparisons", (comparison.as_row for comparison in wanted))
    found = defaultdict[int, list[pl.DataFrame]](list)
    for done, comparison in enumerate(wanted):
        context.advance(done, len(wanted))
        left = _side(inputs.census, comparison, "left", comparison.left)
        right = _side(inputs.census, comparison, "right", comparison.right)
        stated = project.reconciliation.links
        rules = cautious_rules(between_years=comparison.between_years) if stated is None else stated
        by_id = comparison.between_years and bool(project.key_fields)
        links = link(left, right, rules, by_id=by_id, exact_ids=project.ids == "exact")
        for made, rows in ((True, links.made), (False, links.ambiguous)):
            warehouse.append("reconcile.relinked", rows.with_columns(comparison=comparison.comparison, made=made))
        found[comparison.right.snapshot] += link_findings(
            comparison, left.unpaired, right.unpaired, links.made, links.ambiguous
        )
    return dict(found)


def _side(census: StoredCensus, comparison: Comparison, side: str, snapshot: Snapshot) -> Side:
    # A shared key is a question of its own, and neither side of it is missing.
    query = "select row_id from reconcile.lone_keys where comparison = $n and side = $side and not key_is_shared"
    ids = census.warehouse.query(query, n=comparison.comparison, side=side)
    return Side(snapshot.as_of, census.records(snapshot, like=ids), lambda like: census.records(snapshot, like=like))
