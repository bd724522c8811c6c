"""Signs that a census is not the one that the project takes it for."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date

import polars as pl

from muster.project.calendar import a_year_apart
from muster.project.notices import Notice, warning
from muster.project.records import Snapshot
from muster.validations import measures
from muster.validations.comparisons import Comparison
from muster.validations.prior_year import WithPriorYear
from muster.validations.year_rules import is_unchanged


def misdated_or_repeated_census(snapshot: Snapshot, records: WithPriorYear) -> Iterator[Notice]:
    as_of, everyone = snapshot.as_of, range(records.rows.height)
    if not snapshot.adjusted and measures.ends_early(records.rows, as_of):
        message = f"The census of {as_of} has no hire or exit in its last ten months. Is its `as_of` right?"
        yield warning("data", message)
    if records.prior_date and is_unchanged(records.side_by_side(everyone, ["status", "service", "salary"])):
        message = f"Nobody's status, service or pay changed from {records.prior_date} to {as_of}. Is it the same file?"
        yield warning("data", message)


def censuses_not_a_year_apart(between_years: Iterable[Comparison], valued: Collection[date]) -> Iterator[Notice]:
    for comparison in between_years:
        start, end = comparison.left.as_of, comparison.right.as_of
        if comparison.kind == "flow" and end in valued and not a_year_apart(start, end):
            message = f"The censuses of {start} and {end} are not a year apart, so no study uses the time between."
            yield warning("data", message)


def records_set_aside(totals: pl.DataFrame) -> Iterator[Notice]:
    """`totals` has each census's `as_of` and `source`, and the `records`, `pay` and `benefits` set aside."""
    for as_of, source, records, pay, benefits in totals.iter_rows():
        whose = "the history" if source == "history" else f"the census of {as_of}"
        amounts = f" They hold {pay:,.0f} of pay and {benefits:,.0f} of yearly benefits." if records >= 5 else ""
        counted = f"{records:,} records of {whose} are" if records > 1 else f"1 record of {whose} is"
        yield warning("data", f"{counted} set aside, and left out of every study, summary and liability.{amounts}")


def confirmed_in_vain(found: pl.DataFrame) -> Iterator[Notice]:
    for file, row, rule in (
        found.filter("vouched_for", ~pl.col("confirmed")).select("file", "row", "rule").head(1).rows()
    ):
        yield warning("data", f"An answer of `ok` cannot clear `{rule}`, as in {file}, row {row}. It needs a value.")


def answers_not_taken(apart: pl.DataFrame) -> Iterator[Notice]:
    """`apart` is `reconcile.answered_apart`."""
    for _, file, row, name in apart.head(1).iter_rows():
        yield warning(
            "data",
            f"The processed data still differs from {apart.height:,} of the answers, as in {file}, row {row}, "
            f"`{name}`. The processed value is used: mend that file, or add an adjustment with `source: processed`.",
        )
