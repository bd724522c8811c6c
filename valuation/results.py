"""What a valuation gives back."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from muster.project.counts import for_all_members
from muster.project.fields import DECREMENTS
from muster.project.notices import Notice
from muster.project.schema.valuation import RESULTS
from muster.project.sums import summed, totals_by
from muster.valuation.factors.annuities import CashFlow

# For gain and loss: the chance of each exit in the first year; and the present value of what those exits cost, of
# the lump sums in that, and of any `or_lump_sum` if all took it.
FIRST_YEAR = [f"{what}_{decrement}" for what in ("chance", "cost", "cash", "option") for decrement in DECREMENTS]
AMOUNTS = [*RESULTS, "pv_future_salary", "pv_first_salary", "pay", "member_contributions"]
AMOUNTS += [f"health_{name}" for name in RESULTS]

WHOSE = pl.Schema({"row_id": pl.Int64(), "fund": pl.String(), "status": pl.String()})
BENEFITS = pl.Schema(
    [("row_id", pl.Int64), ("benefit", pl.String), ("decrement", pl.String), ("health", pl.Boolean)]
    + [(name, pl.Float64) for name in RESULTS]
)
# The normal cost as charged, and the part of it that funds the liability.
COSTS = ("normal_cost", "accrual", "health_normal_cost", "health_accrual")
# Today's active members' pay in each year, before and after exits, and their costs valued at that year's start.
PAYROLL = pl.Schema(
    [("fund", pl.String), ("projection_year", pl.Int64)]
    + [(name, pl.Float64) for name in ("pay", "earned_pay", "member_contributions", *COSTS)]
)
FLOWS = pl.Schema(
    {
        "fund": pl.String,
        "status": pl.String,
        "health": pl.Boolean,
        "projection_year": pl.Int64,
        "payments": pl.Float64,
        "present_value": pl.Float64,
    }
)


@dataclass(frozen=True)
class Detail:
    """What to work out beside each member's totals."""

    benefits: bool = False
    cash_flows: bool = False
    accrued_by: int | None = None  # under unit credit, those cash flows are just what is earned so many years on
    payroll: bool = False
    first_year: bool = False
    years: bool = False


@dataclass(frozen=True)
class ValuationResult:
    """Some members' values; the same by benefit; payments and payroll by `projection_year`; and actives' careers."""

    values: pl.DataFrame = field(default_factory=WHOSE.to_frame().clone)
    benefits: pl.DataFrame = field(default_factory=BENEFITS.to_frame().clone)
    flows: pl.DataFrame = field(default_factory=FLOWS.to_frame().clone)
    payroll: pl.DataFrame = field(default_factory=PAYROLL.to_frame().clone)
    years: pl.DataFrame = field(default_factory=pl.DataFrame().clone)
    entry_age: pl.DataFrame = field(default_factory=pl.DataFrame().clone)  # the method's steps, by member and benefit
    notices: frozenset[Notice] = frozenset()


def joined(parts: Iterable[ValuationResult]) -> ValuationResult:
    """An amount that only some of them have is empty for the others."""
    none, whole = ValuationResult(), list(parts)

    def stacked(name: str) -> pl.DataFrame:
        empty: pl.DataFrame = getattr(none, name)
        frames = [frame for part in whole if (frame := getattr(part, name)).height]
        return pl.concat([empty, *frames], how="diagonal") if frames else empty

    return ValuationResult(
        stacked("values"),
        stacked("benefits"),
        _summed(stacked("flows"), "fund", "status", "health", "projection_year"),
        _summed(stacked("payroll"), "fund", "projection_year"),
        stacked("years"),
        stacked("entry_age"),
        frozenset().union(*(part.notices for part in whole)),
    )


def _summed(rows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    return rows.group_by(keys, maintain_order=True).agg(summed(pl.all())) if rows.height else rows


def flow_rows(flow: CashFlow, fund: str | None, status: str, health: bool) -> pl.DataFrame:
    years = np.flatnonzero(flow.payments)
    whose = ([each] * len(years) for each in (fund, status, health))
    return pl.DataFrame([*whose, years, flow.payments[years], flow.present_value[years]], FLOWS, orient="col")


def by_fund(members: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    funds = sorted(members["fund"].unique())
    return ((fund, members.filter(fund=fund) if len(funds) > 1 else members) for fund in funds)


def totals_of(values: pl.DataFrame) -> pl.DataFrame:
    """Members' values, or such totals, added up by fund and status."""
    if "members" not in values:
        values = for_all_members(values.with_columns(members=1), [*AMOUNTS, "members"])
    return totals_by(values, ["fund", "status"], [*AMOUNTS, "members"])
