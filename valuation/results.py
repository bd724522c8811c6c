"""What a valuation gives back."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from muster.valuation.annuities import CashFlow

VALUES = pl.Schema(
    {
        "row_id": pl.Int64(),
        **dict.fromkeys(("pvb", "aal", "normal_cost", "pv_future_salary", "pay"), pl.Float64()),
    }
)
FLOWS = pl.Schema(
    {
        "fund": pl.String,
        "status": pl.String,
        "ahead": pl.Int64,
        "payments": pl.Float64,
        "present_value": pl.Float64,
    }
)


@dataclass(frozen=True)
class Part:
    """Some members' values, and payments by years `ahead` of the valuation date."""

    values: pl.DataFrame = field(default_factory=VALUES.to_frame)
    flows: pl.DataFrame = field(default_factory=FLOWS.to_frame)


def joined(parts: Iterable[Part]) -> Part:
    whole = [Part(), *parts]
    values = pl.concat((part.values for part in whole), how="diagonal").sort("row_id")
    values = values.with_columns(pl.exclude("row_id").fill_null(0.0))
    flows = pl.concat(part.flows for part in whole).group_by("fund", "status", "ahead", maintain_order=True).sum()
    return Part(values, flows)


def flow_rows(flow: CashFlow, fund: str | None, status: str) -> pl.DataFrame:
    ahead = np.flatnonzero(flow.payments)
    columns = [
        [fund] * len(ahead),
        [status] * len(ahead),
        ahead,
        flow.payments[ahead],
        flow.present_value[ahead],
    ]
    return pl.DataFrame(columns, schema=FLOWS, orient="col")
