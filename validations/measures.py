"""What is measured of each file and each snapshot, and the range in which each measure should lie."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import polars as pl

from muster.project.errors import Problem, ProjectError, suggest
from muster.project.fields import STATUSES, statuses
from muster.project.schema.review import Limits
from muster.project.sums import sum_of
from muster.validations.required_fields import EXPECTED

_CENT = 0.005
_FEW = 50  # below this many members, sharp changes are chance
_SPIKE_FLOOR = 5


@dataclass(frozen=True)
class Measure:
    rule: str
    subject: str  # what was measured, in words
    observed: float
    low: float
    high: float
    file: str | None = None
    field: str | None = None

    @property
    def verdict(self) -> str:
        def shown(number: float) -> str:
            return f"{number:,.2f}".removesuffix(".00")

        if self.rule in ("control_total", "totals_row"):
            stated = self.high if self.subject == "rows" else (self.low + self.high) / 2
            return f"It gives {shown(stated)} for the {self.subject}; the records give {shown(self.observed)}."
        return f"{self.subject.capitalize()}: {shown(self.observed)}, against {shown(self.low)} to {shown(self.high)}."


def control_totals(
    name: str, rows: pl.DataFrame, declared: Mapping[str, float], stated: Mapping[str, float]
) -> Iterator[Measure]:
    """A file against the totals that its entry declares, and those in its own totals row."""
    amounts = [column.name for column in rows if column.dtype == pl.Float64]
    for rule, totals in (("control_total", declared), ("totals_row", stated)):
        for what, total in totals.items():
            if what in ("rows", "count"):
                # A trailer may count itself and the header.
                yield Measure(rule, "rows", rows.height, total - 2 * (rule == "totals_row"), total, name)
            elif what in STATUSES:
                yield Measure(
                    rule, f"{what} records", int((rows["status"] == what).sum()), total, total, name, "status"
                )
            elif what in amounts:
                slack = 0.5 if total == round(total) else _CENT + 1e-13 * abs(total)
                yield Measure(rule, f"sum of {what}", sum_of(rows[what]), total - slack, total + slack, name, what)
            else:
                cause = f"`{what}` is not something in {name} that can be totaled."
                raise ProjectError(
                    Problem("muster.yml (control_totals)", cause, suggest(what, ["rows", *amounts, *STATUSES]))
                )


def shape(rows: pl.DataFrame, limits: Limits) -> Iterator[Measure]:
    """Shares of empty values, and spikes on one date."""
    for name, among in EXPECTED.items():
        if name in rows.columns and len(values := rows[name].filter(rows["status"].is_in(among))):
            share = values.null_count() / len(values)
            yield Measure("mostly_empty", f"share of {name} that is empty", share, 0, limits.empty_share, field=name)
    for name in ("birth_date", "hire_date", "beneficiary_birth_date"):
        if name in rows.columns and len(counts := rows[name].drop_nulls().unique_counts().sort(descending=True)) > 1:
            busy = counts[max(len(counts) // 20, 1)]
            most = max(limits.spike * busy, _SPIKE_FLOOR) * (2 if name == "hire_date" else 1)  # hiring has seasons
            yield Measure("date_spike", f"records on the commonest {name}", counts[0], 0, most, field=name)


def year_on_year(rows: pl.DataFrame, prior: pl.DataFrame, years: float, limits: Limits) -> Iterator[Measure]:
    def near(before: float, change: float) -> tuple[float, float]:
        return before * max(1 - change, 0) ** years, before * (1 + change) ** years

    for status in statuses("active", "deferred", "payee"):
        amount = "salary" if status == "active" else "annual_benefit"
        now, before = (frame.select(pl.col(f"^(status|{amount})$")).filter(status=status) for frame in (rows, prior))
        if before.height >= _FEW:
            yield Measure(
                "count_changed",
                f"{status} records",
                now.height,
                *near(before.height, limits.count_change),
                field="status",
            )
            if amount in now.columns and amount in before.columns:
                low, high = near(sum_of(before[amount]), limits.total_change)
                yield Measure("total_changed", f"{status} {amount}", sum_of(now[amount]), low, high, field=amount)


def ends_early(rows: pl.DataFrame, as_of: date) -> bool:
    """Whether hires and exits, spread over many days of the year before, stop ten months or more before the census."""
    names = [name for name in ("hire_date", "termination_date", "retirement_date", "death_date") if name in rows]
    days = pl.concat([pl.Series("day", [], pl.Date), *(rows[name].drop_nulls().unique() for name in names)]).unique()
    last = days.max()
    return isinstance(last, date) and (as_of - last).days > 300 and (days > last - timedelta(days=365)).sum() >= 20
