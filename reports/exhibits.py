"""What a report is made of. The HTML and the workbook lay out the same exhibits."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

from muster.sql.vocabulary import STATUSES, day_in_words

Style = Literal[
    "text",
    "code",
    "date",
    "year",
    "count",
    "money",
    "dollars",
    "one",
    "two",
    "three",
    "six",
    "percent",
    "percent1",
    "percent2",
    "rate",
]

# Each style's places in HTML, and its number format in Excel.
_PERCENTS: dict[Style, int] = {"percent": 0, "percent1": 1, "percent2": 2, "rate": 3}
_PLACES: dict[Style, int] = {"count": 0, "money": 0, "dollars": 0, "one": 1, "two": 2, "three": 3, "six": 6}
_ABBREVIATIONS = {"pvb": "present value", "aal": "accrued liability", "pv_future_salary": "value of future pay"}


@dataclass(frozen=True)
class Cell:
    """A value with a style other than its column's."""

    value: Any
    style: Style

    def __str__(self) -> str:
        value, style = self.value, self.style
        if value is None:
            return "" if style in ("text", "code") else "–"
        if isinstance(value, str):
            return value
        if isinstance(value, date):
            return day_in_words(value)
        if style in _PERCENTS:
            text = f"{abs(value) * 100:,.{_PERCENTS[style]}f}%"
        elif style in _PLACES:
            text = f"{'$' * (style == 'dollars')}{abs(value):,.{_PLACES[style]}f}"
        else:
            return str(value)
        return f"({text})" if value < 0 and text.strip("$0.,%") else text

    @property
    def excel_format(self) -> str:
        if self.style in _PERCENTS:
            digits = f"{0:.{_PERCENTS[self.style]}f}%"
        elif self.style in _PLACES:
            digits = f"{'$' * (self.style == 'dollars')}#,##{0:.{_PLACES[self.style]}f}"
        else:
            return {"date": "yyyy-mm-dd", "year": "0"}.get(self.style, "@")
        return f"{digits}_);({digits})"


@dataclass(frozen=True)
class Exhibit:
    title: str
    columns: Sequence[tuple[str, Style]]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    totals: Iterable[int] = ()  # the positions of the rows to set off, from the end if negative
    folded: bool = False  # detail, shown on request on screen
    headings: Iterable[int] = ()  # the positions of the rows that only name the group below them

    def cells(self) -> list[list[Cell]]:
        return [
            [
                value if isinstance(value, Cell) else Cell(value, style)
                for value, (_, style) in zip(row, self.columns, strict=True)
            ]
            for row in self.rows
        ]

    @property
    def is_narrow(self) -> bool:
        """Across a whole page, the eye would lose the way from a label to its figure."""
        return len(self.columns) <= 3 and self.columns[-1][1] not in ("text", "code")

    def is_total(self, position: int) -> bool:
        return position in self.totals or position - len(self.rows) in self.totals


@dataclass(frozen=True)
class Chart:
    title: str
    svg: str
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Definitions:
    """Subjects, and what is said of each."""

    title: str
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Lead:
    """A paragraph that opens the report."""

    text: str


@dataclass(frozen=True)
class Notice:
    text: str
    severity: str = "warning"


@dataclass(frozen=True)
class Heading:
    text: str


Block = Exhibit | Chart | Definitions | Lead | Notice | Heading | str


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block] = field(default_factory=list)


def amount_in_words(amount: float, units: str | None = None) -> str:
    """Its size, to three or four digits, as a sentence would give it."""
    if units:
        return f"{abs(amount):,.0f} ({units})"
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if abs(amount) >= 0.99995 * size:
            return f"${abs(amount) / size:,.{1 if abs(amount) >= 9.995 * size else 2}f} {name}"
    return f"${abs(amount):,.0f}"


def percent_in_words(share: float) -> str:
    """With as many places as it needs."""
    return f"{share * 100:g}%"


def interval_in_words(low: float | None, high: float | None, style: Style) -> str:
    return "–" if low is None else f"{Cell(low, style)} to {Cell(high, style)}"


def words(name: str | None) -> str:
    """A status, field or rule's name, for a reader."""
    if name in STATUSES:
        return STATUSES[name].label
    text = _ABBREVIATIONS.get(name or "") or (name or "").replace("_", " ")
    return text[:1].upper() + text[1:]


def in_status_order(names: Iterable[str]) -> list[str]:
    present = set(names)
    return [name for name in STATUSES if name in present] + sorted(present - STATUSES.keys())
