"""A rate: a number, a rule or a table, read for any cases."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Floats, Ints
from muster.project.codes import SEX_CODES, is_surely_a_code, plain_codes
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule
from muster.project.xtbml import Use

# A row holds from its value of one of these up to the next row's. Any other key must match.
STEP_KEYS = ("age", "service", "entry_age", "year")
BY = "read by"  # a step key whose value is a rule's
Interpolation = Literal["linear", "geometric", "step"]
_TRUTH = {"yes": "true", "y": "true", "1": "true", "no": "false", "n": "false", "0": "false"}


@dataclass(frozen=True)
class TableFile:
    name: str
    sheet: str | None = None
    column: str | None = None
    use: Use = "rates"
    interpolation: Interpolation | None = None
    by_rule: bool = False  # its first column is the key BY


# Gives a file's `row`, `rate`, step keys as numbers and other keys as text. The project does no reading.
ReadTable = Callable[[TableFile], pl.DataFrame]


class RateTable:
    def __init__(
        self, name: str, rows: pl.DataFrame, by: Rule | None = None, within_years: Interpolation | None = None
    ) -> None:
        """`within_years` is how the key `graded` is read between one whole year's row and the next."""
        self.name, self.by, self._within_years = name, by, within_years
        self.rows = rows
        self.keys = [key for key in rows.columns if key not in ("row", "rate")]
        self.steps = [key for key in self.keys if key in (*STEP_KEYS, BY)]
        self.fields = [key for key in self.keys if key not in self.steps]
        graded = (key for key in ("age", BY, "service", "entry_age") if key in self.steps)
        self.graded = next(graded, None) if within_years in ("linear", "geometric") else None
        plain = rows.with_columns(_plain(rows[key]) for key in self.fields)
        self._refuse_repeats(plain)
        self._breaks = [np.unique(plain[key].to_numpy()) for key in self.steps]
        parts = plain.partition_by(self.fields) if self.fields else [plain]
        self._groups = pl.concat(part.head(1) for part in parts).select(*self.fields, group=pl.int_range(pl.len()))
        # Axes: group, then each step key. The last place on every axis is for cases that no row covers.
        self._grid = np.full([len(parts) + 1, *(len(breaks) + 1 for breaks in self._breaks)], np.nan)
        for group, part in enumerate(parts):
            self._fill(part, (group,))

    def lookup(self, cases: RuleContext) -> Floats:
        """Each case's rate; NaN where the table has none."""
        for key in self.keys:
            if key != BY and not cases.has(key):
                cause = f"Its column `{key}` is not a census field or an eligibility."
                raise ProjectError(Problem(self.name, cause, suggest(key, dict.fromkeys(cases.names))))
        values = [
            self.values_of(key, cases).cast(pl.Float64).to_numpy() if key == BY else cases.array(key)
            for key in self.steps
        ]
        places = [self._group_of(cases), *map(_step_of, values, self._breaks)]
        rates: Floats = self._grid[tuple(places)] if self.fields or not self.steps else self._grid[0][tuple(places[1:])]
        if self.graded is None:
            return rates
        axis = self.steps.index(self.graded)
        edges, step = np.append(self._breaks[axis], np.nan), places[1 + axis]
        places[1 + axis] = step + 1
        following, gap = self._grid[tuple(places)], edges[step + 1] - edges[step]
        part = (values[axis] - edges[step]) / gap
        with np.errstate(all="ignore"):
            is_linear = self._within_years == "linear"
            between = rates + (following - rates) * part if is_linear else rates * (following / rates) ** part
        return np.where((gap <= 1) & np.isfinite(between), between, rates)

    def values_of(self, key: str, cases: RuleContext) -> pl.Series:
        if self.by and key == BY:
            return pl.Series(str(self.by), cases.numbers(self.by, required=False), nan_to_null=True)
        return cases.column(key)

    def _group_of(self, cases: RuleContext) -> Ints:
        if not self.fields:
            return np.zeros(len(cases), dtype=np.int64)
        own = [key for key in self.fields if key in cases.members.columns and key not in (*cases.values, *cases.terms)]
        others = [cases.column(key) for key in self.fields if key not in own]
        if len(others) > 1 or any(key.dtype != pl.Boolean or key.has_nulls() for key in others):
            return self._groups_for([cases.column(key) for key in self.fields])
        # Far fewer to look up: each member, or each member with one flag off and then on.
        keys, count = [cases.members[key] for key in own], cases.members.height
        if not others:
            return self._groups_for(keys)[cases.member]
        flag = pl.Series(others[0].name, np.repeat([False, True], count))
        groups = self._groups_for([flag, *(pl.concat([key, key]) for key in keys)])
        places: Ints = cases.member + count * others[0].to_numpy()
        return groups[places]

    def _groups_for(self, keys: list[pl.Series]) -> Ints:
        truths = (pl.col(key.name).replace(_TRUTH) for key in keys if key.dtype == pl.Boolean)
        found = pl.DataFrame([_plain(key) for key in keys]).join(
            self._groups.with_columns(truths), on=self.fields, how="left", maintain_order="left"
        )
        if found.height != len(keys[0]):
            raise ProjectError(Problem(self.name, "It spells true or false in two ways.", "Use one."))
        return found["group"].fill_null(-1).to_numpy()

    def _fill(self, rows: pl.DataFrame, at: tuple[int | slice, ...]) -> None:
        depth = len(at) - 1
        if depth == len(self.steps):
            rate = rows["rate"][0]
            self._grid[at] = np.nan if rate is None else rate
            return
        key, breaks = self.steps[depth], self._breaks[depth]
        parts = rows.sort(key).partition_by(key)
        starts = [int(np.searchsorted(breaks, part[key][0])) for part in parts]
        for part, start, end in zip(parts, starts, [*starts[1:], len(breaks)], strict=True):
            self._fill(part, (*at, slice(start, end)))

    def _refuse_repeats(self, rows: pl.DataFrame) -> None:
        repeats = rows.filter(rows.select(self.keys).is_duplicated()) if self.keys else rows.slice(1)
        if repeats.height:
            place = f"{self.name}, rows {', '.join(map(str, repeats['row'].head(6)))}"
            raise ProjectError(Problem(place, "These rows give a rate for the same key.", "Keep one for each."))


def _step_of(values: Floats, breaks: Floats) -> Ints:
    """The last break that each value has reached; -1 for none."""
    if (np.diff(breaks) == 1).all() and breaks[0] % 1 == 0:  # a row for each year needs no search
        steps: Floats = np.fmax(np.floor(values) - breaks[0], -1)  # which NaN comes to as well
        np.minimum(steps, len(breaks) - 1, out=steps)
        return steps.astype(np.int64)
    return np.where(np.isnan(values), -1, np.searchsorted(breaks, values, side="right") - 1)


def _plain(codes: pl.Series) -> pl.Series:
    plain = plain_codes(codes)
    return plain.replace({code: ours.lower() for code, ours in SEX_CODES.items()}) if "sex" in codes.name else plain


@dataclass(frozen=True)
class Rate:
    name: str
    source: Rule | RateTable
    multiplier: float = 1.0
    bounds: tuple[float, float] = (0.0, 1.0)
    added: float = 0.0  # by a scenario, to every rate

    @property
    def keys(self) -> list[str]:
        """The names that it is read by."""
        if isinstance(self.source, Rule):
            return sorted(self.source.names)
        return [key for key in self.source.keys if key != BY] + sorted(self.source.by.names if self.source.by else ())

    def attempt(self, cases: RuleContext) -> Floats:
        """Each case's rate, with NaN where there is none that could be right."""
        rates, (low, high) = self._stated(cases), self.bounds
        if (
            self.multiplier == 1
            and not self.added
            and rates.min(initial=low) >= low
            and rates.max(initial=high) <= high
        ):
            return rates
        return np.where(
            (rates >= low) & (rates <= high), np.minimum(rates * self.multiplier + self.added, high), np.nan
        )

    def of(self, cases: RuleContext) -> Floats:
        """Each case's rate. A case without one is an error."""
        rates = self.attempt(cases)
        self.refuse(cases, np.isnan(rates))
        return rates

    def refuse(self, cases: RuleContext, lacking: Flags) -> None:
        """Raises the error for the first case that lacks a rate, if any does."""
        if not lacking.any():
            return
        case = cases.take(np.flatnonzero(lacking)[:1])
        if isinstance(self.source, Rule):
            stated, place = case.numbers(self.source)[0], self.source.place
        else:
            stated, place = self._stated(case)[0], self.source.name
        if np.isnan(stated) and isinstance(self.source, RateTable):
            values = (self.source.values_of(name, case) for name in self.source.keys)
            key = ", ".join(f"{value.name} {_shown(value)}" for value in values)
            cause = f"The table has no {self.name} rate for {key}, which {case.place(0)} needs."
            remedy = "Add a row. A row holds from its age or service on, and careers are valued from entry."
            raise ProjectError(Problem(place, cause, remedy), row_ids=cases.row_ids(lacking))
        low, high = self.bounds
        cause = f"The {self.name} rate comes to {stated:g} for {case.place(0)}, outside {low:g} to {high:g}."
        remedy = "Rates are fractions: write 0.25 or 25%."
        raise ProjectError(Problem(place, cause, remedy), row_ids=cases.row_ids(lacking))

    def _stated(self, cases: RuleContext) -> Floats:
        if isinstance(self.source, RateTable):
            return self.source.lookup(cases)
        return cases.numbers(self.source, required=False)

    def __str__(self) -> str:
        text = self.source.name if isinstance(self.source, RateTable) else self.source.text
        text += f", by {self.source.by}" if isinstance(self.source, RateTable) and self.source.by else ""
        return text if self.multiplier == 1 else f"{self.multiplier:g} × ({text})"


def _shown(value: pl.Series) -> str:
    if value[0] is None:
        return "empty"
    is_free_text = value.dtype == pl.String and not (value.name == "status" or is_surely_a_code(value[0]))
    if value.dtype == pl.Date or value.name == "member_id" or is_free_text:
        return "as in the census"
    return f"{value[0]:g}" if value.dtype.is_numeric() else str(value[0])
