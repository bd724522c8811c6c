"""The entries of a snapshot or of the history, read into one set of records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from muster.intake.long_files import rows_of_year
from muster.intake.printed.stand_ins import stand_ins
from muster.intake.queries import Queries, traced
from muster.intake.records import Records, heading_hint, read_records, wanted_headings
from muster.intake.tables import Table, read_table
from muster.intake.texts import with_record_keys
from muster.project.errors import DataError, Problem, Problems
from muster.project.fields import MEMBER_COUNT, SPELL_FIELDS
from muster.project.findings import all_findings, findings
from muster.project.model import Project
from muster.project.notices import Remark
from muster.project.schema.inputs import CensusEntry, Entry, dated


@dataclass(frozen=True)
class FileRead:
    """One entry's part of a snapshot."""

    name: str
    rows: pl.DataFrame
    skipped: int
    headings: dict[str, str]
    declared_totals: dict[str, float]
    stated_totals: dict[str, float]
    layout: str | None
    formats: frozenset[str]
    supplied: list[str]  # the fields worked out from another column
    remarks: list[Remark]


@dataclass(frozen=True)
class ParsedSnapshot:
    as_of: date
    source: str  # raw, processed or history
    rows: pl.DataFrame
    findings: pl.DataFrame
    files: list[FileRead]


class Reader:
    """Reads a project's inputs, and numbers every row that it reads."""

    def __init__(self, project: Project) -> None:
        self.project = project
        self._queries = Queries(project)
        self._next_id = 0
        self._long_files: dict[tuple[str, str], Table] = {}

    def snapshot(self, as_of: date, source: str, entries: Sequence[Entry]) -> ParsedSnapshot:
        parts, problems = [], Problems()
        for entry in entries:
            with problems.gathered():
                parts.append(self._entry(entry, as_of, source))
        problems.raise_any()
        files = [file for file, _ in parts]
        rows = pl.concat((file.rows for file in files), how="diagonal")
        if rows.is_empty():
            raise DataError(Problem(files[0].name, f"There are no records for {as_of}.", "Check the file."))
        return ParsedSnapshot(as_of, source, self.keyed(rows), all_findings(found for _, found in parts), files)

    def new_ids(self, count: int) -> pl.Series:
        self._next_id += count
        return pl.int_range(self._next_id - count, self._next_id, eager=True).alias("row_id")

    def keyed(self, rows: pl.DataFrame) -> pl.DataFrame:
        key_fields = [name for name in self.project.key_fields if name in rows.columns]
        return with_record_keys(rows, key_fields, exact=self.project.ids == "exact")

    def _needs(self, as_of: date, source: str) -> set[str]:
        """A census that is studied or valued gets the fields that no adjustment gives it."""
        project = self.project
        if as_of not in project.dates_in_use or project.valuation_sources[as_of] != source:
            return set()
        return {"birth_date", "service"} - {name for s in project.adjustments for name in (*s.set, *s.derive, *s.fill)}

    def _entry(self, entry: Entry, as_of: date, source: str) -> tuple[FileRead, pl.DataFrame]:
        on_the_day = partial(dated, day=as_of)
        layout = self.project.layout_of(entry)
        layout = layout.model_copy(update={"sheet": layout.sheet and on_the_day(layout.sheet)})
        count = {entry.count_field or MEMBER_COUNT: entry.count or MEMBER_COUNT} if entry.count or entry.grid else {}
        remarks = list[Remark]()
        if entry.path is None:
            table, inputs = self._queries.run(entry, {k: on_the_day(path) for k, path in entry.files.items()}, as_of)
        elif entry.grid:
            name = on_the_day(entry.path)
            table, layout, remarks = stand_ins(self.project.path(name), name, layout, entry.grid, as_of)
            inputs = [table]
        elif isinstance(entry, CensusEntry) and entry.year_column:
            key, days = (on_the_day(entry.path), layout.model_dump_json()), self.project.valuation_sources
            if key not in self._long_files:
                self._long_files[key] = read_table(self.project.path(key[0]), key[0], layout, wanted_headings(layout))
            table = rows_of_year(self._long_files[key], entry.year_column, layout, as_of, days)
            inputs = [table]
        else:
            table = read_table(
                self.project.path(on_the_day(entry.path)), on_the_day(entry.path), layout, wanted_headings(layout)
            )
            inputs = [table]
        records = read_records(
            table, layout, self.project, as_of, self.new_ids(table.cells.height), self._needs(as_of, source), count
        )
        if entry.path is None:
            records = replace(records, findings=traced(records.findings, records.rows, inputs, as_of))
        if self.project.grouped_entries:
            records = _with_counts(records, next(iter(count), None))
        if source == "history":
            _require(records, table, ["member_id", "status", "start_date"])
        else:
            records = replace(records, rows=records.rows.drop(SPELL_FIELDS, strict=False))
            _require(records, table, ["member_id", "status", *self.project.key_fields])
        file = FileRead(
            table.name,
            records.rows,
            table.skipped.height,
            records.headings,
            entry.control_totals,
            records.stated_totals,
            entry.layout,
            frozenset(read.grid.format for read in inputs),
            [each.field for each in records.supplied],
            [*remarks, *(remark for each in records.supplied for remark in each.disclosed(table.name))],
        )
        return file, all_findings([records.findings, *(note for read in inputs for note in _notes(read))])


def _with_counts(records: Records, count: str | None) -> Records:
    """Beside grouped data, any other record counts for one. A group need have no id."""
    rows = records.rows.with_columns((pl.col(count) if count else pl.lit(1.0)).alias(MEMBER_COUNT))
    if count is None:
        return replace(records, rows=rows)
    # Under a column of averages, a totals row may have their sum, their mean or the members' total.
    totals = {MEMBER_COUNT: records.stated_totals[count]} if count in records.stated_totals else {}
    rows = rows if "member_id" in rows else rows.with_columns(member_id=pl.lit(None, pl.String))
    return replace(records, rows=rows, stated_totals=totals)


def _require(records: Records, table: Table, names: Sequence[str]) -> None:
    problems = [
        Problem(
            table.name,
            f"There is no column for `{name}`.",
            f"Give its heading under `columns` in a layout.{heading_hint(table, name)}",
        )
        for name in names
        if name not in records.rows.columns
    ]
    if problems:
        raise DataError(*problems)


def _notes(table: Table) -> Iterator[pl.DataFrame]:
    message = pl.format("The row was skipped: it is {}.", "reason")
    yield findings(table.skipped, rule="skipped_row", message=message, file=table.name)
    if table.grid.shortened:
        warning = "Many rows lack their last cells, which were read as empty. Check that no other cell is missing."
        yield findings(rule="short_rows", message=warning, file=table.name)
    for note in table.grid.notes:
        yield findings(rule="reading_note", message=note, file=table.name)
