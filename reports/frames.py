"""Plain tables as exhibits, with a style for each column chosen from its values."""

from pathlib import Path

import polars as pl

from muster.reports.exhibits import Cell, Exhibit, Style, words
from muster.reports.workbook import Book, write_exhibit


def as_exhibit(title: str, rows: pl.DataFrame) -> Exhibit:
    rows = rows.with_columns(pl.col(pl.Boolean).cast(pl.String).replace({"true": "yes", "false": "no"}))
    lines = rows.rows()
    if "item" in rows.columns:  # each row is a different kind of thing, so a ratio keeps its places beside dollars
        lines = [
            tuple(Cell(v, "six") if isinstance(v, float) and 0 < abs(v) < 10 and v % 1 else v for v in line)
            for line in lines
        ]
    return Exhibit(title, [(words(column.name), _style(column)) for column in rows], lines)


def write_tables(tables: dict[str, pl.DataFrame], path: Path) -> None:
    with Book(path) as book:
        for title, rows in tables.items():
            sheet = book.sheet(title)
            sheet.set_column(0, rows.width, 15)
            sheet.freeze_panes(2, 0)
            write_exhibit(book, sheet, 0, as_exhibit(title, rows))


def _style(column: pl.Series) -> Style:
    if column.dtype.is_float():
        return (
            "two"
            if (column.abs() >= 100).any() or (column == 0).all()
            else "three"
            if (column.abs() > 1).any()
            else "six"
        )
    return "year" if column.dtype.is_integer() else "date" if column.dtype == pl.Date else "text"
