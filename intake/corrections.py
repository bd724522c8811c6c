"""One-off corrections, and how each finds its record."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import polars as pl

from muster.intake.columns import parse_columns
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.tables import Table, read_table
from muster.project.errors import DataError, Problem, suggest
from muster.project.fields import CENSUS_FIELDS, Field
from muster.project.model import Project
from muster.project.schema.inputs import Layout

_UNASKED = object()


@dataclass(frozen=True)
class Correction:
    file: str
    row: int
    source: str
    as_of: date | None  # None for every snapshot
    member_id: str | None
    field: str
    value: object
    key: tuple[tuple[str, str], ...] = ()  # other fields that pick the record
    asked_at: tuple[str, int] | None = None  # the file and row that a question was about
    asked_about: object = _UNASKED  # the value there when it was asked
    confirms: bool = False
    removes: bool = False
    column: tuple[str, str] | None = None  # the file and the question, where that was about a whole column
    is_unproven: bool = False  # text that is a value only if the census has the like

    @property
    def place(self) -> str:
        return f"{self.file}, row {self.row}"

    def is_about(self, current: object) -> bool:
        return self.asked_about is _UNASKED or current == self.asked_about

    def about_any_value(self) -> "Correction":
        return replace(self, asked_about=_UNASKED)

    def still_applies(self, current: object) -> bool:
        return self.is_about(current) or current == self.value

    @staticmethod
    def locate(corrections: Sequence["Correction"], rows: pl.DataFrame, ids: Pseudonyms) -> Iterator[list[int]]:
        """The positions in `rows` of the records that each correction could mean."""
        if not corrections:
            return
        wanted = ids.comparable(pl.Series([c.member_id for c in corrections], dtype=pl.String)).fill_null("")
        candidates = rows.with_columns(member_id=ids.comparable(rows["member_id"]).fill_null("")).with_row_index("at")
        candidates = candidates.filter(pl.col("member_id").is_in(wanted.implode()))
        by_id: dict[str, list[dict[str, object]]] = {}
        for record in candidates.iter_rows(named=True):
            by_id.setdefault(record["member_id"], []).append(record)
        for correction, member_id in zip(corrections, wanted, strict=True):
            fits = [
                record
                for record in by_id.get(member_id, [])
                if all(str(record.get(name)).casefold() == value.casefold() for name, value in correction.key)
            ]
            if correction.asked_at and (len(fits) > 1 or not member_id):
                fits = [record for record in fits if (record["file"], record["row"]) == correction.asked_at]
            yield [int(str(record["at"])) for record in fits]


def read_corrections(project: Project, name: str, source: str) -> list[Correction]:
    """A file of `member_id`, `field` and `value`."""
    table = read_table(project.path(name), name, Layout(), ["member_id", "field", "value", "as_of"])
    if absent := [heading for heading in ("member_id", "field", "value") if not table.column(heading)]:
        remedy = "A corrections file has `member_id`, `field` and `value`."
        raise DataError(Problem(name, f"There is no column headed `{absent[0]}`.", remedy))
    if table.grid.ragged:
        raise DataError(Problem(f"{name}, row {table.grid.ragged[0]}", "The row has too many or too few cells."))
    rows = named_cells(table, {name: name for name in ("member_id", "field", "value", "as_of", *project.key_fields)})
    keys = [name for name in project.key_fields if table.column(name)]
    days = typed_cells(table, Field("as_of", "date"), rows, "as_of", project)
    for row, day in zip(rows["row"], days, strict=True):
        if day is not None and day not in project.valuation_sources:
            raise DataError(Problem(f"{name}, row {row}, column as_of", "There is no census on this date.", "Mend it."))
    values = values_by_field(table, rows, "value", project)
    return [
        Correction(
            name,
            row["row"],
            source,
            day,
            row["member_id"],
            row["field"],
            value,
            key=tuple((key, row[key]) for key in keys if row[key]),
        )
        for row, day, value in zip(rows.iter_rows(named=True), days, values, strict=True)
    ]


def named_cells(table: Table, headings: dict[str, str]) -> pl.DataFrame:
    columns = {name: table.column(heading) for name, heading in headings.items() if name != "row"}
    return table.cells.select("row", **{n: pl.col(c) if c else pl.lit(None, pl.String) for n, c in columns.items()})


def values_by_field(
    table: Table, rows: pl.DataFrame, column: str, project: Project, *, strict: bool = True
) -> list[object]:
    """A column whose rows belong to different fields, each read as its field's kind."""
    fields = [*CENSUS_FIELDS, *project.field_kinds, *project.key_fields]
    fields += sorted(project.count_fields) if project.grouped_entries else []
    fields += [name for layout in project.layouts.values() for name in (*layout.columns, *layout.derive)]
    by_row: dict[int, object] = {}
    for (name,), part in rows.partition_by("field", as_dict=True).items():
        if name not in fields:
            place = f"{table.name}, row {part['row'][0]}"
            raise DataError(
                Problem(
                    place,
                    "The field is not one of the project's.",
                    suggest(name or "", dict.fromkeys(fields)),
                )
            )
        by_row |= dict(
            zip(
                part["row"],
                typed_cells(table, project.field(name), part, column, project, strict=strict),
                strict=True,
            )
        )
    return [by_row[row] for row in rows["row"]]


def typed_cells(
    table: Table, field: Field, rows: pl.DataFrame, column: str, project: Project, *, strict: bool = True
) -> list[Any]:
    latest = max(project.valuation_sources)
    parsed = parse_columns({field: rows[column]}, _answering_layout(project), table.grid, latest)[field.name]
    for remark in parsed.remarks if strict else ():
        if (
            remark.where is not None
            and remark.where.any()
            and remark.rule.startswith(("unreadable", "unknown", "damaged"))
        ):
            place = f"{table.name}, row {rows['row'].filter(remark.where.fill_null(False))[0]}"
            remedy = "Give a date as 1970-09-30, a yearly amount as a plain number, or a code such as `retired`."
            raise DataError(Problem(place, f"The {column} cannot be read as `{field.name}`.", remedy))
    return parsed.values.to_list()


def _answering_layout(project: Project) -> Layout:
    """Administrators answer in their own codes and date order, where all layouts agree on them."""
    meanings: dict[tuple[str, str], set[str | None]] = {}
    for layout in project.layouts.values():
        for name, table in layout.codes.items():
            for theirs, ours in table.items():
                meanings.setdefault((name, theirs), set()).add(ours)
    codes: dict[str, dict[str, str | None]] = {}
    for (name, theirs), ours_all in meanings.items():
        if len(ours_all) == 1:
            codes.setdefault(name, {})[theirs] = ours_all.pop()
    return Layout(codes=codes, dates=[form for layout in project.layouts.values() for form in layout.dates])
