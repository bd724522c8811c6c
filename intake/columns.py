"""Reads each column of a table as its field's kind."""

from collections import Counter
from collections.abc import Mapping
from datetime import date

import polars as pl

from muster.intake.cells import Parsed, Remark
from muster.intake.dates import DateStyle, date_order, order_evidence, parse_dates
from muster.intake.grid import Grid, as_text
from muster.intake.numbers import PAYMENTS_A_YEAR, decimal_mark, mark_evidence, parse_numbers
from muster.intake.texts import parse_ids, parse_text
from muster.project.calendar import add_years
from muster.project.fields import NUMERIC, Field
from muster.project.records import DTYPES
from muster.project.schema.inputs import Layout
from muster.project.threads import in_threads

# How far past the census a date with a two-digit year may lie.
_YEARS_AHEAD = {
    "benefit_end_date": 70,
    "hire_date": 1,
    "termination_date": 1,
    "retirement_date": 1,
    "death_date": 1,
    "end_date": 5,
}


def parse_columns(texts: Mapping[Field, pl.Series], layout: Layout, grid: Grid, as_of: date) -> dict[str, Parsed]:
    """Where a column does not show its date order or decimal mark, the file's other columns may."""
    if layout.empty:
        blanks = [text.lower() for text in layout.empty]
        texts = {f: text.set(text.str.to_lowercase().is_in(blanks).fill_null(False), None) for f, text in texts.items()}
    dates, rows = [field for field in texts if field.kind == "date"], max(map(len, texts.values()), default=0)
    distinct = dict(zip(dates, in_threads(pl.Series.unique, map(texts.__getitem__, dates), rows), strict=True))
    orders = {field: order_evidence(values) for field, values in distinct.items()}
    amounts = [field for field in texts if field.kind in NUMERIC]
    marks = dict(zip(amounts, in_threads(mark_evidence, map(texts.__getitem__, amounts), rows), strict=True))

    def parse(field: Field) -> Parsed:
        name, text = field.name, texts[field]
        if field.kind == "date":
            order, note = date_order(layout.dates, orders[field], sum(orders.values(), Counter()))
            latest = add_years(as_of, _YEARS_AHEAD.get(name, 0))
            style = DateStyle(layout, order, layout.date_system or grid.date_system, latest)
            days = parse_dates(text, distinct[field].drop_nulls(), style)
            return Parsed(days.values, [*days.remarks, Remark("day_month_order", note)]) if note else days
        if field.kind in NUMERIC:
            mark = layout.decimal_mark or decimal_mark(field.kind, marks[field], sum(marks.values(), Counter()))
            numbers = parse_numbers(text, field.kind, mark, layout.decimals.get(name), typed=grid.typed)
            times = PAYMENTS_A_YEAR[layout.period.get(name, "yearly")]
            return Parsed((numbers.values * times).round(8) if times > 1 else numbers.values, numbers.remarks)
        return parse_ids(text) if name == "member_id" else parse_text(text, field, layout.codes.get(name))

    return {field.name: parsed for field, parsed in zip(texts, in_threads(parse, texts, rows), strict=True)}


def parse_plain(field: Field, values: pl.Series, as_of: date, layout: Layout | None = None) -> Parsed:
    """A constant, a correction or a rule's result, as its field's kind. Only the layout's codes apply."""
    if values.dtype == pl.Null or (values.dtype == pl.Date and field.kind == "date"):
        return Parsed(values.cast(DTYPES[field.kind]))
    if values.dtype.is_numeric() and field.kind in NUMERIC:
        numbers = values.cast(pl.Float64)
        endless = ~numbers.is_finite().fill_null(True)
        remark = Remark("unreadable_number", "The rule gives no number here. Look for a division by zero.", endless)
        return Parsed(numbers.set(endless, None), [remark])
    plain = Layout(codes=layout.codes) if layout else Layout()
    texts = as_text(values.to_frame()).to_series()
    return parse_columns({field: texts}, plain, Grid("", pl.DataFrame(), typed=True), as_of)[field.name]
