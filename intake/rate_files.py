"""A rate table or improvement scale, read from a user's file."""

import re

import polars as pl

from muster.intake.numbers import decimal_mark, mark_evidence, parse_numbers
from muster.intake.tables import Table, read_table
from muster.intake.texts import parse_text
from muster.project.errors import DataError, Problem, ProjectError
from muster.project.fields import CENSUS_FIELDS, snake_case
from muster.project.model import Project
from muster.project.rates import STEP_KEYS
from muster.project.schema.inputs import Layout

_ALIASES = {"gender": "sex", "improvement": "rate", "qx": "rate", "q": "rate"}
_COMMENTS = ("note", "notes", "comment", "comments", "remarks", "source")


def read_rate_file(project: Project, name: str) -> pl.DataFrame:
    """`row`, `rate`, and the keys. `rates.xlsx#Retirement` names a sheet."""
    path, _, sheet = name.partition("#")
    try:
        wanted = ["rate", *STEP_KEYS, *_ALIASES, *CENSUS_FIELDS]
        return _rows(read_table(project.path(path), path, Layout(sheet=sheet or None), wanted))
    except DataError as error:  # a rate table is part of the project, not of the member data
        raise ProjectError(*error.problems) from None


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
