"""`census`, `history` and `layouts`: where the member data is, and how to read it."""

import re
from datetime import date, timedelta
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema, field_validator, model_validator

from muster.project.calendar import add_months
from muster.project.fields import MEMBER_COUNT, RESERVED, STANDARD_FIELDS, snake_case
from muster.project.schema.base import (
    Age,
    Code,
    Day,
    FieldName,
    Number,
    OneOrMore,
    RuleText,
    Section,
    Share,
    StatusName,
    known,
)

_MONTHS = {"month": 1, "quarter": 3, "year": 12, "two_years": 24}
Source = Literal["raw", "processed"]
Period = Literal["yearly", "quarterly", "monthly", "semimonthly", "biweekly", "weekly"]


class Layout(Section):
    """How one kind of file is laid out."""

    columns: dict[FieldName, OneOrMore[Code] | None] = Field(default_factory=dict)
    """Each field's heading, or a list of them. A field not named is found by its own name; null omits it."""
    codes: dict[FieldName, dict[Code, Code | None]] = Field(default_factory=dict)
    """For each field, their code and ours. Null reads a code as empty."""
    dates: OneOrMore[str] = Field(default_factory=list)
    """A format such as `%d/%m/%Y`, a list of them, `day_first` or `month_first`."""
    part_dates: Literal["start", "middle", "end"] | None = None
    """Where in its month or year to put a date that has no day."""
    date_system: Annotated[Literal[1900, 1904] | None, BeforeValidator(lambda year: year and int(year))] = None
    """The year from which Excel's serial dates count. A workbook says so itself."""
    decimal_mark: Literal[".", ","] | None = None
    """By default the numbers themselves show which it is."""
    decimals: dict[FieldName, Annotated[int, Field(ge=0, le=9)]] = Field(default_factory=dict)
    """Implied decimal places: with 2, `0012500` is 125.00, and a share of `50` is 0.50."""
    period: dict[FieldName, Period] = Field(default_factory=dict)
    """The period of an amount that is not yearly."""
    empty: OneOrMore[Code] = Field(default_factory=list)
    """More ways in which the file writes "no value"."""
    derive: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Fields worked out by a rule, in order, from the other fields and the file's columns."""
    constants: dict[FieldName, Code] = Field(default_factory=dict)
    """Fields that have one value for the whole file."""
    id_from: list[Code] = Field(default_factory=list)
    """The headings of several columns that together make the `member_id`. Case and spacing are ignored."""
    age_column: Code | None = None
    """The heading of an age, for a file with no birth dates. By default, a column headed `age`, with a warning."""
    service_from_hire_date: bool | None = None
    """Whether service is the time since `hire_date`. By default it is, with a warning, if a stage needs it."""
    sheet: Code | None = None
    """The workbook's sheet. By default, the visible one that has the headings."""
    header_row: Annotated[int, Field(ge=0)] | None = None
    """The row that holds the headings; with `headings` or `widths`, the number of rows to skip."""
    headings: list[Code] = Field(default_factory=list)
    """Headings, in order, for a file that has none."""
    widths: dict[Code, Code] = Field(default_factory=dict)
    """For a fixed-width file: each heading's width, in order, or its first and last position, as `10-17`."""
    delimiter: str | None = None
    """One character, or `tab`. By default it is detected."""
    encoding: str | None = None
    """By default UTF-8, UTF-16 or Windows-1252, as the bytes show."""

    @field_validator("codes")
    @classmethod
    def _codes_are_ours(cls, codes: dict[str, dict[str, str | None]]) -> dict[str, dict[str, str | None]]:
        for name, table in codes.items():
            if name in STANDARD_FIELDS and (allowed := STANDARD_FIELDS[name].codes):
                for ours in filter(None, table.values()):
                    known(ours, allowed, f"a value of `{name}`")
        return codes

    @field_validator("dates")
    @classmethod
    def _formats_are_whole(cls, formats: list[str]) -> list[str]:
        for text in formats:
            parts = ("%[Yy]", "%-?[mbBj]", "%-?[dj]")
            if text not in ("day_first", "month_first") and (
                not all(re.search(p, text) for p in parts) or re.search(r"%-?(\w).*%-?\1", text)
            ):
                raise ValueError(f"`{text}` is not a date format. Write it like '%m/%d/%Y', or `day_first`.")
        return [text.replace("%-", "%") for text in formats]

    @field_validator("widths", mode="before")
    @classmethod
    def _widths_are_positions(cls, widths: object) -> object:
        if isinstance(widths, list):
            widths = {f"column_{number}": width for number, width in enumerate(widths, 1)}
        for width in widths.values() if isinstance(widths, dict) else ():
            found = re.fullmatch(r"([1-9]\d*)(?:-(\d+))?", str(width))
            if not found or (found[2] and int(found[2]) < int(found[1])):
                raise ValueError(f"`{width}` is not a width such as 9, or positions such as 10-17.")
        return widths

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, delimiter: str | None) -> str | None:
        if delimiter in ("tab", "\\t", ""):
            return "\t"
        if delimiter is not None and (len(delimiter) != 1 or not delimiter.isascii() or delimiter == '"'):
            raise ValueError("Give one character, such as `;`, or `tab`.")
        return delimiter

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, encoding: str | None) -> str | None:
        try:
            " ".encode(encoding or "utf-8")
            return encoding
        except LookupError:
            raise ValueError(f"`{encoding}` is not an encoding. Try `utf-8` or `windows-1252`.") from None


class PrintedGrid(Section):
    """How to read a report's table of members by age, with service or status across it, and what to make of a cell."""

    spread: Literal["even", "midpoint"]
    """Whether a cell's members are spread evenly over its ages and service, or all put at its middle."""
    shares: dict[FieldName, dict[Code, Share]] = Field(default_factory=dict)
    """For a field that the table does not show, the share of each cell with each value: `sex: {M: 60%, F: 40%}`."""
    statuses: OneOrMore[StatusName] = Field(default_factory=list)
    """The statuses to read, so that each can have an entry, and `shares`, of its own. By default, all."""
    amounts: Literal["total", "average"] | None = None
    """What the pay or benefits are, where their headings do not say."""
    youngest: Age | None = None
    """Where a band such as `Under 25` starts. By default, an open band spans five years."""
    oldest: Age | None = None
    """The last age of a band such as `65 & Up`."""
    longest_service: Annotated[int, Field(ge=1, le=80)] | None = None
    """Where a band of service such as `30 & Up` ends."""

    @model_validator(mode="after")
    def _shares_are_whole(self) -> Self:
        for name, shares in self.shares.items():
            if abs(sum(shares.values()) - 1) > 1e-6:
                raise ValueError(f"The shares of `{name}` add up to {sum(shares.values()):.4g}, and not to 1.")
        return self


class Entry(Section):
    """A file, or a query over several."""

    path: str | None = None
    """The file, from the project's folder."""
    layout: Code | None = None
    """The name of its layout. With none, the headings are the field names."""
    sheet: Code | None = None
    """The sheet, in place of the layout's."""
    constants: dict[FieldName, Code] = Field(default_factory=dict)
    """Constants, added to the layout's: the status, say, where each has a file of its own."""
    files: dict[FieldName, str] = Field(default_factory=dict)
    """The tables that `query` reads, and the file behind each. All columns are text."""
    query: str | None = None
    """A `.sql` file, or the SQL itself. `$as_of` is the snapshot's date."""
    control_totals: dict[str, Number] = Field(default_factory=dict)
    """What the sender says the file holds: `rows`, a count for a status, or the sum of a field."""
    count: Code | None = None
    """For grouped data: the field or heading that says how many members a row stands for. Amounts are each one's."""
    grid: PrintedGrid | None = None
    """For a table typed as a report prints it: members by age and service with their pay, or payees by age."""

    @property
    def count_field(self) -> str | None:
        """A heading that no field could be named for, such as `Lives`, is read as the count alone."""
        name = self.count and snake_case(self.count)
        return name if name is None or (name.isidentifier() and name not in RESERVED) else MEMBER_COUNT

    @model_validator(mode="after")
    def _path_or_query(self) -> Self:
        if getattr(self, "database", None):
            if self.query is None or self.path or self.files or self.sheet:
                raise ValueError("A `database` goes with a `query`, and with no file.")
        elif (self.path is None) == (self.query is None) or bool(self.files) != (self.query is not None):
            raise ValueError("Give either `path`, or both `files` and `query`.")
        if self.grid and (self.query or self.count or getattr(self, "year_column", None)):
            raise ValueError("A `grid` is one date's table at a `path`, and has its own counts.")
        return self


def _latest(day: object) -> object:
    return None if day == "latest" else day


def _is_a_name(text: str) -> str:
    if not re.fullmatch(r"[\w-]+", text):
        raise ValueError("Give only a name here. The address itself must not be in the project.")
    return text


def dated(text: str, day: date) -> str:
    return text.replace("{year}", str(day.year)).replace("{month}", f"{day.month:02}")


class Years(Section):
    """One date a year, or at some other interval."""

    start: Day = Field(alias="from")
    """The first date."""
    to: Annotated[Day | None, BeforeValidator(_latest), WithJsonSchema({"type": "string"})]
    """The last; or `latest`, for the last whose file is there."""
    every: Literal["month", "quarter", "year", "two_years"] = "year"
    """The time between them. Only an `interim` extract comes more often than yearly."""

    @model_validator(mode="before")
    @classmethod
    def _one_date(cls, data: object) -> object:
        if isinstance(data, dict) and data.get("to", "") is None:
            raise ValueError("Give `to` a date, or `latest`.")
        return {"from": data, "to": data} if isinstance(data, str | date) else data

    @model_validator(mode="after")
    def _whole_years(self) -> Self:
        if self.to and self.to not in self.dates:
            raise ValueError(
                f"`to` must be a whole number of {self.every.replace('two_years', 'two-year period')}s after `from`."
            )
        return self

    @property
    def dates(self) -> list[date]:
        """Until the latest is found, the first alone."""
        return self.up_to(self.to or self.start)

    def up_to(self, last: date) -> list[date]:
        step, day = _MONTHS[self.every], timedelta(days=1)
        months = range(0, 12 * (last.year - self.start.year) + last.month - self.start.month + 1, step)
        month_ends = (self.start + day).day == 1 and (self.to is None or (self.to + day).day == 1)
        found = (add_months(self.start + day, n) - day if month_ends else add_months(self.start, n) for n in months)
        return [each for each in found if each <= last]


class Database(Section):
    """Where a database's address is kept. It is a SQLAlchemy URL, and never goes in the project."""

    environment: Annotated[str, AfterValidator(_is_a_name)] | None = None
    """The name of an environment variable that holds it."""
    prefect_secret: Annotated[str, AfterValidator(_is_a_name)] | None = None
    """Or the name of a Prefect Secret block."""

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        self.one_of("environment", "prefect_secret")
        return self


class CensusEntry(Entry):
    """A snapshot of the members, or part of one."""

    as_of: Years
    """The snapshot's date, or `{from, to}` for one a year. `{year}` in a path stands for each one's year,
    and `{month}` for its month, as `06`."""
    source: Source = "processed"
    """`raw`, from the administrator, or `processed`, from the actuary."""

    year_column: Code | None = None
    """For one long file of several years: the heading of the column that gives each row's year or census date."""

    database: Database | None = None
    """The database on which to run `query`. What it gives is kept in the folder `extracts`."""
    interim: bool = False
    """An extract between valuations. The last one is reviewed against the last census, and is not valued or studied."""

    @property
    def varying(self) -> list[str]:
        """The files that are each date's own."""
        return [name for name in (self.path, *self.files.values()) if name and "{year}" in name]

    @model_validator(mode="after")
    def _a_file_a_year(self) -> Self:
        if self.as_of.to is None and not (self.varying or self.database):
            raise ValueError("`to: latest` looks for each date's own file. Put `{year}` in its path.")
        if self.as_of.every in ("month", "quarter"):
            if not self.interim:
                raise ValueError("A census that comes more often than yearly needs `interim: true`.")
            if self.year_column or not all("{month}" in name for name in self.varying or [self.path or "{month}"]):
                raise ValueError("Put `{year}` and `{month}` in its path.")
        if self.year_column and not self.path:
            raise ValueError("`year_column` goes with a `path`. In a query, use `$as_of`.")
        if (
            self.path
            and not self.year_column
            and len(self.as_of.dates) > 1
            and "{year}" not in f"{self.path}{self.sheet}"
        ):
            raise ValueError(
                "One file cannot be several years' census. Put `{year}` in its path or sheet, or give `year_column`."
            )
        return self
