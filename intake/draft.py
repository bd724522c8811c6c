"""Drafts a project file from a user's own census files, and marks what it could not decide.

A draft is likely to be shared, so it holds headings and codes, and never a member's value.
"""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from muster.intake.dates import date_order, order_evidence
from muster.intake.decoding import read_bytes
from muster.intake.guessing import (
    date_formats,
    guess_columns,
    heading_like,
    parts_of_an_id,
    status_from_letter,
    status_from_words,
)
from muster.intake.numbers import decimal_mark, mark_evidence, parse_numbers
from muster.intake.tables import Table, frame_table, read_table
from muster.intake.texts import parse_text
from muster.intake.workbooks.sheets import is_workbook, read_sheets
from muster.project.calendar import add_years
from muster.project.errors import DataError, Problem
from muster.project.fields import CENSUS_FIELDS, STATUSES, snake_case
from muster.project.model import TODO
from muster.project.schema.inputs import Layout

_MOST_CODES = 40
_YEAR = r"(?<!\d)(19|20)\d\d(?!\d)"
_NEXT = """
# Run `muster check` to read the files with this layout, and `muster run` for the data review.
# For a study or a valuation, add `plan`, `assumptions`, `experience` and `valuation`.
"""


@dataclass(frozen=True)
class _Part:
    """A file, or one sheet of one."""

    path: str
    sheet: str | None
    table: Table

    @property
    def columns(self) -> dict[str, tuple[list[str], bool]]:
        return guess_columns(self.table.headings)

    @property
    def in_our_terms(self) -> bool:
        return (
            all(snake_case(headings[0]) == name for name, (headings, _) in self.columns.items())
            and "member_id" in self.columns
        )

    @property
    def years(self) -> tuple[str, list[int]]:
        """The heading of a column that says which year each row is of, and the years in it."""
        if heading := heading_like(self.table.headings, "year"):
            texts = self.table.cells[f"c{self.table.positions(heading)[0]}"].unique().drop_nulls()
            years = texts.str.extract(r"((?:19|20)\d\d)").cast(pl.Int64)
            if not years.has_nulls() and 0 < len(years) == years.n_unique():
                return heading, years.sort().to_list()
        return "", []

    def texts(self) -> pl.DataFrame:
        positions = {name: self.table.positions(headings[0])[0] for name, (headings, _) in self.columns.items()}
        return self.table.cells.select(**{name: f"c{position}" for name, position in positions.items()})


def draft_project(folder: Path, files: Sequence[Path], as_of: date | None) -> str:
    parts = [part for file in files for part in _parts(file, folder)]
    names = [f"layout_{number}" for number in range(1, len(parts) + 1)]
    lines = [
        f"# Drafted from your files. Settle each line marked {TODO}, and then remove the mark.",
        "version: 1",
    ]
    lines += [f"name: {_quoted(folder.resolve().name)}", "", "census:"]
    for part, name in zip(parts, names, strict=True):
        lines += _entry(part, name, as_of, parts)
    lines += ["", "layouts:"]
    for part, name in zip(parts, names, strict=True):
        lines += [f"  {name}:", *(f"    {line}" for line in _layout(part))]
    return "\n".join(lines) + "\n" + _NEXT


def _parts(file: Path, folder: Path) -> Iterator[_Part]:
    data = read_bytes(file, str(file))
    try:
        path = Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        path = file.resolve().as_posix()
    if is_workbook(data):
        sheets = [_Part(path, title, frame_table(grid, Layout())) for title, grid in read_sheets(data, str(file))]
        largest = sorted(sheets, key=lambda sheet: -sheet.table.cells.height * len(sheet.table.headings))
        found = [sheet for sheet in sheets if len(sheet.columns) >= 3] or largest[:1]
    else:
        found = [_Part(path, None, read_table(file, str(file), Layout()))]
    if not found:
        raise DataError(Problem(str(file), "The workbook is empty.", "Check that it is the right file."))
    yield from found


def _entry(part: _Part, layout: str, as_of: date | None, parts: Sequence[_Part]) -> Iterator[str]:
    day, sure = _date_in_name([part.path, *(other.path for other in parts)])
    heading, held = part.years
    if as_of:  # a file that is named for another year is most likely that year's
        year = re.search(_YEAR, Path(part.path).name)
        years = {found[0] for other in parts if (found := re.search(_YEAR, Path(other.path).name))}
        sure = not year or len(years) == 1 or int(year[0]) == as_of.year
        day = (
            as_of
            if sure or not year
            else date(int(year[0]), as_of.month, min(as_of.day, 28 if as_of.month == 2 else 31))
        )
    if len(held) > 1:
        first, last = (add_years(day, year - day.year) for year in (held[0], held[-1]))
        yield f"  - as_of: {{from: {first}, to: {last}}}" + _todo(not as_of, "a guess; give the day of each census")
        yield f"    year_column: {_quoted(heading)}"
    else:
        day = add_years(day, held[0] - day.year) if held and not as_of else day
        yield f"  - as_of: {day}" + _todo(not sure, "a guess; give the date of the census")
    named = re.search(
        r"(?i)(?<![a-z])(?:(raw|admin\w*)|processed|valuation|actuar\w*)(?![a-z])",
        "/".join(part.path.split("/")[-2:]),
    )
    raw = bool(named[1]) if named else not part.in_our_terms
    yield f"    source: {'raw' if raw else 'processed'}" + _todo(
        not named and len(parts) > 1, "`raw` is the administrator's, `processed` the actuary's"
    )
    yield f"    path: {_quoted(part.path)}"
    if part.sheet:
        yield f"    sheet: {_quoted(part.sheet)}"
    yield f"    layout: {layout}"


def _date_in_name(paths: Sequence[str]) -> tuple[date, bool]:
    for path in paths:
        name = Path(path).name
        if whole := re.search(r"((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?(0[1-9]|[12]\d|3[01])", name):
            with suppress(ValueError):
                return date(*map(int, whole.groups())), path == paths[0]
        if year := re.search(_YEAR, name):
            return date(int(year[0]), 6, 30), False
    today = date.today()
    return date(today.year - (today.month < 7), 6, 30), False


def _layout(part: _Part) -> Iterator[str]:
    headings, columns = part.table.headings, part.columns
    if len(headings) == 1 and part.table.grid.format == "text":
        yield from _fixed_width(part.table)
        return
    # A heading may hold a year, but not a longer number or a date.
    if sum(bool(re.search(r"\d{5}|^[\d\W]*\d{3}[\d\W]*$", heading)) for heading in headings) > len(columns):
        yield f"header_row: 0  # {TODO}: the file seems to have no headings; name its columns by their fields"
        yield f"headings: [{', '.join(f'column_{number}' for number in range(1, len(headings) + 1))}]"
        return
    yield "columns:"
    for name, (fits, sure) in columns.items():
        others = f", or it may be {' or '.join(map(_quoted, fits[1:]))}" if fits[1:] else ""
        yield f"  {name}: {_quoted(fits[0])}" + _todo(not sure, f"a guess{others}")
    status = status_from_words(part.sheet or re.sub(r"[\d_ -]+$", "", Path(part.path).stem))
    age = None if "birth_date" in columns else heading_like(headings, "age")
    names = [] if "member_id" in columns else parts_of_an_id(headings)
    names += [columns[name][0][0] for name in ("birth_date", "hire_date") if names and name in columns][:1]
    status = status or (
        "active" if columns.keys() & {"salary", "hire_date"} and "annual_benefit" not in columns else None
    )
    status = status or ("retired" if "annual_benefit" in columns and "salary" not in columns else None)
    for name, other in {"member_id": names, "status": status, "birth_date": age, "sex": None}.items():
        if name not in columns and not other:
            yield f"  # {name}:  # {TODO}: no heading was recognized"
    used = [*(fits[0] for fits, _ in columns.values()), *names, age, part.years[0]]
    if unused := [heading for heading in headings if heading and heading not in used]:
        yield f"  # Not read: {', '.join(map(_quoted, unused))}"
    if "status" not in columns and status:
        yield f"constants: {{status: {status}}}  # {TODO}: a guess, since there is no column for it"
    if names:
        yield f"id_from: [{', '.join(map(_quoted, names))}]  # {TODO}: there is no id; these must tell members apart"
    if age:
        yield f"age_column: {_quoted(age)}  # {TODO}: there is no birth date, so this is taken as the age at the census"
    if "hire_date" in columns and "service" not in columns:
        yield f"service_from_hire_date: true  # {TODO}: there is no service, so it is taken to be unbroken since hire"
    texts = part.texts()
    yield from _dates(texts)
    yield from _numbers(texts, {name: fits[0] for name, (fits, _) in columns.items()})
    if codes := [
        line for name in ("status", "sex", "beneficiary_sex") if name in columns for line in _codes(name, texts)
    ]:
        yield from ("codes:", *codes)


def _fixed_width(table: Table) -> Iterator[str]:
    """Columns start wherever a character follows a position that is blank on every line."""
    lines = [line for line in table.grid.cells["c0"] if line and line.strip()]
    used = [any(line[at : at + 1].strip() for line in lines) for at in range(max(map(len, lines)))]
    starts = [0, *(at for at in range(1, len(used)) if used[at] and not used[at - 1] and any(used[:at]))]
    yield f"widths:  # {TODO}: no delimiter was found; check these positions, and name each by its field"
    for number, (start, end) in enumerate(zip(starts, [*starts[1:], len(used)], strict=True), 1):
        yield f"  column_{number}: {start + 1}-{end}"


def _dates(texts: pl.DataFrame) -> Iterator[str]:
    columns = [column for column in texts if CENSUS_FIELDS[column.name].kind == "date"]
    if not columns:
        return
    every = pl.concat(columns).drop_nulls().unique()
    evidence = order_evidence(every)
    order, _ = date_order([], evidence, evidence)
    if formats := date_formats(every, order == "day_first"):
        doubt = order == "mixed" or evidence.total() == evidence["either"] > 0
        yield f"dates: [{', '.join(map(_quoted, formats))}]" + _todo(
            doubt, "the dates do not settle whether day or month comes first"
        )
    if every.str.contains(r"^(19|20)\d\d(-\d\d)?$").any():
        yield f"part_dates: middle  # {TODO}: some dates have no day; this puts them in the middle of their period"


def _numbers(texts: pl.DataFrame, headings: dict[str, str]) -> Iterator[str]:
    numeric = [column for column in texts if CENSUS_FIELDS[column.name].kind in ("money", "number", "share")]
    evidence = sum(map(mark_evidence, numeric), Counter())
    mark = decimal_mark("money", evidence, evidence)
    if mark != ".":
        yield "decimal_mark: ','" + _todo(mark == "unclear", "a guess; 1.234 could be read either way")
    periods, decimals = [], []
    for column in numeric:
        name, kind = column.name, CENSUS_FIELDS[column.name].kind
        values = parse_numbers(column, kind, mark).values
        usual = values.filter(values > 0).median()
        if name in ("salary", "annual_benefit") and re.search(
            r"month|mthly|(^|_)(mo|mth)(_|$)", snake_case(headings[name])
        ):
            periods.append(f"  {name}: monthly")
        elif (
            name in ("salary", "annual_benefit")
            and isinstance(usual, float)
            and usual < (12_000 if name == "salary" else 5_000)
        ):
            periods.append(f"  # {name}: monthly  # {TODO}: the amounts look small for a year's")
        if kind == "share" and isinstance(usual, float) and usual > 1:
            decimals.append(f"  {name}: 2  # {TODO}: the shares look like percentages, so 50 is read as 0.50")
        elif column.str.contains(r"^00\d+$").any():
            decimals.append(
                f"  # {name}: 2  # {TODO}: the numbers are padded with zeros, and may have implied decimals"
            )
    yield from ("period:", *periods) if periods else ()
    yield from ("decimals:", *decimals) if decimals else ()


def _codes(name: str, texts: pl.DataFrame) -> Iterator[str]:
    field, column = CENSUS_FIELDS[name], texts[name]
    unknown = parse_text(column, field, None).remarks[0].where
    counts = (
        column.filter([] if unknown is None else unknown.fill_null(False))
        .value_counts()
        .sort("count", name, descending=[True, False])
    )
    if counts.height > _MOST_CODES or counts[name].str.contains(r"\d{4}").any():
        yield f"  # {TODO}: the column for {name} does not hold codes; check its heading above"
        return
    lines, mapped = [], False
    for code, count in counts.iter_rows():
        sure = status_from_words(code) if name == "status" else None
        ours = sure or (status_from_letter(code, texts.filter(column == code)) if name == "status" else None)
        mapped |= ours is not None
        question = "a guess" if ours else f"one of {', '.join(field.codes)}" if name != "status" else "which status?"
        lines.append(
            f"    {'' if ours else '# '}{_quoted(code)}: {ours or ''}"
            + _todo(not sure, f"{question} ({count:,} record{'s' * (count != 1)})")
        )
    if lines:
        yield f"  {name}:" + ("" if mapped else " {}  # take out these braces with the first code")
        yield from lines
        if name == "status":
            yield f"    # The statuses are {', '.join(STATUSES)}."


def _todo(needed: bool, why: str) -> str:
    return f"  # {TODO}: {why}" if needed else ""


def _quoted(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z][\w /.-]*\w|[A-Za-z]", text) and text.lower() not in (
        "null",
        "y",
        "n",
        "yes",
        "no",
        "on",
        "off",
        "true",
        "false",
    )
    return text if plain else json.dumps(text, ensure_ascii=False)
