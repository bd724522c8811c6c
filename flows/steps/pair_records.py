"""The step that pairs each member's records: raw with processed, and each year's with the last."""

from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from muster.flows.context import Run, Snapshot
from muster.intake.links import Links, Side, cautious_rules, link
from muster.intake.texts import UNKNOWN_KEY
from muster.project.fields import statuses
from muster.project.findings import findings
from muster.validations.catalog import NAMED_RULES


@dataclass(frozen=True)
class Comparison:
    comparison: int
    kind: str
    left: Snapshot
    right: Snapshot

    @property
    def between_years(self) -> bool:
        return self.kind in ("flow", "prior")

    @property
    def fields(self) -> list[str]:
        """Those that are matched: the ones that both files carry."""
        return [] if self.between_years else [name for name in self.right.fields if name in self.left.fields]


def comparisons(run: Run) -> list[Comparison]:
    return [Comparison(number, *found) for number, found in enumerate(_comparisons(run))]


def _comparisons(run: Run) -> Iterator[tuple[str, Snapshot, Snapshot]]:
    censuses = [snapshot for snapshot in run.snapshots if snapshot.source != "history"]
    for snapshot in censuses:
        if snapshot.source == "processed" and not snapshot.adjusted:
            for raw in censuses:
                if raw.source == "raw" and raw.as_of == snapshot.as_of:
                    yield "adjusted" if raw.adjusted else "raw", raw, snapshot
        if earlier := max((other.as_of for other in censuses if other.as_of < snapshot.as_of), default=None):
            last_valued = run.valuation_census(earlier)
            # Like with like where possible: last year's file from the same hands, at the same stage.
            alike = [
                s for s in censuses if (s.as_of, s.source, s.adjusted) == (earlier, snapshot.source, snapshot.adjusted)
            ]
            if snapshot.for_valuation:
                yield "flow", last_valued, snapshot
            else:
                yield "prior", next(iter(alike), last_valued), snapshot


def pairing_context(run: Run) -> dict[str, object]:
    """What the SQL files need to know. Ids may be written differently, and agree if their keys do."""
    found = (
        {
            "number": c.comparison,
            "left": c.left.snapshot,
            "right": c.right.snapshot,
            "fields": [name for name in c.fields if name != "member_id"],
        }
        for c in comparisons(run)
    )
    return {"comparisons": list(found)}


def pair_records(run: Run) -> None:
    wanted = comparisons(run)
    run.warehouse.append(
        "reconcile.comparisons",
        (
            {
                "comparison": c.comparison,
                "kind": c.kind,
                "left_snapshot": c.left.snapshot,
                "right_snapshot": c.right.snapshot,
                "from_date": c.left.as_of,
                "to_date": c.right.as_of,
            }
            for c in wanted
        ),
    )
    for done, comparison in enumerate(wanted):
        run.advance(done, len(wanted))
        _relink(run, comparison)


def _relink(run: Run, comparison: Comparison) -> None:
    left, right = (
        _side(run, comparison, comparison.left),
        _side(run, comparison, comparison.right),
    )
    stated = run.project.reconciliation.links
    rules = cautious_rules(between_years=comparison.between_years) if stated is None else stated
    by_id = comparison.between_years and bool(run.project.key_fields)
    links = link(left, right, rules, by_id=by_id, exact_ids=run.project.ids == "exact")
    for made, rows in ((True, links.made), (False, links.ambiguous)):
        run.warehouse.append("reconcile.relinked", rows.with_columns(comparison=comparison.comparison, made=made))
    run.findings[comparison.right.snapshot].extend(_findings(comparison, left, right, links))


def _side(run: Run, comparison: Comparison, snapshot: Snapshot) -> Side:
    # A shared key is a question of its own, and neither side of it is missing.
    query = "select row_id from reconcile.lone_keys where comparison = $n and side = $side and not key_is_shared"
    ids = run.warehouse.query(query, n=comparison.comparison, side="left" if snapshot is comparison.left else "right")
    return Side(snapshot.as_of, run.records(snapshot, like=ids), lambda values: run.records(snapshot, like=values))


def _findings(comparison: Comparison, left: Side, right: Side, links: Links) -> Iterator[pl.DataFrame]:
    def found(rule: str, rows: pl.DataFrame, field: str) -> pl.DataFrame:
        return findings(rows, rule=rule, field=field, message=NAMED_RULES[rule].message, value=pl.col(field))

    if comparison.kind != "adjusted":
        doubtful = right.unpaired.join(links.ambiguous, left_on="row_id", right_on="right_id", how="semi")
        yield found("ambiguous_link", doubtful, "member_id")
    if comparison.between_years:
        relinked = links.made.filter(pl.col("rule") != "member id")
        old_ids = relinked.join(left.unpaired, left_on="left_id", right_on="row_id").select(
            row_id="right_id", prior_value="member_id"
        )
        yield found("id_changed", right.unpaired.join(old_ids, on="row_id"), "member_id")
        lost = left.unpaired.join(links.made, left_on="row_id", right_on="left_id", how="anti")
        expected = pl.col("status").is_in(statuses("gone")) | pl.col("record_key").str.starts_with(UNKNOWN_KEY)
        if "benefit_end_date" in lost.columns:
            expected |= (pl.col("benefit_end_date") <= right.as_of).fill_null(False)
        yield found("vanished", lost.filter(~expected).with_columns(prior_value="status"), "status").with_columns(
            value=pl.lit(None, pl.String)
        )
