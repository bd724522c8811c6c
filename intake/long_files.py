"""One year's rows of a file that holds several years' censuses."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

import polars as pl

from muster.intake.columns import parse_columns
from muster.intake.supplied import required_column
from muster.intake.tables import Table
from muster.project.errors import DataError, Problem
from muster.project.fields import Field
from muster.project.schema.inputs import Layout

_YEAR = r"(?i)^(?:fye?|cy)? ?((?:19|20)\d\d)(?:\.0)?$"


def rows_of_year(table: Table, heading: str, layout: Layout, as_of: date, every_date: Collection[date]) -> Table:
    """A row's year is that of a census's date. A whole date must be the census's own, or the day before or after."""
    texts = table.cells[required_column(table, heading, "year_column")]
    years = texts.str.extract(_YEAR).cast(pl.Int64)
    as_dates = {Field("as_of", "date"): texts.set(years.is_not_null(), None)}
    days = parse_columns(as_dates, layout, table.grid, max(every_date))["as_of"].values
    for row in table.cells["row"].filter(years.is_null() & days.is_null()):
        remedy = "Give a year such as 2023, or the census's date."
        raise DataError(Problem(f"{table.name}, row {row}, column {heading}", "The year cannot be read.", remedy))

    def of(day: date) -> pl.Series:
        return ((years == day.year) | ((days - day).dt.total_days().abs() <= 1)).fill_null(False)

    unused = (~pl.select(pl.any_horizontal(map(pl.lit, map(of, every_date)))).to_series()).sum()
    notes = [f"{unused:,} rows are of other years than the project's, and were not read."] * bool(unused)
    grid = replace(table.grid, notes=[*table.grid.notes, *notes])
    return replace(table, grid=grid, cells=table.cells.filter(of(as_of)), trailers=table.trailers.clear())
