"""A sheet of an Excel workbook as a grid."""

import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

import fastexcel
import polars as pl

from muster.intake import limits
from muster.intake.grid import Grid, headings_found, numbered
from muster.project.errors import DataError, Problem, suggest
from muster.project.fields import squash

ERROR_CELL = "#ERROR!"
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"  # the DATEMODE record, set


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(data: bytes, name: str, sheet: str | None, wanted: Sequence[str]) -> Grid:
    """The sheet named, or else the only one that has the wanted headings."""
    sheets = dict(read_sheets(data, name, sheet))
    if not sheets:
        raise DataError(Problem(name, "The workbook is empty.", "Check that it is the right file."))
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
    return grid


def read_sheets(data: bytes, name: str, only: str | None = None) -> Iterator[tuple[str, Grid]]:
    """Each sheet that has anything on it, with its title."""
    try:
        package = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        if package:
            limits.check_bytes(sum(member.file_size for member in package.infolist()), name)
        reader = fastexcel.read_excel(data)
        titles = [title for title in reader.sheet_names if only is None or squash(title) == squash(only)]
        if only is not None and not titles:
            raise DataError(Problem(name, f"There is no sheet named `{only}`.", suggest(only, reader.sheet_names)))
        for title in [only] if only in titles else titles:
            sheet = reader.load_sheet(title, header_row=None, skip_rows=0, dtypes="string")
            limits.check_shape(sheet.height, sheet.width, name)
            if sheet.height and sheet.width:
                cells = numbered(sheet.to_polars())
                grid = Grid(f"{name} [{title}]" if len(reader.sheet_names) > 1 else name, cells, typed=True)
                if package and "xl/workbook.xml" in package.namelist():
                    _add_what_the_reader_omits(grid, package, title, sheet.selected_columns[0].absolute_index)
                elif not package and _XLS_1904 in data[:8192]:
                    grid.date_system = 1904
                yield title, grid
    except (fastexcel.FastExcelError, zipfile.BadZipFile, ElementTree.ParseError):
        cause = "The workbook cannot be opened: it is damaged, locked with a password, or not Excel's."
        raise DataError(Problem(name, cause, "Open it in Excel and save a copy without a password.")) from None


def _add_what_the_reader_omits(grid: Grid, package: zipfile.ZipFile, title: str, first_column: int) -> None:
    """The date system, and error cells such as #N/A, which would otherwise pass for empty ones."""
    book = ElementTree.fromstring(package.read("xl/workbook.xml"))
    if any(settings.get("date1904") in ("1", "true") for settings in book.iterfind("{*}workbookPr")):
        grid.date_system = 1904
    sheet = next(sheet for sheet in book.iterfind("{*}sheets/{*}sheet") if sheet.get("name") == title)
    link = next(value for key, value in sheet.items() if key.endswith("}id"))
    links = ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
    target = next(item.get("Target", "") for item in links if item.get("Id") == link)
    xml = package.read(target[1:] if target.startswith("/") else f"xl/{target}")
    if b't="e"' not in xml:
        return
    rows_by_column: dict[str, list[int]] = {}
    for letters, row in re.findall(rb'<(?:\w+:)?c (?=[^>]*\bt="e")[^>]*\br="([A-Z]+)(\d+)"', xml):
        position = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
        rows_by_column.setdefault(f"c{position - first_column}", []).append(int(row))
    grid.cells = grid.cells.with_columns(
        pl.when(pl.col("row").is_in(rows)).then(pl.lit(ERROR_CELL)).otherwise(column).alias(column)
        for column, rows in rows_by_column.items()
        if column in grid.cells.columns
    )
