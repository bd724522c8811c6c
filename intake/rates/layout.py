"""Finds the parts of a rate table on a sheet: its keys, its columns of rates, and the text around them."""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass, field, replace

from muster.intake.rates.headings import band_of, key_named, sex_in, without_units
from muster.intake.workbooks.survey import column_letters
from muster.project.errors import DataError, Problem
from muster.project.fields import snake_case
from muster.project.rates import STEP_KEYS

RATE_WORDS = ("rate", "improvement", "qx", "q")
_COMMENTS = ("note", "notes", "comment", "comments", "remarks", "source")
_FIGURE = re.compile(r"[-+−(]?[\d.,' ]*\d[\d.,]*([eE][-+]?\d+)?\s*%?\)?[*†]*")
_MOST_HEADING_ROWS = 5


@dataclass(frozen=True)
class Page:
    """A sheet or a file, as text. Row 1 is `rows[0]`, and all are of one length."""

    name: str
    title: str
    rows: Sequence[Sequence[str]]
    typed: bool = False
    percents: Set[tuple[int, int]] | None = frozenset()  # as `Grid.percents`
    first_column: int = 0


@dataclass(frozen=True)
class Column:
    position: int
    own: list[str]  # the headings that stand over it alone, from the top
    shared: list[str]  # and those that reach it from the left
    place: str

    @property
    def label(self) -> str:
        return self.own[-1] if self.own else ""

    @property
    def words(self) -> list[str]:
        return [*self.shared, *self.own]


@dataclass
class Block:
    """Some keys, and the rates that go by them. A long table may be printed as several, side by side."""

    keys: dict[str, Column] = field(default_factory=dict)
    rates: list[Column] = field(default_factory=list)


@dataclass(frozen=True)
class Parts:
    page: Page
    body: list[int]  # positions in `page.rows`
    blocks: list[Block]
    titles: list[str]
    notes: list[str]


def is_figure(text: str) -> bool:
    return bool(_FIGURE.fullmatch(text))


def find_parts(page: Page, own_names: Set[str], *, by_age: bool) -> Parts | None:
    """`own_names` are the project's fields and rules. `by_age` says that the table can go by nothing else."""
    if (start := _first_row(page)) is None:
        return None
    rows = page.rows
    above = [number for number in range(start) if any(rows[number])]
    left = min(position for position, text in enumerate(rows[start]) if text)
    # A title is one cell at the left, set apart from the headings or not naming a key.
    titles = [n for n in above[:-1] if not any(rows[n][left + 1 :]) and not _is_part_of_a_key(rows, n, above, left)]
    heading_rows = [number for number in above if number not in titles][-_MOST_HEADING_ROWS:]
    columns = [_column(page, heading_rows, position) for position in range(len(rows[0]))]
    filled = [
        number
        for number in range(start, len(rows))
        if any(rows[number]) and rows[number] not in map(rows.__getitem__, above)
    ]
    blocks, unused = _blocks(page, columns, filled, own_names, by_age=by_age)
    if not (rates := [column.position for block in blocks for column in block.rates]):
        return None
    used = [*rates, *(column.position for block in blocks for column in block.keys.values())]
    body = [n for n in filled if any(is_figure(rows[n][p]) for p in rates) or any(band_of(rows[n][p]) for p in used)]
    for number in (
        (n for n in filled if body and n < body[-1] and n not in set(body) and any(rows[n][p] for p in used))
        if len(body) < len(filled)
        else ()
    ):
        if sum(bool(rows[number][p]) for p in used) == 1:
            raise DataError(
                Problem(f"{page.name}, row {number + 1}", "The table breaks off here.", "Keep one to a sheet.")
            )
        body.append(number)
    notes = [rows[n][p] for n in filled for p in unused] + [text for n in set(filled) - set(body) for text in rows[n]]
    said = [text for number in above if number not in heading_rows for text in rows[number]]
    return Parts(page, sorted(body), blocks, [page.title, *filter(None, said)], [text for text in notes if text])


def with_first_key(page: Page) -> tuple[Page, str]:
    """The page with its first column headed as a key that it has no other use for, and that key."""
    rows = [list(row) for row in page.rows]
    left = min((position for row in rows for position, text in enumerate(row) if text), default=0)
    start = next((number for number, row in enumerate(rows) if band_of(row[left])), 0)
    headings = [row for row in rows[:start] if any(row[left + 1 :])]
    taken = any(key_named(text) == "service" or band_of(text) for row in headings for text in row[left + 1 :])
    for row in headings:
        row[left] = ("year" if taken else "service") if row is headings[-1] else ""
    return replace(page, rows=rows), "year" if taken else "service"


def _first_row(page: Page) -> int | None:
    """The first with a figure, unless its figures head the columns of a grid."""
    for number, row in enumerate(page.rows):
        figures = [text for text in row if is_figure(text)]
        if not figures or not number:
            continue
        first = next(position for position, text in enumerate(row) if text)
        leftmost = min(
            (p for later in page.rows[number : number + 3] for p, t in enumerate(later) if is_figure(t) or band_of(t))
        )
        names_a_key = any(key_named(part) in STEP_KEYS for part in re.split(r"[\\/]", row[first]))
        is_alone = sum(map(bool, row)) == 1 and any(sum(map(bool, later)) > 1 for later in page.rows[number:])
        if not (names_a_key or first > leftmost or (is_alone and not any(map(any, page.rows[:number])))):
            return number
    return None


def _is_part_of_a_key(rows: Sequence[Sequence[str]], number: int, above: list[int], left: int) -> bool:
    return key_named(" ".join(rows[n][left] for n in above if n >= number)) is not None and bool(rows[number][left])


def _column(page: Page, heading_rows: list[int], position: int) -> Column:
    own = list(dict.fromkeys(text for number in heading_rows if (text := page.rows[number][position])))
    lowest = max((number for number in heading_rows if page.rows[number][position]), default=0)
    shared = [
        next((text for text in reversed(page.rows[number][:position]) if text), "")
        for number in heading_rows
        if number < lowest and not page.rows[number][position]
    ]
    name = own[-1] if own else column_letters(page.first_column + position)
    return Column(position, own, [text for text in shared if text], f"column {name}")


def _blocks(
    page: Page, columns: list[Column], filled: list[int], own_names: Set[str], *, by_age: bool
) -> tuple[list[Block], list[int]]:
    """Also gives the positions of the notes."""
    is_long = sum(snake_case(without_units(column.label)) in RATE_WORDS for column in columns) == 1
    blocks, unused = [Block()], []
    keys = [_key_of(column, own_names, is_long=is_long) for column in columns]
    if sex_in(columns[0].label) and len(set(keys) - {None}) == sum(map(bool, keys)):  # the keys stand on the right
        columns = sorted(columns, key=lambda column: not keys[column.position])
    for column in columns:
        texts = [text for number in filled if (text := page.rows[number][column.position])]
        key = keys[column.position]
        is_first = not (blocks[0].keys or blocks[0].rates)
        if not key and is_first and texts and band_of(texts[0]) and by_age and not is_long:
            key = "age" if not column.own or snake_case(column.label) == "x" else None
        if snake_case(column.label) in _COMMENTS or not (key or any(map(is_figure, texts)) or (column.own and is_long)):
            unused.append(column.position)
        elif not (key or column.own):
            remedy = "Head it `age` or `service`, or with what its rates are; or delete it."
            raise DataError(Problem(f"{page.name}, {column.place}", "It has figures, but no heading.", remedy))
        elif key:
            is_attained = key == "age" and "entry_age" in blocks[-1].keys
            if key in blocks[-1].keys and not blocks[-1].rates:
                raise DataError(Problem(f"{page.name}, {column.place}", f"Two columns give `{key}`.", "Keep one."))
            if blocks[-1].rates and not (is_long or is_attained):
                blocks.append(Block())
            blocks[-1].keys[key] = column
        elif is_first and not is_long and len(columns) > 1:
            remedy = "Head the keys `age`, `service`, `entry_age` or `year`, or with a census field's name."
            raise DataError(Problem(f"{page.name}, {column.place}", "It is not clear what this column holds.", remedy))
        else:
            blocks[-1].rates.append(column)
    return [block for block in blocks if block.rates], unused


def _key_of(column: Column, own_names: Set[str], *, is_long: bool) -> str | None:
    """Beside a lone `rate` column, every other is a key."""
    plain = snake_case(column.label)
    if plain in own_names or (is_long and re.fullmatch(r"[a-z]+_(band|group|range)", column.label)):
        return plain
    spellings = (" ".join(column.own[first:]) for first in range(len(column.own)))
    corner = re.split(r"[\\/]", column.label)[0]
    if key := next(filter(None, map(key_named, (*spellings, corner))), None):
        return key
    return plain if is_long and plain and snake_case(without_units(column.label)) not in RATE_WORDS else None
