"""Reads each column of rates as a series of entries, with the keys that its headings add."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from math import inf

from muster.intake.rates.figures import read_figures
from muster.intake.rates.headings import (
    SEX_WORDS,
    ULTIMATE,
    Band,
    is_duration,
    key_named,
    keyed_band,
    sex_in,
    without_units,
)
from muster.intake.rates.keys import Entry, Key, keys_by_row
from muster.intake.rates.layout import Block, Column, Parts
from muster.project.errors import DataError, Problem

_FIRST_YEAR = 1800


@dataclass(frozen=True)
class Series:
    """The entries of one table for one sex. `label` is empty where the page has no other."""

    label: str
    words: str  # all its headings
    sex: str | None
    entries: list[Entry]
    is_sample: bool = False
    fault: str | None = None  # why it cannot be used


def series_on(parts: Parts, wanted: str | None) -> Iterator[Series]:
    if not parts.body:
        return
    blocks, columns = parts.blocks, [column for block in parts.blocks for column in block.rates]
    sexes = {column.position: _sex_of(column, parts) for column in columns}
    if (
        len(without := [column for column in columns if not sexes[column.position]]) not in (0, len(columns))
        and not wanted
    ):
        remedy = "Put `Male` or `Female` over the first of each sex's columns, or name one with `column`."
        raise DataError(
            Problem(f"{parts.page.name}, {without[0].place}", "It is not clear whose rates these are.", remedy)
        )
    for block in blocks:
        rows, across = list(keys_by_row(parts, block)), _across(parts, block)
        is_sample = any("sample" in " ".join(column.own).lower() for column in block.keys.values())
        for column in block.rates:
            label = _label(column, is_band=column.position in across)
            if len(blocks) > 1 and re.search(rf"{ULTIMATE}|\bselect\b", " ".join(column.words)):
                label = ""
            more = across.get(column.position, {}) | _after_select(parts, block, column)
            try:
                rates, fault = read_figures(parts, [column])[column.position], None
            except DataError as error:  # it may not be the column that is wanted
                if not wanted or wanted.lower() in " ".join(column.words).lower():
                    raise
                rates, fault = [None] * len(rows), f"cannot be read: {error}"
            entries = [
                Entry(number + 1, _joined(keys, more, block, column), rate)
                for number, keys, rate in zip(parts.body, rows, rates, strict=True)
                if keys is not None
            ]
            yield Series(label, " ".join(column.words), sexes[column.position], entries, is_sample, fault)


def _sex_of(column: Column, parts: Parts) -> str | None:
    if any("sex" in block.keys for block in parts.blocks):
        return None
    return next(filter(None, map(sex_in, (*reversed(column.words), parts.titles[0], " ".join(parts.titles)))), None)


def _label(column: Column, *, is_band: bool) -> str:
    """The lowest heading that says more than a sex, a unit or a band."""
    texts = (re.sub(rf"{SEX_WORDS}|^[MF]$", "", without_units(text)).strip(" ,;:") for text in reversed(column.own))
    return "" if is_band else next((text for text in texts if text), "")


def _across(parts: Parts, block: Block) -> dict[int, dict[str, Key]]:
    """For the columns of a grid, the key that runs across it."""
    found = {column.position: keyed_band(column.label) for column in block.rates}
    bands = {position: band for position, (_, band) in found.items() if band}
    if not bands:
        return {}
    first = next(column for column in block.rates if column.position in bands)
    corners = [part for column in block.keys.values() for part in re.split(r"[\\/]", column.label)[1:]]
    texts = [*(text for column in block.rates for text in column.words), *corners]
    texts = [re.sub(SEX_WORDS, "", without_units(text)) for text in texts]
    named = {key for key, _ in found.values()} | {
        "duration" if is_duration(text) else key_named(text) for text in texts
    }
    named -= {None, *block.keys}
    if all((band.last or band.first) > _FIRST_YEAR for band in bands.values()):
        named = {"year"}
    elif not named:
        said = " ".join([*parts.titles, *texts]).lower()
        named = {key for key in ("service", "age") if re.search(rf"\b{key}s?\b", said) and key not in block.keys}
    named -= {"duration"} if len(named) > 1 else set()
    if len(named) != 1 or (named == {"year"} and min(band.last or band.first for band in bands.values()) < _FIRST_YEAR):
        remedy = "Put `Service` or `Age` above these headings."
        raise DataError(
            Problem(f"{parts.page.name}, {first.place}", "It is not clear what runs across the table.", remedy)
        )
    name = str(named.pop())
    if name == "duration":  # the SOA counts the first year as 1
        shift, name = min(band.first for band in bands.values()), "service"
        bands = {at: Band(b.first - shift, b.last and b.last - shift, b.is_over) for at, b in bands.items()}
    end = max(band.first if band.last is None else band.last for band in bands.values())
    if name == "service" and end < inf:
        bands |= {column.position: Band(end + 1, inf) for column in block.rates if re.search(ULTIMATE, column.label)}
    return {position: {name: band} for position, band in bands.items()}


def _after_select(parts: Parts, block: Block, column: Column) -> dict[str, Key]:
    """Where select rates by service stand beside ultimate ones by age, each gets the other's key."""
    if len({tuple(other.keys) for other in parts.blocks}) == 1:
        return {}
    select, *others = sorted(parts.blocks, key=lambda other: "age" in other.keys)
    is_ultimate = len(others) == 1 and any(
        re.search(ULTIMATE, " ".join(c.words)) for c in (*others[0].rates, *others[0].keys.values())
    )
    if not is_ultimate or list(select.keys) != ["service"] or list(others[0].keys) != ["age"]:
        cause = "The tables that stand side by side have different keys."
        raise DataError(
            Problem(f"{parts.page.name}, {column.place}", cause, "Keep one, or head the one by age `Ultimate`.")
        )
    if block is select:
        return {"age": Band(0, inf)}
    bands = [band for keys in keys_by_row(parts, select) if keys and isinstance(band := keys["service"], Band)]
    if (end := max(band.first if band.last is None else band.last for band in bands)) == inf:
        raise DataError(
            Problem(f"{parts.page.name}, {column.place}", "The select rates never end.", "Close their last band.")
        )
    return {"service": Band(end + 1, inf)}


def _joined(keys: dict[str, Key], more: dict[str, Key], block: Block, column: Column) -> dict[str, Key]:
    """A select table by age at entry is restated by attained age, down which its ultimate column runs."""
    entry, service = keys.get("entry_age"), more.get("service")
    if isinstance(entry, Band) and isinstance(service, Band) and any(re.search(ULTIMATE, c.label) for c in block.rates):
        attained = Band(entry.first + service.first)
        return {"service": service, "age": keys.get("age", attained) if re.search(ULTIMATE, column.label) else attained}
    return more | keys if "service" in more or "year" not in more else keys | more
