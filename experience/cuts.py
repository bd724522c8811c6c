"""Divides lives into the bands and groups that a study asks for."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import parse_rule
from muster.project.schema.experience import Cut, Experience

FIRST_ELIGIBLE = "first_eligible"


@dataclass(frozen=True)
class Bands:
    label: pl.Series
    start: pl.Series  # the band's first value; null where the cut is not a number, or the value is empty


def cut_named(name: str, experience: Experience, place: str) -> Cut:
    return experience.cuts.get(name) or Cut(by=parse_rule(name, place))


def band(values: pl.Series, cut: Cut) -> Bands:
    if not values.dtype.is_numeric():
        text = values.cast(pl.String)
        text = text.replace({"true": "yes", "false": "no"}) if values.dtype == pl.Boolean else text
        return Bands(text.fill_null("unknown"), pl.repeat(None, len(values), dtype=pl.Float64, eager=True))
    numbers, width = values.cast(pl.Float64).to_numpy(), cut.width or 1.0
    if cut.bands:
        edges = np.array([-np.inf, *cut.bands])
        start = np.where(np.isnan(numbers), np.nan, edges[np.searchsorted(edges, numbers, side="right") - 1])
        ends = dict(zip(edges, [*cut.bands, np.inf], strict=True))
    else:
        start = np.floor(numbers / width + 1e-9) * width
        ends = {first: first + width for first in np.unique(start[~np.isnan(start)])}
    labels = {float(first): _label(first, end) for first, end in ends.items()}
    starts = pl.Series(start, nan_to_null=True)
    return Bands(starts.replace_strict(labels, default="unknown", return_dtype=pl.String), starts)


def _label(first: float, end: float) -> str:
    if np.isinf(first) or np.isinf(end):
        return f"under {end:.10g}" if np.isinf(first) else f"{first:.10g} and over"
    if first % 1 or end % 1:
        return f"{first:.10g} to {end:.10g}"
    return f"{first:.10g}" if end == first + 1 else f"{first:.10g}–{end - 1:.10g}"


def flag_names(basis: Basis) -> list[str]:
    return [*basis.plan.eligibility, *([FIRST_ELIGIBLE] if "retirement" in basis.plan.eligibility else [])]


def with_flags_fixed(basis: Basis, rows: pl.DataFrame) -> RuleContext:
    """Cases whose eligibilities are columns of `rows`, and so stay as they are when the age moves on."""
    cases = basis.cases(rows)
    return replace(
        cases, terms={f"{name} rule" if name in rows.columns else name: rule for name, rule in cases.terms.items()}
    )
