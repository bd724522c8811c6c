"""The report's exhibits as an Excel workbook: real numbers, formatted, and text that stays text."""

import math
import re
from collections.abc import Sequence
from datetime import date
from io import BytesIO
from pathlib import Path
from typing import Any, Self

import xlsxwriter

from muster.reports.exhibits import Cell, Definitions, Exhibit, Lead, Notice, Section

HEADING = {"bold": True, "font_color": "white", "bg_color": "#1f3a5f", "text_wrap": True, "valign": "bottom"}


class Book:
    """A workbook that writes each value as what it is, so that `=1+1` in a name is never a formula."""

    def __init__(self, to: Path | BytesIO) -> None:
        options = {"constant_memory": True, "tmpdir": str(to.parent)} if isinstance(to, Path) else {"in_memory": True}
        self._book = xlsxwriter.Workbook(to, options)
        self._formats: dict[str, Any] = {}
        self._titles: set[str] = set()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._book.close()

    def sheet(self, title: str) -> Any:
        base = re.sub(r"[\[\]:*?/\\']", " ", title).strip() or "Sheet"
        name = next(
            n
            for i in range(1, 10_000)
            if (n := base[:31] if i == 1 else f"{base[:26]} {i}").lower() not in self._titles
        )
        self._titles.add(name.lower())
        return self._book.add_worksheet(name)

    def format(self, **properties: object) -> Any:
        key = repr(sorted(properties.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format(properties)
        return self._formats[key]

    def write(self, sheet: Any, row: int, column: int, cell: Cell, **properties: object) -> None:
        value = cell.value
        style = self.format(num_format="@" if isinstance(value, str) else cell.excel_format, **properties)
        if isinstance(value, date):
            sheet.write_datetime(row, column, value, style)
        elif value is None or isinstance(value, str):
            self.write_text(sheet, row, column, value, style)
        elif math.isfinite(value):
            sheet.write_number(row, column, value, style)

    def write_text(self, sheet: Any, row: int, column: int, text: str | None, style: Any) -> None:
        if text is None:
            sheet.write_blank(row, column, None, style)
        else:  # xlsxwriter would take text inside <r> tags for markup of its own
            sheet.write_string(row, column, f"{text} " if text.startswith("<r>") else text, style)


def write_workbook(name: str, sections: Sequence[Section], path: Path) -> None:
    with Book(path) as book:
        for section in sections:
            sheet = book.sheet(section.title.split(",")[0])
            sheet.hide_gridlines(2)
            sheet.set_column(0, 0, 44)
            sheet.set_column(1, 30, 17)
            book.write(sheet, 0, 0, Cell(f"{name}: {section.title}", "text"), bold=True, font_size=14)
            row = 2
            for block in section.blocks:
                if isinstance(block, Definitions):
                    block = Exhibit(block.title, [("Item", "text"), ("As used", "text")], block.items)
                if isinstance(block, Exhibit):
                    row = write_exhibit(book, sheet, row, block) + 1
                elif isinstance(block, Notice | Lead):
                    color = "#a04000" if isinstance(block, Notice) else "black"
                    book.write(sheet, row, 0, Cell(block.text, "text"), font_color=color)
                    row += 2


def write_exhibit(book: Book, sheet: Any, row: int, exhibit: Exhibit) -> int:
    """Writes from `row` down, and gives the next free row."""
    book.write(sheet, row, 0, Cell(exhibit.title, "text"), bold=True)
    for column, (heading, style) in enumerate(exhibit.columns):
        book.write(
            sheet,
            row + 1,
            column,
            Cell(heading, "text"),
            align="left" if style in ("text", "code") else "right",
            **HEADING,
        )
    row += 2
    for position, cells in enumerate(exhibit.cells()):
        total = {"bold": True, "top": 1} if exhibit.is_total(position) else {}
        for column, cell in enumerate(cells):
            book.write(sheet, row, column, cell, **({"bold": True} if position in exhibit.headings else total))
        row += 1
    for note in exhibit.notes:
        book.write(sheet, row, 0, Cell(note, "text"), italic=True, font_color="#555555")
        row += 1
    return row
