"""Any kind of file as a table of text: its headings, its rows, and what was around them."""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product
from pathlib import Path

import polars as pl

from muster.intake import limits
from muster.intake.decoding import decode, read_bytes
from muster.intake.grid import ERROR_CELL, Grid, as_text, header_position, headings_found, numbered
from muster.intake.text_files import read_delimited, read_fixed_width
from muster.intake.workbooks.sheets import is_workbook, read_workbook
from muster.project.errors import DataError, Problem
from muster.project.fields import snake_case, squash
from muster.project.schema.inputs import Layout
from muster.project.threads import in_threads

_TRAILER = r"(?i)^\W*((grand|sub|control)[ -]?)?(totals?|trailer|trlr?|sum|count|records?|rows|end of|eof)\b"
_SPACES = " \t\n\u00a0\u2007\u2009\u202f\u3000\u200b\ufeff"
_TRAILER_ROWS = 10
_KEPT_ROWS = 2000
_RULED = r"^[-=_ ]{2,}$"
_SMALL = 2_000_000  # cells
_TELLING_COLUMNS = 60  # a trailer shows itself in the first few


@dataclass(frozen=True)
class Table:
    grid: Grid  # it may hold only the first rows
    headings: list[str]
    cells: pl.DataFrame  # `row`, then `c0`, `c1`, ...: trimmed, and null where empty
    skipped: pl.DataFrame  # `row` and `reason`
    trailers: pl.DataFrame  # like `cells`

    @property
    def name(self) -> str:
        return self.grid.name

    def positions(self, heading: str) -> list[int]:
        """The columns with this heading, whatever its case and spacing."""
        return self._positions.get((squash, squash(heading))) or self._positions.get((snake_case, heading), [])

    @cached_property
    def _positions(self) -> dict[tuple[object, str], list[int]]:
        found: dict[tuple[object, str], list[int]] = defaultdict(list)
        for (position, own), plain in product(enumerate(self.headings), (squash, snake_case)):
            found[plain, plain(own)] += [position] * bool(own)
        return dict(found)

    def column(self, heading: str) -> str | None:
        """The name in `cells` of the one column with this heading."""
        found = self.positions(heading)
        if len(found) > 1:
            cause = f"Columns {' and '.join(str(i + 1) for i in found)} are both headed `{heading}`."
            raise DataError(Problem(self.name, cause, "Rename or remove one, or give `headings` in the layout."))
        return f"c{found[0]}" if found else None

    def heading(self, column: str) -> str:
        return self.headings[int(column[1:])]


def read_table(path: Path, name: str, layout: Layout, wanted: Sequence[str] = ()) -> Table:
    """`wanted` headings help to find the delimiter, the sheet and the header row."""
    return frame_table(grid_from_bytes(read_bytes(path, name), name, layout, wanted), layout, wanted)


def bare_table(grid: Grid) -> Table:
    """A grid in which every row is data."""
    cells = _trimmed(grid.cells)
    return Table(grid, grid.headings or [], cells, cells.select("row", reason=pl.lit("")).clear(), cells.clear())


def grid_from_bytes(data: bytes, name: str, layout: Layout, wanted: Sequence[str]) -> Grid:
    if data.startswith(b"PAR1"):
        return _read_parquet(data, name)
    if is_workbook(data):
        grid = read_workbook(data, name, layout.sheet, wanted)
        grid.headings = layout.headings or None
        grid.header_row = _late_header(
            (row[1:] for row in grid.cells.head(limits.FARTHEST_HEADER).iter_rows()), layout, wanted
        )
        return grid
    text, note = decode(data, layout.encoding, name)
    if not text[:4096].strip():
        raise DataError(Problem(name, "The file is empty.", "Check that it has arrived whole."))
    lines = (re.split("[,\t|;]", line.decode(errors="ignore")) for line in io.BytesIO(text))
    if late := _late_header(lines, layout, wanted):
        layout = layout.model_copy(update={"header_row": late})
    grid = read_fixed_width(text, name, layout) if layout.widths else read_delimited(text, name, layout, wanted)
    grid.notes, grid.header_row = [*grid.notes, note] if note else grid.notes, late
    return grid


def _late_header(rows: Iterable[Sequence[str | None]], layout: Layout, wanted: Sequence[str]) -> int | None:
    """The row of the headings, where a long preamble puts it beyond the usual search."""
    if layout.header_row is not None or layout.headings or layout.widths or not wanted:
        return None
    found = (n for n, row in enumerate(islice(rows, limits.FARTHEST_HEADER), 1) if headings_found(row, wanted) > 1)
    return number if (number := next(found, 0)) > limits.HEADER_SEARCH_ROWS else None


def grid_of(frame: pl.DataFrame, name: str) -> Grid:
    return Grid(name, numbered(as_text(frame)), frame.columns, typed=True)


def _read_parquet(data: bytes, name: str) -> Grid:
    try:
        scan = pl.scan_parquet(io.BytesIO(data))
        limits.check_shape(scan.select(pl.len()).collect().item(), len(scan.collect_schema()), name)
        return replace(grid_of(scan.collect(), name), format="parquet")
    except (pl.exceptions.PolarsError, OSError):
        raise DataError(Problem(name, "This Parquet file is cut short or damaged.", "Fetch it again.")) from None


def frame_table(grid: Grid, layout: Layout, wanted: Sequence[str] = ()) -> Table:
    """Sets the data apart from titles, blank rows, repeated headings and trailers."""
    texts, cells = pl.exclude("row"), _trimmed(grid.cells)
    layout = layout.model_copy(update={"header_row": grid.header_row}) if grid.header_row else layout
    head = [row[1:] for row in cells.head(limits.HEADER_SEARCH_ROWS + (layout.header_row or 0)).rows()]
    if grid.headings is not None:
        headings = (grid.headings + [""] * cells.width)[: cells.width - 1]
        own = [i + 1 for i, row in enumerate(head) if headings_found(row, headings) > len(headings) / 2]
        header_row = layout.header_row if layout.header_row is not None else next(iter(own), 0)
    else:
        header_row = layout.header_row or header_position(head, wanted) + 1
        if header_row > len(head):
            raise DataError(Problem(grid.name, f"There is no row {header_row}.", "Check `header_row`."))
        headings = [" ".join((cell or "").split()) for cell in head[header_row - 1]]
    header = head[header_row - 1] if header_row else ()
    above, blank = pl.col("row") < header_row, pl.all_horizontal(texts.is_null())
    reason = (
        pl.when(above)
        .then(pl.lit("above the headings"))
        .when(blank | pl.all_horizontal(texts.str.contains(_RULED).fill_null(True)))
        .then(pl.lit("blank"))
        .when(_repeats(headings, header))
        .then(pl.lit("the headings again"))
    )
    # The first cell alone shows most rows to be records.
    first = pl.nth(min(1, cells.width - 1)).cast(pl.String)
    doubtful = above | first.str.contains(_RULED) | first.is_in([*header[:1], *headings[:1]])
    marks = cells.filter(doubtful.fill_null(True)).select("row", blank=blank, reason=reason).drop_nulls("reason")
    last_filled = cells["row"].filter(~cells["row"].is_in(marks.filter("blank")["row"].implode())).max() or 0
    within = (pl.col("row") != header_row) & (pl.col("row") <= last_filled)
    body = _kept(cells, cells.select(within & ~pl.col("row").is_in(marks["row"].implode())).to_series())
    trailers = body.tail(_trailer_count(body))
    skipped = pl.concat(
        [
            marks.filter(within).select("row", "reason"),
            trailers.select("row", reason=pl.lit("a total or trailer")),
        ]
    )
    start = replace(grid, cells=grid.cells[pl.int_range(min(_KEPT_ROWS, grid.cells.height), eager=True)])
    return Table(
        start, headings, _with_covered_marked(body.head(body.height - trailers.height), grid), skipped, trailers
    )


def _with_covered_marked(body: pl.DataFrame, grid: Grid) -> pl.DataFrame:
    """A cell that is merged across a record's columns leaves it unclear what the others hold."""
    rows = defaultdict(list)
    for row, position in grid.covered:
        rows[f"c{position}"].append(row)
    marked = (
        pl.when(pl.col("row").is_in(at)).then(pl.lit(ERROR_CELL)).otherwise(name).alias(name)
        for name, at in rows.items()
    )
    return body.with_columns(marked) if rows else body


def _kept(cells: pl.DataFrame, chosen: pl.Series) -> pl.DataFrame:
    """Most often these are one stretch of rows, which needs no copy."""
    at = chosen.arg_true()
    return cells.slice(at[0], len(at)) if len(at) and at[-1] - at[0] + 1 == len(at) else cells.filter(chosen)


def _trimmed(cells: pl.DataFrame) -> pl.DataFrame:
    """A column at a time, since a large file has room for one more copy and not for two."""
    if cells.height * cells.width < _SMALL:
        return cells.with_columns(pl.exclude("row").str.strip_chars(_SPACES).replace("", None))

    def trimmed(column: pl.Series) -> pl.Series:
        return (text := column.str.strip_chars(_SPACES)).set(text == "", None)

    return pl.DataFrame([cells["row"], *in_threads(trimmed, cells.drop("row"))])


def _repeats(headings: list[str], header: Sequence[str | None]) -> pl.Expr:
    same = [pl.col(f"c{i}").eq_missing(cell) for i, cell in enumerate(header or headings)]
    return pl.all_horizontal(same) if len(same) > 1 else pl.lit(False)


def _trailer_count(body: pl.DataFrame) -> int:
    """How many of the last rows are totals or remarks. A row as full as the others is never one."""
    if body.height < 2:
        return 0
    texts, body = pl.exclude("row"), body.select(body.columns[:_TELLING_COLUMNS])
    always = [column.name for column in body.head(max(body.height - _TRAILER_ROWS, 1)) if not column.has_nulls()]
    first, filled = pl.coalesce(texts), pl.sum_horizontal(texts.is_not_null())
    lacks_something = pl.any_horizontal(pl.col(always).is_null())
    # A member's row shares a code or a word with others, or has a date; a totals row holds only sums.
    earlier = body.tail(1000)
    familiar = (
        pl.col(c.name).is_in(
            c.filter(c.is_duplicated() & c.str.contains(r"^\D+$") & ~c.str.contains(_TRAILER)).implode()
        )
        for c in earlier.drop("row")
    )
    dated = texts.str.contains(r"^\d+[-/]\w+[-/]\d+")
    memberlike = (pl.any_horizontal(*familiar).fill_null(False) & (filled > 2)) | (
        pl.any_horizontal(dated).fill_null(False) & (filled > 3)
    )
    labeled = first.str.contains(_TRAILER) & lacks_something
    labeled = (labeled | first.str.contains(r"(?i)^\W*(grand )?(totals?|trailer)\W*$")) & ~memberlike
    remark = (filled == 1) & first.str.contains(r"\p{L}.* |^[T9]\d*$|^9{5}") & lacks_something
    marked = body.tail(_TRAILER_ROWS).select((labeled | remark).fill_null(False)).to_series()
    return int(marked.reverse().cum_min().sum())
