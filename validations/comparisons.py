"""Which snapshots are set beside each other, and what it means when a record has no partner."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from muster.project.fields import MEMBER_COUNT, statuses
from muster.project.findings import findings
from muster.project.records import UNKNOWN_KEY, Snapshot, valuation_census
from muster.validations.catalog import NAMED_RULES


@dataclass(frozen=True)
class Comparison:
    comparison: int
    kind: str  # `raw` or `adjusted` against processed; `flow` or `prior` against last year's
    left: Snapshot
    right: Snapshot

    @property
    def between_years(self) -> bool:
        return self.kind in ("flow", "prior")

    @property
    def fields(self) -> list[str]:
        """Those that are matched: the ones that both files carry."""
        both = set(self.left.fields) - {MEMBER_COUNT, *self.left.supplied, *self.right.supplied}
        return [] if self.between_years else [name for name in self.right.fields if name in both]

    @property
    def as_row(self) -> dict[str, object]:
        """Of `reconcile.comparisons`."""
        return {
            "comparison": self.comparison,
            "kind": self.kind,
            "left_snapshot": self.left.snapshot,
            "right_snapshot": self.right.snapshot,
            "from_date": self.left.as_of,
            "to_date": self.right.as_of,
        }

    @property
    def for_templates(self) -> dict[str, object]:
        """Ids may be written differently, and agree if their keys do."""
        fields = [name for name in self.fields if name != "member_id"]
        return {"number": self.comparison, "left": self.left.snapshot, "right": self.right.snapshot, "fields": fields}


def comparisons(snapshots: Sequence[Snapshot]) -> list[Comparison]:
    censuses = [snapshot for snapshot in snapshots if snapshot.source != "history"]
    return [Comparison(number, *found) for number, found in enumerate(_comparisons(censuses))]


def _comparisons(censuses: Sequence[Snapshot]) -> Iterator[tuple[str, Snapshot, Snapshot]]:
    for snapshot in censuses:
        if snapshot.source == "processed" and not snapshot.adjusted:
            for raw in censuses:
                if raw.source == "raw" and raw.as_of == snapshot.as_of:
                    yield "adjusted" if raw.adjusted else "raw", raw, snapshot
        if earlier := max((other.as_of for other in censuses if other.as_of < snapshot.as_of), default=None):
            last_valued = valuation_census(censuses, earlier)
            # Like with like where possible: last year's file from the same hands, at the same stage.
            alike = [
                s for s in censuses if (s.as_of, s.source, s.adjusted) == (earlier, snapshot.source, snapshot.adjusted)
            ]
            if snapshot.for_valuation:
                yield "flow", last_valued, snapshot
            else:
                yield "prior", next(iter(alike), last_valued), snapshot


def link_findings(
    comparison: Comparison, left: pl.DataFrame, right: pl.DataFrame, made: pl.DataFrame, ambiguous: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    """`left` and `right` are the records that no key pairs; `made` and `ambiguous`, the links tried among them."""

    def found(rule: str, rows: pl.DataFrame, field: str) -> pl.DataFrame:
        return findings(rows, rule=rule, field=field, message=NAMED_RULES[rule].message, value=pl.col(field))

    if comparison.kind != "adjusted":
        unsure = right.join(ambiguous, left_on="row_id", right_on="right_id", how="semi")
        yield found("ambiguous_link", unsure, "member_id")
    if comparison.between_years:
        relinked = made.filter(pl.col("rule") != "member id").join(left, left_on="left_id", right_on="row_id")
        old_ids = relinked.select(row_id="right_id", prior_value="member_id")
        yield found("id_changed", right.join(old_ids, on="row_id"), "member_id")
        lost = left.join(made, left_on="row_id", right_on="left_id", how="anti")
        expected = pl.col("status").is_in(statuses("gone")) | pl.col("record_key").str.starts_with(UNKNOWN_KEY)
        if "benefit_end_date" in lost.columns:
            expected |= (pl.col("benefit_end_date") <= comparison.right.as_of).fill_null(False)
        vanished = found("vanished", lost.filter(~expected).with_columns(prior_value="status"), "status")
        yield vanished.with_columns(value=pl.lit(None, pl.String))
