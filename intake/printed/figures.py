"""Finds the figures of a printed table of members: whose each is, and whether it is a count, a total or an average."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from muster.intake.numbers import Mark, parse_numbers
from muster.intake.rates.headings import Band, band_of, key_named, keyed_band
from muster.intake.rates.layout import Page
from muster.project.calendar import LAST_AGE
from muster.project.errors import DataError, Problem

Measure = Literal["count", "total", "average", "amount"]  # an `amount` does not say which of the two it is
Key = Band | str | None  # a band, or a heading such as a status; None in a margin

_COUNT = r"\b(no|num|number|count|members|participants|employees|lives|headcount)\b|#"
_AMOUNT = r"\b(pay|payroll|salary|salaries|compensation|earnings|benefits?|pensions?|allowances?|am ?t|amounts?)\b"
_AVERAGE, _TOTAL = r"\b(average|avg|mean)\b", r"\b(totals?|tot|all|sum)\b"
_THOUSANDS = r"\bthousands\b|\$ ?000|\b000'?s\b"
_FILLER = r"\b(annual|yearly|monthly|valuation|covered|of|in|ages?)\b|[^\w ]"
_NOT_READ = rf"{_AVERAGE}.*\b(age|service)\b|%|\bper ?cent"
_BLANK = r"(?i)[-–—*$ ]*|n/?a"


@dataclass(frozen=True)
class Figure:
    age: Key
    across: Key
    measure: Measure
    value: float
    unit: float  # to which it may have been rounded
    row: int
    is_monthly: bool


@dataclass
class _Above:
    """What stands over the rows being read. A sheet may have one table of counts, and then another of pay."""

    title: str = ""
    headings: list[Sequence[str]] = field(default_factory=list)
    is_complete: bool = False

    def add(self, cells: Sequence[str]) -> None:
        if any(cells[1:]):
            self.headings, self.is_complete = [*self.headings * (not self.is_complete), cells], False
        else:
            self.title = cells[0].lower()

    def over(self, position: int) -> list[str]:
        """A heading reaches to the right, over the columns that have one of their own below it."""
        lowest = max((number for number, row in enumerate(self.headings) if row[position]), default=-1)
        return [next(filter(None, row[position:0:-1]), "") for row in self.headings[: lowest + 1]]

    @property
    def has_bands(self) -> bool:
        return any(_band_in(text) for row in self.headings for text in row[1:])

    @property
    def has_service_down(self) -> bool:
        return key_named(re.split(r"[\\/]", " ".join(row[0] for row in self.headings))[0]) == "service"


def figures_in(page: Page, mark: Mark) -> Iterator[Figure]:
    above, in_body, seen = _Above(), False, set[tuple[Key, Measure]]()
    down: Key = None
    for number, cells in enumerate(page.rows, 1):
        values = parse_numbers(pl.Series(cells, dtype=pl.String), "number", mark, typed=page.typed).values.to_list()
        band, label = _band_and_label(cells, values)
        goes_on = in_body and any(value is not None for value in values[1:]) and not _heads_columns(cells, values)
        if not (band or goes_on):
            if any(cells):
                above.add(cells)
                in_body = False
            continue
        above.is_complete = in_body = True
        if re.search(_NOT_READ, label):
            continue
        starts_margin = re.search(_TOTAL, label) and not re.search(_AMOUNT, label)
        down = band or (None if starts_margin else down)
        usual = _measure_in(label) or _of_the_line(above.title, has_counts=(down, "count") in seen)
        down = None if band is None and label and (down, usual) in seen else down
        seen.add((down, usual))
        for position, (text, value) in list(enumerate(zip(cells, values, strict=True)))[1:]:
            words = [word.lower() for word in above.over(position)]
            if re.fullmatch(_BLANK, text) or re.search(_NOT_READ, words[-1] if words else "") or _is_label(text, value):
                continue
            place, said = f"{page.name}, row {number}, column {position + 1}", " ".join([above.title, *words, label])
            if value is None or value < 0 or not words:
                raise DataError(Problem(place, "The cell is not a count or an amount under a heading.", "Mend it."))
            across = _across(above, position, place)
            own = next(filter(None, map(_measure_in, reversed(words[-1:] if above.has_bands else words))), None)
            measure = usual if own is None or (isinstance(across, Band) and label) else own
            unit = 1000 if measure not in ("count", "average") and re.search(_THOUSANDS, said) else 1
            keys = (across, down) if above.has_service_down else (down, across)
            yield Figure(*keys, measure, value * unit, unit, number, measure != "count" and "monthly" in said)


def _is_label(text: str, value: float | None) -> bool:
    return value is None and _measure_in(text.lower()) is not None


def _band_and_label(cells: Sequence[str], values: Sequence[float | None]) -> tuple[Band | None, str]:
    """`20 - 24 No.` may be one cell or two."""
    words = cells[0].split()
    more = [text for text, value in zip(cells[1:], values[1:], strict=True) if _is_label(text, value)]
    for cut in range(len(words), 0, -1):
        if (band := _band_in(" ".join(words[:cut]))) and band.first <= LAST_AGE:
            return band, " ".join([*words[cut:], *more]).lower()
    return None, " ".join([*words, *more]).lower()


def _band_in(text: str) -> Band | None:
    return None if re.search(_TOTAL, text.lower()) else keyed_band(text)[1]


def _heads_columns(cells: Sequence[str], values: Sequence[float | None]) -> bool:
    has_ranges = any(value is None and band_of(text) for text, value in zip(cells[1:], values[1:], strict=True))
    return has_ranges or key_named(cells[0]) is not None


def _measure_in(text: str) -> Measure | None:
    if re.search(_AVERAGE, text):
        return "average"
    if re.search(_AMOUNT, text):
        return "total" if re.search(_TOTAL + r"|\bpayroll\b", text) else "amount"
    return "count" if re.search(_COUNT, text) else None


def _of_the_line(title: str, *, has_counts: bool) -> Measure:
    """A line with no label has an age's counts; or if those have been read, what the title speaks of."""
    said = _measure_in(title)
    if has_counts:
        return said if said in ("total", "average") else "amount"
    return "count" if said is None or re.search(_COUNT, title) else said


def _across(above: _Above, position: int, place: str) -> Key:
    words = above.over(position)
    if band := next(filter(None, map(_band_in, reversed(words))), None):
        return band
    known = "|".join((_COUNT, _AMOUNT, _AVERAGE, _TOTAL, _THOUSANDS, _FILLER))
    rest = " ".join(re.sub(known, " ", " ".join(words[-1:] if above.has_bands else words).lower()).split())
    if rest and above.has_bands:
        raise DataError(Problem(place, "Its heading is not a band, or a total.", "Write it like `5 - 9` or `30 & Up`."))
    return rest or None
