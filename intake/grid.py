"""A file as cells of text. No type is ever inferred, since inference misreads without a word."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import polars as pl

from muster.project.fields import squash

ERROR_CELL = "#ERROR!"


@dataclass
class Grid:
    """Every row of a file or sheet."""

    name: str
    cells: pl.DataFrame  # `row`, as a spreadsheet would number it, then `c0`, `c1`, ...
    headings: list[str] | None = None  # where the format or the layout gives them apart from the cells
    ragged: Sequence[int] = ()  # rows with more or fewer cells than the headings
    shortened: bool = False  # many rows lack their last cells, which were taken to be empty
    typed: bool = False  # numbers were stored as numbers, so their decimal mark is a point
    format: Literal["text", "workbook", "parquet"] = "text"
    date_system: Literal[1900, 1904] = 1900
    notes: list[str] = field(default_factory=list)
    header_row: int | None = None  # where it lies beyond the usual search
    # Of a workbook. A place is a row's number and a column's position.
    first_column: int = 0  # in the sheet
    covered: list[tuple[int, int]] = field(default_factory=list)  # by a merged cell on their left
    percents: set[tuple[int, int]] | None = None  # shown as percentages; None if that is not known
    hidden_sheets: Sequence[str] = ()


def cell_names(count: int) -> list[str]:
    return [f"c{position}" for position in range(count)]


def numbered(cells: pl.DataFrame, first: int = 1) -> pl.DataFrame:
    renamed = cells.rename(dict(zip(cells.columns, cell_names(cells.width), strict=True)))
    return renamed.select(pl.int_range(first, first + cells.height, dtype=pl.Int64).alias("row"), pl.all())


def as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """Typed columns as the text that a person would write for them."""

    def text(name: str, dtype: pl.DataType) -> pl.Expr:
        column = pl.nth(frame.columns.index(name))
        if dtype == pl.Datetime:
            return column.dt.date().cast(pl.String)
        if dtype.is_float():
            return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
        if dtype.is_nested() or dtype in (pl.Binary, pl.Duration, pl.Object):
            return pl.when(column.is_not_null()).then(pl.lit("(not text)")).alias(name)
        return column.cast(pl.String)

    return frame.select(text(name, dtype) for name, dtype in frame.schema.items())


def headings_found(row: Iterable[str | None], wanted: Sequence[str]) -> int:
    return len(_squashed(tuple(wanted)).intersection(squash(cell) for cell in row if cell))


@cache
def _squashed(headings: tuple[str, ...]) -> frozenset[str]:
    return frozenset(map(squash, headings))


def header_position(rows: Sequence[Sequence[str | None]], wanted: Sequence[str]) -> int:
    """Which row holds the headings: the first with the most wanted ones, or else the first full one."""
    found = [headings_found(row, wanted) for row in rows]
    filled = [sum(bool(cell and cell.strip()) for cell in row) for row in rows]
    if max(found, default=0) >= min(2, max(filled, default=0)) and any(found):
        return found.index(max(found))
    full = [position for position, count in enumerate(filled) if count > 0.7 * max(filled)]
    return full[0] if full else 0
