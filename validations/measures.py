"""What is measured of each file and each snapshot, and the range in which each measure should lie."""

from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import polars as pl

from muster.project.counts import counts_of, for_all_members
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.fields import MEMBER_COUNT, STATUSES, statuses
from muster.project.schema.review import Limits
from muster.project.sums import sum_of
from muster.validations.required_fields import EXPECTED

Statistic = Literal["rows", "sum", "mean", "max"]

_CENT = 0.005
_FEW = 50  # below this many members, sharp changes are chance
_SPIKE_FLOOR = 5


@dataclass(frozen=True)
class Measure:
    rule: str
    subject: str  # what was measured, in words
    statistic: Statistic
    values: pl.Series  # one for each record, named as the suite names its column
    low: float
    high: float
    file: str | None = None
    field: str | None = None

    def verdict(self, observed: float) -> str:
        def shown(number: float) -> str:
            return f"{number:,.2f}".removesuffix(".00")

        if self.rule in ("control_total", "totals_row"):
            stated = self.high if self.subject == "rows" else (self.low + self.high) / 2
            return f"It gives {shown(stated)} for the {self.subject}; the records give {shown(observed)}."
        return f"{self.subject.capitalize()}: {shown(observed)}, against {shown(self.low)} to {shown(self.high)}."


def control_totals(
    name: str,
    rows: pl.DataFrame,
    declared: Mapping[str, float],
    stated: Mapping[str, float],
    counts: Set[str] = frozenset(),
) -> Iterator[Measure]:
    """A file against the totals that its entry declares, and those in its own totals row.

    In grouped data a total is that of all the members. `counts` are the fields that give their number.
    """
    amounts = [column.name for column in rows if column.dtype == pl.Float64]
    rows = for_all_members(rows, (name for name in amounts if name not in {MEMBER_COUNT, *counts}))
    for rule, totals in (("control_total", declared), ("totals_row", stated)):
        for key, total in totals.items():
            what = MEMBER_COUNT if key == "count" and MEMBER_COUNT in rows else key
            if what in ("rows", "count"):
                # A trailer may count itself and the header.
                yield Measure(rule, "rows", "rows", rows["row"], total - 2 * (rule == "totals_row"), total, name)
            elif what in STATUSES:
                low, high = (total + sign * _CENT * (MEMBER_COUNT in rows) for sign in (-1, 1))
                yield Measure(rule, f"{what} records", "sum", _has_status(rows, what), low, high, name, "status")
            elif what in amounts:
                slack = 0.5 if total == round(total) else _CENT + 1e-13 * abs(total)
                yield Measure(rule, f"sum of {what}", "sum", rows[what], total - slack, total + slack, name, what)
            else:
                cause = f"`{what}` is not something in {name} that can be totaled."
                raise ProjectError(
                    Problem("muster.yml (control_totals)", cause, suggest(what, ["rows", *amounts, *STATUSES]))
                )


def _has_status(rows: pl.DataFrame, status: str) -> pl.Series:
    """1 for each record that has it; in grouped data, its members."""
    has = (rows["status"] == status).fill_null(False).cast(pl.Int8)
    return (has * rows[MEMBER_COUNT].fill_null(0) if MEMBER_COUNT in rows else has).alias(f"is_{status}")


def shape(rows: pl.DataFrame, limits: Limits) -> Iterator[Measure]:
    """Shares of empty values, and spikes on one date."""
    for name, among in EXPECTED.items():
        if name in rows.columns and (expected := rows["status"].is_in(among).fill_null(False)).any():
            empty = rows[name].is_null().cast(pl.Float64).set(~expected, None).alias(f"{name}_is_empty")
            yield Measure(
                "mostly_empty", f"share of {name} that is empty", "mean", empty, 0, limits.empty_share, field=name
            )
    is_grouped = MEMBER_COUNT in rows and (rows[MEMBER_COUNT] != 1).any()  # groups share their dates
    for name in () if is_grouped else ("birth_date", "hire_date", "beneficiary_birth_date"):
        if name in rows.columns and len(counts := rows[name].drop_nulls().unique_counts().sort(descending=True)) > 1:
            busy = counts[max(len(counts) // 20, 1)]
            most = max(limits.spike * busy, _SPIKE_FLOOR) * (2 if name == "hire_date" else 1)  # hiring has seasons
            alike = rows.select(pl.col(name).count().over(name).alias(f"records_with_same_{name}")).to_series()
            yield Measure("date_spike", f"records on the commonest {name}", "max", alike, 0, most, field=name)


def year_on_year(rows: pl.DataFrame, prior: pl.DataFrame, years: float, limits: Limits) -> Iterator[Measure]:
    def near(before: float, change: float) -> tuple[float, float]:
        return before * max(1 - change, 0) ** years, before * (1 + change) ** years

    for status in statuses("active", "deferred", "payee"):
        amount = "salary" if status == "active" else "annual_benefit"
        before = prior.select(pl.col(f"^(status|{amount}|{MEMBER_COUNT})$")).filter(status=status)
        now, members = _has_status(rows, status), float(counts_of(before).sum())
        if members >= _FEW:
            yield Measure(
                "count_changed",
                f"{status} records",
                "sum",
                now,
                *near(members, limits.count_change),
                field="status",
            )
            if amount in rows.columns and amount in before.columns:
                low, high = near(sum_of(before[amount] * counts_of(before)), limits.total_change)
                yield Measure(
                    "total_changed",
                    f"{status} {amount}",
                    "sum",
                    (rows[amount] * now).alias(f"{status}_{amount}"),
                    low,
                    high,
                    field=amount,
                )


def ends_early(rows: pl.DataFrame, as_of: date) -> bool:
    """Whether hires and exits, spread over many days of the year before, stop ten months or more before the census."""
    names = [name for name in ("hire_date", "termination_date", "retirement_date", "death_date") if name in rows]
    days = pl.concat([pl.Series("day", [], pl.Date), *(rows[name].drop_nulls().unique() for name in names)]).unique()
    last = days.max()
    return isinstance(last, date) and (as_of - last).days > 300 and (days > last - timedelta(days=365)).sum() >= 20
