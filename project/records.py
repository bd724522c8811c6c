"""Census records as every stage holds them: in snapshots, with every standard field, and a large one in chunks."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from muster.project.fields import NUMERIC, STANDARD_FIELDS, Kind

DTYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "date": pl.Date(),
    **dict.fromkeys(NUMERIC, pl.Float64()),
}
UNKNOWN_KEY = "?"  # starts the key of a record that can never be linked by its id
# It is fixed, so that sums come out the same on any machine.
RECORDS_AT_ONCE = 400_000


@dataclass(frozen=True)
class Snapshot:
    """One date's census from one source, or the history. It is a row of `intake.snapshots`."""

    snapshot: int
    as_of: date
    source: str
    adjusted: bool
    superseded: bool
    for_valuation: bool
    in_use: bool
    records: int
    fields: list[str]
    supplied: list[str] = field(default_factory=list)


def valuation_census(snapshots: Iterable[Snapshot], as_of: date) -> Snapshot:
    return next(s for s in snapshots if s.for_valuation and s.as_of == as_of and s.source != "history")


def fields_in(snapshots: Iterable[Snapshot], *, in_use: bool = False) -> set[str]:
    """The fields that any of them carries; or any of those from which the run works out figures."""
    return {name for snapshot in snapshots if snapshot.in_use or not in_use for name in snapshot.fields}


def chunks(start: int, stop: int) -> list[range]:
    """Ranges of like size, each small enough to hold in memory."""
    size = -(-(stop - start) // max(-(-(stop - start) // RECORDS_AT_ONCE), 1))
    return [range(first, min(first + size, stop)) for first in range(start, stop, size or 1)]


def with_every_field(rows: pl.DataFrame) -> pl.DataFrame:
    """The records, with an empty column for each standard field that they lack."""
    present = set(rows.columns)
    absent = (each for name, each in STANDARD_FIELDS.items() if name not in present)
    return rows.with_columns(pl.lit(None, DTYPES[each.kind]).alias(each.name) for each in absent)
