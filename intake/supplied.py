"""Fields that a file lacks and that another of its columns gives: the id, the birth date and the service."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from muster.intake.cells import Parsed, Remark
from muster.intake.columns import parse_columns
from muster.intake.tables import Table
from muster.project.calendar import DAYS_A_YEAR, LAST_AGE, completed_months, first_day_after
from muster.project.codes import plain_codes
from muster.project.errors import DataError, Problem
from muster.project.fields import Field
from muster.project.notices import Default, Notice, warning
from muster.project.schema.inputs import Layout


@dataclass(frozen=True)
class Supplied:
    field: str
    parsed: Parsed
    texts: pl.Series  # what it was worked out from
    is_asked_for: bool

    def disclosed(self, file: str) -> Iterator[Notice | Default]:
        value, reason, key = _WORDS[self.field]
        yield Default("data", self.field, value, f"{file} has none. {reason}")
        if not self.is_asked_for:
            message = f"Where a file has no `{self.field}`, it is taken {value}. {reason}"
            yield warning("data", f"{message} To agree, set `{key}` in its layout.")


_WORDS = {
    "birth_date": ("from the age", "Each member is taken to be exactly that old on the census date.", "age_column"),
    "service": (
        "from the hire date",
        "Breaks, part time and purchased service are not allowed for.",
        "service_from_hire_date",
    ),
}


def joined_ids(table: Table, headings: list[str]) -> pl.Series:
    """Empty if every part is."""
    parts = [plain_codes(table.cells[required_column(table, heading, "id_from")]) for heading in headings]
    whole = pl.concat_str((pl.lit(part).fill_null("") for part in parts), separator="/")
    return pl.select(pl.when(pl.any_horizontal(pl.lit(part).is_not_null() for part in parts)).then(whole)).to_series()


def required_column(table: Table, heading: str, key: str) -> str:
    if column := table.column(heading):
        return column
    raise DataError(Problem(table.name, f"There is no column headed `{heading}`.", f"Change `{key}`."))


def birth_dates(table: Table, layout: Layout, as_of: date) -> Supplied | None:
    column = required_column(table, layout.age_column, "age_column") if layout.age_column else table.column("age")
    if column is None:
        return None
    ages = parse_columns({Field("age", "number"): table.cells[column]}, layout, table.grid, as_of)["age"]
    odd = ~ages.values.is_between(0, LAST_AGE).fill_null(True)
    months = (12 * ages.values.set(odd, None)).round().cast(pl.Int64)
    born = pl.select(pl.lit(as_of).dt.offset_by(pl.format("-{}mo", pl.lit(months)))).to_series()
    remarks = [*ages.remarks, Remark("unreadable_number", "This is not an age. Mend the cell.", odd)]
    return Supplied(
        "birth_date", replace(ages, values=born, remarks=remarks), table.cells[column], bool(layout.age_column)
    )


def service(rows: pl.DataFrame, layout: Layout, as_of: date) -> Supplied:
    """For active members: whole months and odd days since hire."""
    hired, end = pl.col("hire_date"), pl.lit(first_day_after(as_of))
    months = completed_months(hired, end)
    days = (end - hired.dt.offset_by(pl.format("{}mo", months))).dt.total_days()
    years = pl.when(pl.col("status") == "active").then((months / 12 + days / DAYS_A_YEAR).clip(0).round(4))
    return Supplied(
        "service", Parsed(rows.select(years).to_series()), rows["hire_date"], bool(layout.service_from_hire_date)
    )
