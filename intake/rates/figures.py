"""A rate table's cells as fractions, in the unit that its headings or its own signs give."""

import polars as pl

from muster.intake.numbers import decimal_mark, mark_evidence, parse_numbers
from muster.intake.rates.headings import units_in
from muster.intake.rates.layout import Column, Parts
from muster.project.errors import DataError, Problem

_NO_RATE = ("", "-", "--", "—", "–", "n/a", "na")
_ALIKE = 4  # times, between one row's rate and the next's


def read_figures(parts: Parts, columns: list[Column]) -> dict[int, list[float | None]]:
    """Each column's rates, by its position."""
    page, count = parts.page, len(parts.body)
    texts = [page.rows[number][column.position].rstrip("*† ") for column in columns for number in parts.body]
    cells = pl.Series([None if text.lower() in _NO_RATE else text for text in texts], dtype=pl.String)
    evidence = mark_evidence(cells)
    values = parse_numbers(cells, "number", decimal_mark("number", evidence, evidence), 0, typed=page.typed).values
    if len(wrong := (values.is_null() & cells.is_not_null()).arg_true().head(10)):
        places = (f"{page.name}, row {parts.body[at % count] + 1}, {columns[at // count].place}" for at in wrong)
        raise DataError(
            *(Problem(place, "The cell cannot be read.", "Give a rate such as 0.05 or 5%.") for place in places)
        )
    return {
        column.position: _in_its_unit(parts, column, texts[at : at + count], values[at : at + count].to_list())
        for column, at in zip(columns, range(0, len(texts), count), strict=True)
    }


def _in_its_unit(parts: Parts, column: Column, texts: list[str], values: list[float | None]) -> list[float | None]:
    page, place = parts.page, f"{parts.page.name}, {column.place}"
    shown = page.percents or set()
    signed = [
        "%" in text or (number + 1, column.position) in shown for number, text in zip(parts.body, texts, strict=True)
    ]
    bare = [value for value, has_sign in zip(values, signed, strict=True) if value is not None and not has_sign]
    # The nearest words decide: the column's own, then the titles, then the notes.
    said = [[units_in(text) for text in column.words], [units_in(text) for text in parts.titles[1:]]]
    said.append([units_in(text, prose=True) for text in parts.notes])
    units = next((set[int]().union(*found) for found in said if any(found)), set())
    if len(units) > 1 or 0 in units or (any(signed) and units - {100}):
        raise DataError(Problem(place, "Its unit is not clear.", "Head it `%` or `per 1,000`, or give fractions."))
    unit = units.pop() if units else _by_first_sign(values, signed, place)
    if unit == 100 and page.percents is None and bare and max(bare) <= 1:
        cause = "Its heading says percent, but Excel may already hold these cells as fractions."
        raise DataError(Problem(place, cause, "Save the workbook as .xlsx, or the sheet as CSV."))
    return [
        value if value is None or has_sign or unit == 1 else round(value / unit, 14)
        for value, has_sign in zip(values, signed, strict=True)
    ]


def _by_first_sign(values: list[float | None], signed: list[bool], place: str) -> int:
    """Reports often print a column's `%` on its first row alone, or on its first and last."""
    rates = [(value, has_sign) for value, has_sign in zip(values, signed, strict=True) if value is not None]
    bare = [value for value, has_sign in rates if not has_sign and value]
    if not rates or not rates[0][1] or any(has_sign for _, has_sign in rates[1:-1]) or set(bare) <= {1}:
        return 1
    for unit in (1, 100):
        if rates[0][0] and 1 / _ALIKE <= bare[0] / unit / rates[0][0] <= _ALIKE:
            return unit
    raise DataError(Problem(place, "Only some of its rates have a `%`.", "Give it on every row, or in the heading."))
