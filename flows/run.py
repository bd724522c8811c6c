"""What the steps of one run share."""

from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Literal

import polars as pl

from muster.intake.columns import DTYPES
from muster.intake.corrections import Correction
from muster.intake.rate_files import read_rate_file
from muster.project.basis import Bases, build_bases
from muster.project.fields import STANDARD_FIELDS
from muster.project.model import Project
from muster.project.progress import Progress, no_progress
from muster.project.schema.assumptions import Assumptions
from muster.sql.warehouse import Warehouse, identifier
from muster.validations.measures import Measure
from muster.valuation.liabilities import Workers, on_threads
from muster.valuation.results import Part


@dataclass(frozen=True)
class Loaded:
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
    bases: dict[str, Bases] = field(default_factory=dict)
    snapshots: list[Loaded] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # text to write in the run's folder, by path
    summaries: dict[str, pl.DataFrame] = field(default_factory=dict)  # of the study, by query
    values: dict[date, pl.DataFrame] = field(default_factory=dict)  # on the main assumptions
    said: set[str] = field(default_factory=set)
    by_interest: dict[float, pl.DataFrame] = field(default_factory=dict)  # the main valuation's, at any rate tried
    main_result: Part | None = None
    workers: Workers = on_threads
    answers: list[Correction] = field(default_factory=list)
    measures: dict[int, list[Measure]] = field(default_factory=dict)  # by snapshot, until they are checked
    findings: dict[int, list[pl.DataFrame]] = field(default_factory=dict)  # by snapshot, until they are graded

    @property
    def main_bases(self) -> Bases:
        return self.bases[self.project.main_assumptions or ""]

    def build_bases(self, name: str, assumptions: Assumptions | None = None) -> Bases:
        return build_bases(self.project, name, partial(read_rate_file, self.project), assumptions)

    def valuation_census(self, as_of: date) -> Loaded:
        return next(s for s in self.snapshots if s.for_valuation and s.as_of == as_of and s.source != "history")

    def records(self, snapshot: Loaded, *, usable_only: bool = False, like: pl.DataFrame | None = None) -> pl.DataFrame:
        """A snapshot's records, with the fields that it carries; or those that have the values of a row of `like`."""
        names = ["row_id", "file", "row", "record_key", "shared_key", "age", *snapshot.fields]
        among = "" if like is None else f"semi join given using ({', '.join(map(identifier, like.columns))})"
        usable = "and row_id not in (select row_id from validation.unusable)" if usable_only else ""
        query = f"select {', '.join(map(identifier, names))} from intake.records {among} where snapshot = $n {usable}"
        rows = self.warehouse.query(query, given=like, n=snapshot.snapshot)
        return rows if rows["row_id"].is_sorted() else rows.sort("row_id")

    def advance(self, done: int, total: int) -> None:
        self.progress(self.step, done, total)

    def notice(self, stage: str, severity: Literal["warning", "note"], message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            self.warehouse.append("meta.notices", [{"stage": stage, "severity": severity, "message": message}])


def with_every_field(rows: pl.DataFrame) -> pl.DataFrame:
    """The records, with an empty column for each standard field that they lack."""
    absent = (field for name, field in STANDARD_FIELDS.items() if name not in rows.columns)
    return rows.with_columns(pl.lit(None, DTYPES[field.kind]).alias(field.name) for field in absent)
