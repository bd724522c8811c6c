"""Mortality tables and scales as their publishers lay them out: XTbML, or a column for each sex, kind or year."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from muster.intake.grid import Grid
from muster.project.errors import DataError, Problem
from muster.project.fields import squash
from muster.project.rules.parsing import read_number
from muster.project.xtbml import Use, read_xtbml

_SCHEMA = {"row": pl.Int64, "sex": pl.String, "age": pl.Float64, "year": pl.Float64, "rate": pl.Float64}


@dataclass(frozen=True)
class _Column:
    label: str
    sex: str | None
    rows: list[tuple[int, float, float | None, float]]  # row, age, year, rate
    fault: str | None = None  # why it cannot be used


def from_xtbml(text: str, name: str, wanted: str | None, use: Use) -> pl.DataFrame:
    try:
        tables = read_xtbml(text)
    except LookupError as error:
        raise DataError(Problem(name, str(error.args[0]), "Download it again.")) from None
    columns = [
        _Column(
            table.description,
            _sex_in(table.description),
            [(0, row["age"], row.get("year"), row["rate"]) for row in table.rows.to_dicts()],
            table.unfit_for(use),
        )
        for table in tables
    ]
    return _chosen(columns, name, wanted)


def from_grids(grids: dict[str, Grid], name: str, wanted: str | None) -> pl.DataFrame:
    """`grids` are by the titles of their sheets."""
    by_sheet = {title: columns for title, grid in grids.items() if (columns := list(_columns(grid, title)))}
    if len(by_sheet) > 1 and not all(map(_sex_in, by_sheet)):
        raise DataError(Problem(name, f"Several sheets hold tables: {', '.join(by_sheet)}.", "Name one with `sheet`."))
    return _chosen([column for columns in by_sheet.values() for column in columns], name, wanted)


def _sex_in(text: str) -> str | None:
    found = {word[0].upper() for word in re.findall(r"(?i)\b(females?|males?)\b", text)}
    return found.pop() if len(found) == 1 else text.strip() if text.strip() in ("M", "F") else None


def _edge(text: str) -> float | None:
    """An age or a year; the first and last are often written `≤ 20` and `2037+`."""
    found = re.fullmatch(r"[≤<=\s]*(\d+)(?:\.0)?\s*\+?", text)
    return float(found[1]) if found else None


def _columns(grid: Grid, title: str) -> Iterator[_Column]:
    rows = [[(cell or "").strip() for cell in row[1:]] for row in grid.cells.rows()]
    width = grid.cells.width - 1
    ages = next((i for i in range(width) if sum((_edge(row[i]) or 999) <= 130 for row in rows) >= 3), None)
    if ages is None:
        return
    body = [number for number, row in enumerate(rows) if (age := _edge(row[ages])) is not None and age <= 130]
    if body != list(range(body[0], body[-1] + 1)):
        gap = next(number for number in range(body[0], body[-1]) if number not in body)
        raise DataError(
            Problem(f"{grid.name}, row {gap + 1}", "The ages break off here.", "Keep one table to a sheet.")
        )
    above = [row for row in rows[: body[0]] if any(row[ages + 1 :])]
    sex = _sex_in(title) or _sex_in(" ".join(cell for row in rows[: body[0]] for cell in row))
    by_year: dict[str | None, list[tuple[int, float, float | None, float]]] = {}
    for i in range(ages + 1, width):
        label = next((row[i] for row in reversed(above[-2:]) if row[i]), "")
        sex = next(
            filter(None, (_sex_in(row[i]) for row in reversed(above[-3:]))), sex
        )  # it spans the columns after it
        year = year if (year := _edge(label)) and year > 1800 else None
        values = [(n + 1, _edge(rows[n][ages]) or 0, year, _rate(rows[n][i], grid, n)) for n in body if rows[n][i]]
        if year:
            by_year.setdefault(sex, []).extend(values)
        elif values and squash(label) != "age":
            yield _Column(re.sub(r"(?i)\b(fe)?males?\b|^[MF]$", "", label).strip(), sex, values)
    yield from (_Column("", sex, values) for sex, values in by_year.items())


def _rate(text: str, grid: Grid, row: int) -> float:
    if (rate := read_number(re.sub(r"^\((.*)\)$", r"-\1", text))) is None:
        raise DataError(Problem(f"{grid.name}, row {row + 1}", "A rate cannot be read.", "Write it like 0.00123."))
    return rate


def _chosen(columns: list[_Column], name: str, wanted: str | None) -> pl.DataFrame:
    """The column wanted, for each sex. The employee and retiree columns beside it fill the ages that it lacks."""
    if not columns:
        remedy = "Give it a `rate` column, and keys such as `age`, `service` and `sex`."
        raise DataError(Problem(name, "The table has no rates.", remedy))
    parts = []
    for sex in dict.fromkeys(column.sex for column in columns):
        ours = [column for column in columns if column.sex == sex]
        fits = [column for column in ours if squash(wanted or "") == squash(column.label)]
        fits = fits or [column for column in ours if squash(wanted or "") in squash(column.label)]
        if len(fits) != 1:
            labels = ", ".join(dict.fromkeys(column.label for column in ours))
            raise DataError(
                Problem(name, f"It is not clear which table to use of: {labels}.", "Name one with `column`.")
            )
        if fits[0].fault:
            raise DataError(Problem(name, f"The table {fits[0].fault}.", "Check that it is the one meant."))
        rows, ages = fits[0].rows, [row[1] for row in fits[0].rows]
        for other in ours:
            if "employee" in other.label.lower():
                rows = [row for row in other.rows if row[1] < min(ages)] + rows
            elif "employee" in fits[0].label.lower() and re.search(r"(?i)healthy|^retiree", other.label):
                rows = rows + [row for row in other.rows if row[1] > max(ages)]
        parts += [(row, sex, *rest) for row, *rest in rows]
    table = pl.DataFrame(parts, _SCHEMA, orient="row")
    return table.select(column.name for column in table if column.null_count() < table.height)
