"""A rate table or improvement scale, read from a user's file."""

import re
from functools import lru_cache

import polars as pl

from muster.intake.decoding import read_bytes
from muster.intake.numbers import decimal_mark, mark_evidence, parse_numbers
from muster.intake.rates.choosing import from_grids, from_xtbml
from muster.intake.tables import Table, frame_table, grid_from_bytes
from muster.intake.texts import parse_text
from muster.intake.workbooks.sheets import is_workbook, read_sheets
from muster.project.errors import DataError, Problem, ProjectError
from muster.project.fields import CENSUS_FIELDS, snake_case
from muster.project.model import Project
from muster.project.rates import STEP_KEYS, TableFile
from muster.project.schema.inputs import Layout

_ALIASES = {"gender": "sex", "improvement": "rate", "qx": "rate", "q": "rate"}
_COMMENTS = ("note", "notes", "comment", "comments", "remarks", "source")


def read_rate_file(project: Project, file: TableFile, content: str | None = None) -> pl.DataFrame:
    """`row`, `rate`, and the keys. `content` stands in for a file that has not been written yet."""
    try:
        data = content.encode() if content else read_bytes(project.path(file.name), file.name)
        return _read(data, file)
    except DataError as error:  # a rate table is part of the project, not of the member data
        raise ProjectError(*error.problems) from None


@lru_cache(maxsize=32)
def _read(data: bytes, file: TableFile) -> pl.DataFrame:
    if b"<XTbML" in data[:500]:
        return from_xtbml(data.decode("utf-8-sig", errors="replace"), file.name, file.column, file.use)
    wanted = ["rate", *STEP_KEYS, *_ALIASES, *CENSUS_FIELDS]
    if is_workbook(data):
        grids = dict(read_sheets(data, file.name, file.sheet))
    else:
        grids = {"": grid_from_bytes(data, file.name, Layout(), wanted)}
    tables = [frame_table(grid, Layout(), wanted) for grid in grids.values()]
    long = [
        table for table in tables if any(_ALIASES.get(key, key) == "rate" for key in map(snake_case, table.headings))
    ]
    if len(long) > 1:
        raise DataError(Problem(file.name, "Several sheets hold rates.", "Name one with `sheet`."))
    return _rows(long[0]) if long else from_grids(grids, file.name, file.column)


def _rows(table: Table) -> pl.DataFrame:
    columns = {
        _ALIASES.get(key, key): table.column(heading) or ""
        for heading in table.headings
        if (key := snake_case(heading)) and key not in _COMMENTS
    }
    if "rate" not in columns or table.cells.is_empty():
        remedy = "Give it a `rate` column, and keys such as `age`, `service` and `sex`."
        raise DataError(Problem(table.name, "The table has no rates.", remedy))
    _refuse(
        table,
        table.cells["row"].is_in(list(table.grid.ragged)),
        None,
        "The row has too many or too few cells.",
    )
    rows = table.cells.select("row")
    for key, column in columns.items():
        texts = table.cells[column]
        if key == "rate" or key in STEP_KEYS:
            # `70+` and `20-24` say no more than the row's first value does.
            texts = texts if key == "rate" else texts.str.replace(r"^(\d+)\s*(\+|[-–]\s*\d+)$", "${1}")
            evidence = mark_evidence(texts)
            values = parse_numbers(texts, "number", decimal_mark("number", evidence, evidence), 0).values
            if re.search("%|percent", table.heading(column), re.IGNORECASE):
                _refuse(table, ~texts.str.contains("%"), column, "The heading says percent but the cell does not.")
        else:
            values = parse_text(texts, CENSUS_FIELDS["sex"], None).values if key == "sex" else texts
        _refuse(table, values.is_null() & texts.is_not_null() & (texts != "-"), column, "The cell cannot be read.")
        _refuse(table, values.is_null() & (key != "rate"), column, "The cell is empty.")
        rows = rows.with_columns(values.alias(key))
    return rows


def _refuse(table: Table, wrong: pl.Series, column: str | None, cause: str) -> None:
    rows = table.cells["row"].filter(wrong.fill_null(False)).head(10)
    where = f", column {table.heading(column)}" if column else ""
    remedy = "Give every row its keys, and a rate such as 0.05 or 5%."
    if len(rows):
        raise DataError(*(Problem(f"{table.name}, row {row}{where}", cause, remedy) for row in rows))
