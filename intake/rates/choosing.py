"""Picks the table that is wanted from all that a file holds, and gives it as rows."""

import re
from collections.abc import Sequence
from math import inf

import polars as pl

from muster.intake.rates.headings import Band
from muster.intake.rates.keys import Entry, Key, band, has_gaps, interpolated, with_bands_settled
from muster.intake.rates.series import Series
from muster.project.errors import DataError, Problem
from muster.project.fields import squash
from muster.project.rates import STEP_KEYS, TableFile


def chosen_rows(found: Sequence[Series], file: TableFile) -> pl.DataFrame:
    """`row`, the keys in the order in which they are looked up, and `rate`."""
    if not any(series.entries for series in found):
        remedy = "Give it a `rate` column, and keys such as `age`, `service` and `sex`."
        raise DataError(Problem(file.name, "The table has no rates.", remedy))
    entries, fits = list[Entry](), _fitting(found, file)
    for sex in dict.fromkeys(series.sex for series in fits):
        own = [entry for series in fits if series.sex == sex for entry in series.entries]
        if file.use == "mortality":
            own = _with_other_ages(own, next(s.label for s in fits if s.sex == sex), [s for s in found if s.sex == sex])
        by_sex: dict[str, Key] = {"sex": sex} if sex else {}
        entries += [entry._replace(keys=by_sex | entry.keys) for entry in own]
    names = list(entries[0].keys)
    if any(entry.keys.keys() != set(names) for entry in entries):
        raise DataError(
            Problem(file.name, "Its columns of rates do not all have the same keys.", "Name one with `column`.")
        )
    if {"age", "service"} <= set(names) and any(entry.keys["age"] == Band(0, inf) for entry in entries):
        names.sort(key=lambda name: name != "service")  # select rates hold at all ages
    steps = [name for name in names if name in STEP_KEYS]
    entries = _filled_in([e._replace(keys={name: e.keys[name] for name in names}) for e in entries], steps, fits, file)
    columns: dict[str, object] = {"row": [entry.row for entry in entries]}
    columns |= {
        name: [_start(entry, name, file) if name in steps else entry.keys[name] for entry in entries] for name in names
    }
    rows = pl.DataFrame(columns, schema_overrides=dict.fromkeys(steps, pl.Float64))
    return rows.with_columns(rate=pl.Series([entry.rate for entry in entries], dtype=pl.Float64))


def _start(entry: Entry, name: str, file: TableFile) -> float:
    """Below `≤ 20`, a scale repeats its edge, and a mortality table falls back on another."""
    own = band(entry, name)
    is_edge = file.use != "rates" and own.first == 0 and own.last not in (None, inf)
    return own.last if is_edge and own.last and file.use == "scale" else own.first


def _fitting(found: Sequence[Series], file: TableFile) -> list[Series]:
    wanted = squash(file.column or "")
    fits = [series for series in found if wanted and squash(series.label) == wanted]
    fits = fits or [series for series in found if wanted in squash(series.label)]
    fits = fits or [series for series in found if wanted in squash(series.words)]
    by_sex = [[series for series in fits if series.sex == sex] for sex in {series.sex for series in fits}]
    if not fits or any(len({series.label for series in own}) > 1 for own in by_sex):
        labels = ", ".join(dict.fromkeys(series.label or series.words for series in found))
        raise DataError(
            Problem(file.name, f"It is not clear which table to use of: {labels}.", "Name one with `column`.")
        )
    for series in (series for series in fits if series.fault):
        raise DataError(Problem(file.name, f"The table {series.fault}.", "Check that it is the one meant."))
    return fits


def _with_other_ages(own: list[Entry], label: str, beside: Sequence[Series]) -> list[Entry]:
    """The employee and retiree columns beside a mortality table fill the ages that it lacks."""

    def given(entries: list[Entry], after: float = -inf, before: float = inf) -> list[Entry]:
        return [entry for entry in entries if entry.rate is not None and after < band(entry, "age").first < before]

    if not own or "age" not in own[0].keys or not (ages := [band(entry, "age").first for entry in given(own)]):
        return own
    youngest, oldest = min(ages), max(ages)
    own = [entry for entry in own if youngest <= band(entry, "age").first <= oldest]
    for other in beside:
        if "employee" in other.label.lower():
            own = given(other.entries, before=youngest) + own
        elif "employee" in label.lower() and re.search(r"(?i)healthy|^retiree", other.label):
            own = own + given(other.entries, after=oldest)
    return own


def _filled_in(entries: list[Entry], steps: list[str], fits: Sequence[Series], file: TableFile) -> list[Entry]:
    for name in steps:
        entries = with_bands_settled(entries, name, file.name)
    sampled = next((name for name in ("age", "service", "entry_age") if name in steps), None)
    if file.interpolation and sampled:
        return list(interpolated(entries, sampled, file.interpolation, file.name))
    if file.interpolation:
        raise DataError(
            Problem(file.name, "It has no ages or service to interpolate between.", "Remove `interpolation`.")
        )
    if sampled and any(series.is_sample for series in fits) and has_gaps(entries, sampled):
        remedy = "Set `interpolation` to `linear`, `geometric` or `step`."
        raise DataError(Problem(f"{file.name}, column {sampled}", "It gives only sample values.", remedy))
    return entries
