"""What the steps of one run share."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Literal

import polars as pl

from muster.intake.columns import DTYPES
from muster.intake.corrections import Correction
from muster.intake.rate_files import read_rate_file
from muster.project.basis import AssumptionSet, build_assumption_set
from muster.project.fields import STANDARD_FIELDS
from muster.project.model import Project
from muster.project.progress import Progress, no_progress
from muster.project.schema.assumptions import Assumptions
from muster.sql.warehouse import Warehouse, identifier
from muster.validations.measures import Measure
from muster.valuation.liabilities import Workers, on_threads
from muster.valuation.results import ValuationResult

# It is fixed, so that sums come out the same on any machine.
RECORDS_AT_ONCE = 600_000


@dataclass(frozen=True)
class Snapshot:
    """A snapshot in the warehouse. It is a row of `intake.snapshots`."""

    snapshot: int
    as_of: date
    source: str
    adjusted: bool
    superseded: bool
    for_valuation: bool
    in_use: bool
    records: int
    fields: list[str]


@dataclass
class Run:
    project: Project
    warehouse: Warehouse
    progress: Progress = no_progress
    step: str = ""
    bases: dict[str, AssumptionSet] = field(default_factory=dict)
    snapshots: list[Snapshot] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # text to write in the run's folder, by path
    summaries: dict[str, pl.DataFrame] = field(default_factory=dict)  # of the study, by query
    group_sizes: Counter[tuple[int, int]] = field(
        default_factory=Counter
    )  # members valued, keyed as `AssumptionSet.by_group`
    said: set[str] = field(default_factory=set)
    by_interest: dict[float, pl.DataFrame] = field(default_factory=dict)  # the main valuation's totals, at each rate
    main_result: ValuationResult | None = None  # its cash flows and payroll; members' values are in the warehouse
    workers: Workers = on_threads
    answers: list[Correction] = field(default_factory=list)
    measures: dict[int, list[Measure]] = field(default_factory=dict)  # by snapshot, until they are checked
    findings: dict[int, list[pl.DataFrame]] = field(default_factory=dict)  # by snapshot, until they are graded

    @property
    def main_assumption_set(self) -> AssumptionSet:
        return self.bases[self.project.main_assumptions or ""]

    def build_assumption_set(self, name: str, assumptions: Assumptions | None = None) -> AssumptionSet:
        return build_assumption_set(self.project, name, partial(read_rate_file, self.project), assumptions)

    def members_in_group(self, axis: int, number: int) -> int:
        """Those valued in a group of the plan (`axis` 0) or of the assumptions (1), numbered from 1."""
        return sum(size for key, size in self.group_sizes.items() if key[axis] == number)

    def valuation_census(self, as_of: date) -> Snapshot:
        return next(s for s in self.snapshots if s.for_valuation and s.as_of == as_of and s.source != "history")

    def records(
        self,
        snapshot: Snapshot,
        *,
        fields: Collection[str] | None = None,
        usable_only: bool = False,
        like: pl.DataFrame | None = None,
        ids: range | None = None,
    ) -> pl.DataFrame:
        """A snapshot's records, with those of `fields` that it carries.

        `like` keeps to those that have the values of one of its rows, and `ids` to those row ids.
        """
        carried = (name for name in ("record_key", "shared_key", "age", *snapshot.fields))
        names = ["row_id", "file", "row", *(name for name in carried if fields is None or name in fields)]
        query = f"select {', '.join(map(identifier, names))} from intake.records"
        query += "" if like is None else f" semi join given using ({', '.join(map(identifier, like.columns))})"
        query += f" where snapshot = {snapshot.snapshot}"
        query += " and row_id not in (select row_id from validation.unusable)" if usable_only else ""
        query += "" if ids is None else f" and row_id >= {ids.start} and row_id < {ids.stop}"
        rows = self.warehouse.query(query + (" limit 0" if like is not None and like.is_empty() else ""), given=like)
        return rows if rows["row_id"].is_sorted() else rows.sort("row_id")

    def parts(self, snapshot: Snapshot) -> list[range]:
        """A snapshot's row ids, in stretches small enough to hold in memory."""
        query = f"select min(row_id), max(row_id) + 1 from intake.records where snapshot = {snapshot.snapshot}"
        return chunks(*self.warehouse.query(query).row(0))

    def advance(self, done: int, total: int) -> None:
        self.progress(self.step, done, total)

    def notice(self, stage: str, severity: Literal["warning", "note"], message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            self.warehouse.append("meta.notices", [{"stage": stage, "severity": severity, "message": message}])


def chunks(start: int, stop: int) -> list[range]:
    size = -(-(stop - start) // max(-(-(stop - start) // RECORDS_AT_ONCE), 1))
    return [range(first, min(first + size, stop)) for first in range(start, stop, size or 1)]


def with_every_field(rows: pl.DataFrame) -> pl.DataFrame:
    """The records, with an empty column for each standard field that they lack."""
    absent = (field for name, field in STANDARD_FIELDS.items() if name not in rows.columns)
    return rows.with_columns(pl.lit(None, DTYPES[field.kind]).alias(field.name) for field in absent)
