"""A sheet of an Excel workbook as a grid."""

import io
import struct
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import fastexcel
import polars as pl

from muster.intake import limits
from muster.intake.grid import ERROR_CELL, Grid, headings_found, numbered
from muster.intake.workbooks.binary_formats import Xls, Xlsb
from muster.intake.workbooks.survey import Place, Sheet, column_letters
from muster.intake.workbooks.xml_formats import Ods, Xlsx
from muster.project.errors import DataError, Problem, suggest
from muster.project.fields import squash

_DAMAGE = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, struct.error)


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, name: str, sheet: str | None, wanted: Sequence[str]) -> Grid:
    """The sheet named, or else the only visible one that has the wanted headings."""
    sheets = dict(read_sheets(data, name, sheet))
    if not sheets:
        remedy = "Check that it is the right file. A hidden sheet is read only if `sheet` names it."
        raise DataError(Problem(name, "The workbook is empty.", remedy))
    found = {
        title: max(headings_found(row[1:], wanted) for row in grid.cells.head(limits.HEADER_SEARCH_ROWS).rows())
        for title, grid in sheets.items()
    }
    best = max(found.values())
    # A sheet of retirees has fewer columns than one of actives, and must not be taken for notes.
    likely = [title for title, count in found.items() if count >= min(best, 3)]
    if len(likely) > 1:
        cause = f"More than one sheet could hold the data: {', '.join(likely)}."
        raise DataError(Problem(name, cause, "Name one with `sheet`, or give each an entry of its own."))
    grid = sheets.pop(likely[0])
    if sheets:
        grid.notes.append(f"These sheets lack the headings, and were not read: {', '.join(sheets)}.")
    if grid.hidden_sheets:
        grid.notes.append(f"These sheets are hidden, and were not read: {', '.join(grid.hidden_sheets)}.")
    return grid


def read_sheets(data: bytes, name: str, only: str | None = None, *, hidden: bool = False) -> Iterator[tuple[str, Grid]]:
    """Each visible sheet that has anything on it, with its title; or the `only` one; or the `hidden` ones too."""
    try:
        book = _opened(data, name)
        known = book.contents.hidden
        titles = [title for title in known if squash(title) == squash(only)] if only else list(known)
        if only is not None and not titles:
            raise DataError(Problem(name, f"There is no sheet named `{only}`.", suggest(only, known)))
        unseen = [] if only or hidden else [title for title in titles if known[title]]
        surveys = {t: book.sheet(t) for t in ([only] if only in titles else titles) if t not in unseen}
        for title, survey in surveys.items():
            if survey.stray:
                cause = f"The cell {column_letters(survey.stray[1])}{survey.stray[0]} lies far from the rest."
                raise DataError(Problem(f"{name} [{title}]", cause, "Delete it, and save the workbook."))
        reader = fastexcel.read_excel(data)
        for title, survey in surveys.items():
            sheet = reader.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            limits.check_shape(sheet.height, sheet.width, name)
            if sheet.height and sheet.width:
                grid = _grid(sheet, survey, f"{name} [{title}]" if len(reader.sheet_names) > 1 else name)
                grid.date_system, grid.hidden_sheets = book.contents.date_system, unseen
                yield title, grid
    except (*_DAMAGE, LookupError, OSError):
        cause = "The workbook cannot be opened: it is damaged, locked with a password, or not Excel's."
        raise DataError(Problem(name, cause, "Open it in Excel and save a copy without a password.")) from None


def _opened(data: bytes, name: str) -> Xlsx | Xlsb | Xls | Ods:
    if not data.startswith(b"PK"):
        return Xls(data)
    package = zipfile.ZipFile(io.BytesIO(data))
    limits.check_bytes(sum(member.file_size for member in package.infolist()), name)
    parts = package.namelist()
    return Xlsb(package) if "xl/workbook.bin" in parts else Ods(package) if "content.xml" in parts else Xlsx(package)


def _grid(sheet: fastexcel.ExcelSheet, survey: Sheet, name: str) -> Grid:
    """The values, with those cells marked or filled that would otherwise pass for empty."""
    values, errors = sheet.to_arrow_with_errors()
    left, cells = sheet.selected_columns[0].absolute_index, numbered(pl.DataFrame(values))
    changes: dict[int, dict[int, str | None]] = defaultdict(dict)

    def own(place: Place) -> Place:
        return place[0], place[1] - left

    for row, column in map(own, survey.no_value):
        changes[column][row] = ERROR_CELL
    for error in errors.errors if errors else ():
        changes[error.offset_position[1]][error.offset_position[0] + 1] = ERROR_CELL
    grid = Grid(name, cells, typed=True, format="workbook", first_column=left)
    for (top, first), (bottom, last) in ((own(a), own(b)) for a, b in survey.merged):
        if top <= cells.height and 0 <= first < sheet.width and cells[top - 1, first + 1]:
            rows = range(top, min(bottom, cells.height) + 1)
            changes[first] |= dict.fromkeys(rows[1:], changes[first].get(top, cells[top - 1, first + 1]))
            grid.covered += [(row, column) for row in rows for column in range(first + 1, min(last + 1, sheet.width))]
    for column, texts in changes.items():
        if 0 <= column < sheet.width and (rows_held := sorted(row for row in texts if row <= cells.height)):
            filled = cells.to_series(column + 1).scatter([row - 1 for row in rows_held], [texts[r] for r in rows_held])
            cells.replace_column(column + 1, filled)
    if survey.no_value:
        grid.notes.append(
            "Some cells hold an error, or a formula with no stored result. Excel stores results on saving."
        )
    if any(first[0] < last[0] for first, last in survey.merged):
        grid.notes.append("A cell that is merged over several rows was read for each of them.")
    grid.percents = survey.percents and set(map(own, survey.percents))
    return grid
