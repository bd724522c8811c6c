"""Delimited and fixed-width text as a grid."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import polars as pl
import pyarrow as pa
from pyarrow import csv as arrow_csv

from muster.intake import limits
from muster.intake.grid import Grid, cell_names, header_position, headings_found, numbered
from muster.project.errors import DataError, Problem
from muster.project.schema.inputs import Layout
from muster.project.threads import in_threads

DELIMITERS = ",\t|;~^"
_SAMPLE_BYTES, _LARGE_BYTES = 2**20, 2**23


def read_delimited(text: bytes, name: str, layout: Layout, wanted: Sequence[str]) -> Grid:
    sample = _sample(text, name)
    delimiter = layout.delimiter or delimiter_of(sample, wanted)
    if f'{delimiter} "' in sample:  # a quote after a space would not be seen as one
        text = re.sub(rb"(?<=" + re.escape(delimiter.encode()) + rb') +(?=")', b"", text)
    head = _records(sample, delimiter, limits.HEADER_SEARCH_ROWS + (layout.header_row or 0))
    if layout.headings:
        first, width = layout.header_row or 0, len(layout.headings)
    else:
        first = layout.header_row if layout.header_row else header_position(head, wanted) + 1
        width = len(head[first - 1]) if first <= len(head) else 1
    limits.check_shape(text.count(b"\n"), width, name)
    width = max(width, 1)
    cells, misfits = _parse(text, delimiter, width, name)
    ragged = _ragged(cells, {row: found for row, found in misfits.items() if row > first})
    if misfits:
        fitted = [(row, *(found + [""] * width)[:width]) for row, found in misfits.items()]
        cells = pl.concat([cells, pl.DataFrame(fitted, schema=cells.schema, orient="row")])
        order = cells["row"].arg_sort()
        for position in range(cells.width):
            cells.replace_column(position, cells.to_series(position).gather(order))
    if b'="' in text:  # exports write `="0101"` to keep Excel from dropping the zero
        cells = cells.with_columns(pl.exclude("row").str.replace(r'^="([^"]*)"$', "${1}"))
    _refuse_swallowed_rows(text, cells, delimiter, name)
    shortened = any(row > first and 1 < len(misfits[row]) < width for row in sorted(misfits.keys() - set(ragged))[:-1])
    return Grid(name, cells, layout.headings or None, ragged, shortened)


def read_fixed_width(text: bytes, name: str, layout: Layout) -> Grid:
    _sample(text, name)
    limits.check_shape(text.count(b"\n"), len(layout.widths), name)
    lines = pl.Series("line", text.decode().split("\n")).to_frame()
    spans, start = [], 0
    for width in layout.widths.values():
        first, _, last = width.partition("-")
        start, length = (int(first) - 1, int(last) - int(first) + 1) if last else (start, int(first))
        spans.append((start, length))
        start += length
    cells = numbered(lines.select(pl.col("line").str.slice(*span).alias(str(i)) for i, span in enumerate(spans)))
    # Where lines are all of one length, one of another length has been cut short or has slipped.
    lengths = lines["line"].str.len_chars()
    filled = lengths.filter(lengths > 0)
    ragged: list[int] = []
    if len(filled) and (filled == filled.median()).sum() > 0.9 * len(filled):
        trimmed = lines["line"].str.strip_chars_end().str.len_chars()
        ends = [start + length for start, length in spans]
        ragged = cells.filter((lengths != filled.median()) & ~trimmed.is_in([0, *ends]))["row"].to_list()
    return Grid(name, cells, list(layout.widths), ragged)


def _sample(text: bytes, name: str) -> str:
    """The first whole lines."""
    if len(text) <= _SAMPLE_BYTES:
        return text.decode()
    if (end := text.rfind(b"\n", 0, limits.MAX_LINE_BYTES)) < 0:
        cause = f"The first line is longer than the limit of {limits.MAX_LINE_BYTES:,} characters."
        raise DataError(Problem(name, cause, "Export the file with one record a line."))
    return text[:end].decode()


def _records(text: str, delimiter: str, most: int) -> list[list[str]]:
    records: list[list[str]] = []
    with suppress(csv.Error):  # the full parse says what is wrong
        records.extend(islice(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), most))
    return records


def delimiter_of(sample: str, wanted: Sequence[str]) -> str:
    """The one that shows the most wanted headings, and then splits the most rows alike."""
    if declared := re.match(r'"?sep=(.)"?\n', sample, re.IGNORECASE):  # Excel's own way to say it
        return declared[1]

    def merit(delimiter: str) -> tuple[int, int, int]:
        records = _records(sample, delimiter, 2 * limits.HEADER_SEARCH_ROWS)
        widths = Counter(len(record) for record in records if len(record) > 1).most_common(1)
        width, rows = widths[0] if widths else (0, 0)
        return max((headings_found(record, wanted) for record in records), default=0), rows, width

    return max((delimiter for delimiter in DELIMITERS if delimiter in sample), key=merit, default=",")


def _parse(text: bytes, delimiter: str, width: int, name: str) -> tuple[pl.DataFrame, dict[int, list[str]]]:
    """The rows that have `width` cells, and by row number those that do not."""
    misfits: dict[int, list[str]] = {}

    def keep(row: arrow_csv.InvalidRow) -> str:
        misfits[row.number] = next(iter(_records(row.text, delimiter, 1)), [row.text])
        return "skip"

    def read(*, at_once: bool) -> pa.Table:
        return arrow_csv.read_csv(
            pa.BufferReader(text if text.endswith(b"\n") else text + b"\n"),
            arrow_csv.ReadOptions(column_names=names, use_threads=at_once, block_size=4 * limits.MAX_LINE_BYTES),
            arrow_csv.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=b'"' in text,
                ignore_empty_lines=False,
                invalid_row_handler=None if at_once else keep,
            ),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )

    names, table = cell_names(width), None
    with suppress(pa.ArrowInvalid):  # only a single thread knows the number of a row that does not fit
        table = read(at_once=True) if len(text) > _LARGE_BYTES else None
    try:
        table = read(at_once=False) if table is None else table
    except pa.ArrowInvalid:
        cause = f"A row is longer than the limit of {limits.MAX_LINE_BYTES:,} characters."
        raise DataError(Problem(name, cause, "Look for a quotation mark that is never closed.")) from None
    rows = pl.int_range(1, table.num_rows + len(misfits) + 1, eager=True).alias("row")
    columns, table = dict(zip(names, table.columns, strict=True)), None
    # A column at a time, so that a large file is not held several times over.
    converted = in_threads(lambda name: pl.Series(name, columns.pop(name)).rechunk(), names, len(rows))
    cells = pl.DataFrame([rows.filter(~rows.is_in(list(misfits))), *converted])
    pa.default_memory_pool().release_unused()
    return cells, misfits


def _refuse_swallowed_rows(text: bytes, cells: pl.DataFrame, delimiter: str, name: str) -> None:
    """An unclosed quote takes the rows after it into one cell, where they would vanish without a word."""
    if b'"' not in text:
        return
    texts = pl.exclude("row")
    two_halves = texts.str.contains("\n") & (
        texts.str.count_matches(delimiter, literal=True) >= max(cells.width - 2, 1)
    )
    swallowing = cells.filter(pl.any_horizontal(two_halves))
    if swallowing.height:
        cause = "A quotation mark is not closed, so the rows after it run into one cell."
        raise DataError(Problem(f"{name}, row {swallowing['row'][0]}", cause, "Remove or close it."))


def _ragged(cells: pl.DataFrame, misfits: dict[int, list[str]]) -> list[int]:
    """The rows whose cells may be in the wrong columns, or cut off."""
    width = cells.width - 1
    filled = {row: found for row, found in misfits.items() if "".join(found).strip()}
    short = [row for row, found in filled.items() if len(found) < width]
    long = [row for row, found in filled.items() if len(found) > width]
    # Some programs leave out each row's last empty cells, and some end each row with one more.
    last_cells = cells.to_series(-1).filter(cells["c0"] != "")
    if len(short) > 1 and (last_cells != "").all():
        short = []
    if len(long) > len(last_cells) - 2:
        usual = Counter(len(filled[row]) for row in long).most_common(1)
        long = [row for row in long if "".join(filled[row][width:]).strip() or len(filled[row]) != usual[0][0]]
    return short + long
