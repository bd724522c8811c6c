"""Turns a table's bands into rows that each hold up to the next, and fills in between sample ages."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import ceil, inf
from typing import NamedTuple

from muster.intake.rates.headings import SEX_WORDS, Band, band_of, sex_in
from muster.intake.rates.layout import Block, Parts
from muster.project.errors import DataError, Problem
from muster.project.rates import STEP_KEYS, Interpolation

Key = Band | str


class Entry(NamedTuple):
    row: int
    keys: dict[str, Key]  # in the order in which they are looked up
    rate: float | None


def keys_by_row(parts: Parts, block: Block) -> Iterator[dict[str, Key] | None]:
    """None for a row that the block leaves empty. Where there are several keys, one that repeats may be left out."""
    above: dict[str, Key] = {}
    for number in parts.body:
        cells = parts.page.rows[number]
        if not any(cells[column.position] for column in (*block.keys.values(), *block.rates)):
            yield None
            continue
        some_given = any(cells[column.position] for column in block.keys.values())
        for name, column in block.keys.items():
            text, place = cells[column.position], f"{parts.page.name}, row {number + 1}, {column.place}"
            if not text and not (some_given and name in above and name in (*STEP_KEYS, "sex")):
                raise DataError(Problem(place, "The cell is empty.", "Give every row its keys."))
            if text and (key := _key(name, text)) is None:
                raise DataError(Problem(place, "The cell cannot be read.", "Write it like 55, 55 - 59 or 55 & over."))
            above[name] = key if text and key else above[name]
        yield dict(above)


def _key(name: str, text: str) -> Key | None:
    if name == "sex":
        return sex_in(text if re.fullmatch(SEX_WORDS, text) else text.upper())
    # A code that a spreadsheet would take for a formula is written with an apostrophe before it.
    return band_of(text) if name in STEP_KEYS else re.sub(r"^'(?=[-+=@'])", "", text)


def along(entries: Sequence[Entry], name: str) -> Iterator[list[Entry]]:
    """The entries that differ only in one key, in its order."""
    lines = defaultdict[tuple[object, ...], list[Entry]](list)
    for entry in entries:
        lines[tuple(key for other, key in entry.keys.items() if other != name)].append(entry)
    return (
        sorted(line, key=lambda entry: (band(entry, name).first, band(entry, name).is_over)) for line in lines.values()
    )


def band(entry: Entry, name: str) -> Band:
    key = entry.keys[name]
    assert isinstance(key, Band)
    return key


def with_bands_settled(entries: list[Entry], name: str, file: str) -> list[Entry]:
    """What lies between two bands has no rate, and `over 20` starts where the band before it ends."""
    if all(band(entry, name).last is None for entry in entries):
        return entries
    settled = {id(entry): entry for entry in entries}
    for line in along(entries, name):
        for before, entry in zip([None, *line], line, strict=False):
            own, place = band(entry, name), f"{file}, row {entry.row}"
            earlier = band(before, name) if before else Band(-inf)
            end = earlier.first if earlier.last is None else earlier.last
            if own.is_over:
                if end + 1 not in (own.first, own.first + 1):
                    cause = f"It is not clear whether `over {own.first:g}` includes {own.first:g}."
                    raise DataError(Problem(place, cause, f"Write it like `{own.first + 1:g} & over`."))
                settled[id(entry)] = entry._replace(keys=entry.keys | {name: Band(end + 1, inf)})
            elif own.first < end < inf:
                raise DataError(Problem(place, f"Its `{name}` lies within the band before it.", "Mend one of them."))
            elif earlier.last is not None and end + 1 < own.first:
                settled[-len(settled)] = Entry(entry.row, entry.keys | {name: Band(end + 1)}, None)
    return list(settled.values())


def has_gaps(entries: Sequence[Entry], name: str) -> bool:
    pairs = (pair for line in along(entries, name) for pair in pairwise(band(entry, name) for entry in line))
    return any(one.last is None and other.first > one.first + 1 for one, other in pairs)


def interpolated(entries: Sequence[Entry], name: str, how: Interpolation, file: str) -> Iterator[Entry]:
    """With a row for each whole year between two sample values."""
    for line in along(entries, name):
        for one, other in pairwise(line):
            yield one
            start, end = band(one, name), band(other, name).first
            first = start.first if start.last is None else start.last if start.first == 0 else inf
            if one.rate is None or other.rate is None or first + 1 >= end:
                continue
            if how == "geometric" and min(one.rate, other.rate) <= 0:
                cause = "A rate of 0 cannot be interpolated geometrically."
                raise DataError(Problem(f"{file}, row {other.row}", cause, "Use `linear`."))
            for value in range(int(first) + 1, ceil(end)):
                part = 0 if how == "step" else (value - first) / (end - first)
                rate = (
                    one.rate * (other.rate / one.rate) ** part
                    if how == "geometric"
                    else one.rate + (other.rate - one.rate) * part
                )
                yield Entry(one.row, one.keys | {name: Band(value)}, round(rate, 14))
        yield line[-1]
