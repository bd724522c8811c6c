"""A rate table or improvement scale, read from a user's file."""

import csv
import io
from collections.abc import Iterator
from functools import lru_cache

import polars as pl

from muster.intake.decoding import decode, read_bytes
from muster.intake.rates.choosing import chosen_rows
from muster.intake.rates.headings import Band, sex_in
from muster.intake.rates.keys import Entry
from muster.intake.rates.layout import RATE_WORDS, Page, find_parts, with_first_key
from muster.intake.rates.series import Series, series_on
from muster.intake.tables import grid_from_bytes
from muster.intake.text_files import delimiter_of
from muster.intake.workbooks.sheets import is_workbook, read_sheets
from muster.project.errors import DataError, Problem, ProjectError
from muster.project.fields import CENSUS_FIELDS
from muster.project.model import Project
from muster.project.rates import BY, STEP_KEYS, TableFile
from muster.project.schema.inputs import Layout
from muster.project.xtbml import read_xtbml

_WANTED = (*RATE_WORDS, *STEP_KEYS, *CENSUS_FIELDS, "male", "female")


def read_rate_file(project: Project, file: TableFile, content: str | None = None) -> pl.DataFrame:
    """`row`, `rate`, and the keys. `content` stands in for a file that has not been written yet."""
    try:
        data = content.encode() if content else read_bytes(project.path(file.name), file.name)
        return _read(data, file, project.own_names)
    except DataError as error:  # a rate table is part of the project, not of the member data
        raise ProjectError(*error.problems) from None


@lru_cache(maxsize=32)
def _read(data: bytes, file: TableFile, own_names: frozenset[str]) -> pl.DataFrame:
    if b"<XTbML" in data[:500]:
        return chosen_rows(list(_from_xtbml(data, file)), file)
    by_sheet, errors, first_key = {}, [], {}
    for page in pages(data, file):
        if file.by_rule:
            page, first_key[page.title] = with_first_key(page)
        try:
            parts = find_parts(page, own_names, by_age=file.use != "rates")
            by_sheet[page.title] = list(series_on(parts, file.column)) if parts else []
        except DataError as error:
            errors.append((page.title, error))
    titles = [title for title, found in by_sheet.items() if found]
    # A sheet that cannot be read may be notes, but one that is named for a sex is part of the table.
    for title, fault in errors:
        if not titles or sex_in(title):
            raise fault
    if len(titles) > 1 and not all(map(sex_in, titles)):
        raise DataError(
            Problem(file.name, f"Several sheets hold rates: {', '.join(titles)}.", "Name one with `sheet`.")
        )
    if errors:
        cause = f"The sheet {errors[0][0]} has figures too."
        raise DataError(Problem(file.name, cause, f"Name the one meant with `sheet`, such as {titles[0]}."))
    rows = chosen_rows([series for found in by_sheet.values() for series in found], file)
    if not file.by_rule:
        return rows
    if first_key[titles[0]] not in rows:
        raise DataError(Problem(file.name, "Its first column has no numbers to read it `by`.", "Check the table."))
    return rows.rename({first_key[titles[0]]: BY})


def pages(data: bytes, file: TableFile) -> Iterator[Page]:
    if is_workbook(data):
        for title, grid in read_sheets(data, file.name, file.sheet):
            rows = _tidy([row[1:] for row in grid.cells.rows()])
            yield Page(grid.name, title, rows, True, grid.percents, grid.first_column)
    elif data.startswith(b"PAR1"):
        grid = grid_from_bytes(data, file.name, Layout(), _WANTED)
        yield Page(file.name, "", _tidy([tuple(grid.headings or ()), *(row[1:] for row in grid.cells.rows())]), True)
    else:
        text = decode(data, None, file.name)[0].decode()
        try:
            lines = csv.reader(
                io.StringIO(text), delimiter=delimiter_of(text[:100_000], _WANTED), skipinitialspace=True, strict=True
            )
            yield Page(file.name, "", _tidy([tuple(line) for line in lines]))
        except csv.Error:
            raise DataError(Problem(file.name, "A quotation mark is not closed.", "Remove or close it.")) from None


def _tidy(rows: list[tuple[str | None, ...]]) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    cells = [[" ".join((cell or "").split()) for cell in row] + [""] * (width - len(row)) for row in rows]
    is_rule = [all(len(text) > 2 and not text.strip("-=_ ") for text in row if text) for row in cells]
    return [
        [""] * width if rule or row[0].lower().startswith("sep=") else row
        for row, rule in zip(cells, is_rule, strict=True)
    ]


def _from_xtbml(data: bytes, file: TableFile) -> Iterator[Series]:
    try:
        tables = read_xtbml(data.decode("utf-8-sig", errors="replace"))
    except LookupError as error:
        raise DataError(Problem(file.name, str(error.args[0]), "Download it again.")) from None
    for table in tables:
        entries = [
            Entry(0, {name: Band(value) for name, value in row.items() if name != "rate"}, row["rate"])
            for row in table.rows.to_dicts()
        ]
        yield Series(table.description, "", sex_in(table.description), entries, fault=table.unfit_for(file.use))
