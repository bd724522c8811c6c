"""Another actuary's results, by member or by group."""

import re
from datetime import date

import polars as pl

from muster.intake.columns import parse_columns
from muster.intake.tables import read_table
from muster.project.errors import DataError, Problem
from muster.project.fields import CENSUS_FIELDS, Field
from muster.project.model import Project
from muster.project.schema.inputs import Layout
from muster.project.schema.valuation import RESULTS, Replication


def read_their_results(project: Project, settings: Replication, as_of: date) -> tuple[pl.DataFrame, list[str]]:
    """`row`, the results that the file has, and the fields that say whose they are; and the headings not understood."""
    name = settings.path or ""
    groupings = [
        n for n in (*CENSUS_FIELDS, *project.field_kinds, *settings.columns) if project.field(n).kind == "text"
    ]
    headings = {n: n for n in (*groupings, *project.key_fields, *RESULTS)} | settings.columns
    table = read_table(project.path(name), name, Layout(sheet=settings.sheet), list(headings.values()))
    columns = {n: column for n, heading in headings.items() if (column := table.column(heading))}
    if absent := [heading for n, heading in settings.columns.items() if n not in columns]:
        raise DataError(Problem(name, f"There is no column headed `{absent[0]}`.", "Change `replication.columns`."))
    if not columns.keys() & set(RESULTS):
        raise DataError(
            Problem(name, "It has no `pvb`, `aal` or `normal_cost`.", "Name them in `replication.columns`.")
        )
    known = {place for heading in (*headings.values(), *CENSUS_FIELDS) for place in table.positions(heading)}
    unread = [heading for place, heading in enumerate(table.headings) if heading and place not in known]
    if "member_id" in columns:
        columns = {n: column for n, column in columns.items() if n in ("member_id", *project.key_fields, *RESULTS)}
    texts = {
        Field(n, "money") if n in RESULTS else project.field(n): table.cells[column] for n, column in columns.items()
    }
    parsed = parse_columns(texts, Layout(), table.grid, as_of)
    faults = [(table.cells["row"].is_in(list(table.grid.ragged)), "", "The row has too many or too few cells.")]
    faults += [
        (r.where, f", column {headings[n]}", r.message)
        for n, p in parsed.items()
        for r in p.remarks
        if r.where is not None
    ]
    for wrong, column, message in faults:
        if len(rows := table.cells["row"].filter(wrong.fill_null(False))):
            message = re.sub(r"Add it under .* layout, or mend the cell", "Use Muster's code for it", message)
            raise DataError(Problem(f"{name}, row {rows[0]}{column}", message))
    return table.cells.select("row").with_columns(result.values.alias(n) for n, result in parsed.items()), unread
