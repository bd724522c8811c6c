"""Pay along a career. Arrays are [year, member], from entry."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints


class PayRecord(NamedTuple):
    """The pay that benefits are worked out on."""

    pay: Floats
    for_highest: Floats  # a year that is only supposed must not beat those that are known
    known_rows: Mapping[str, Ints] = {}  # for each field of the history, its year; below 0 where there is none


def average_pay(pay: Floats, years: float, exit_time: float) -> Floats:
    """Pay averaged over the `years` up to an exit in each year, or over the time since entry if less."""
    end = np.arange(len(pay)) + exit_time
    start = np.maximum(end - years, 0)
    row = np.arange(len(pay))
    # How much of each year (column) lies within the period before each exit (row).
    overlap = np.clip(np.minimum(end[:, None], row + 1) - np.maximum(start[:, None], row), 0, 1)
    overlap[end == start] = np.eye(len(pay))[end == start]
    overlap /= overlap.sum(axis=1, keepdims=True)
    average = np.empty_like(pay)
    for exit_row, weights in enumerate(overlap):  # few weights are above 0, so this beats a matrix product
        period = slice(int(start[exit_row]), exit_row + 1)
        np.einsum("y,ym->m", weights[period], pay[period], out=average[exit_row])
    return average


def history_fields(members: pl.DataFrame) -> dict[int, str]:
    """`salary_1` is the pay of the year before `salary`'s, and so on."""
    return {int(found[1]): name for name in members.columns if (found := re.fullmatch(r"salary_([1-9]\d?)", name))}


def with_history(pay: Floats, members: pl.DataFrame, census_row: Ints) -> Floats:
    """Pay with the census's own earlier years in place of those worked back along the salary scale."""
    pay = pay.copy()
    for back, name in history_fields(members).items():
        known = np.flatnonzero(members[name].is_not_null().to_numpy() & (census_row >= back))
        pay[census_row[known] - back, known] = members[name].to_numpy()[known]
    return pay


def before_history(record: Floats, pay: Floats, members: pl.DataFrame, census_row: Ints) -> Floats:
    """The `record`, with the years before its oldest known one worked back from that, and not from today's `pay`."""
    oldest, each = census_row.clip(0), np.arange(len(census_row))
    for back, name in sorted(history_fields(members).items()):
        oldest = np.where(members[name].is_not_null().to_numpy() & (census_row >= back), census_row - back, oldest)
    ratio = np.divide(record[oldest, each], pay[oldest, each], out=np.ones(len(each)), where=pay[oldest, each] > 0)
    return np.where(np.arange(len(pay))[:, None] < oldest, pay * np.minimum(ratio, 1), record)
