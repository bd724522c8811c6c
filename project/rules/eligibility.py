"""When an eligibility was first met, or will be."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.rules.parsing import Rule

if TYPE_CHECKING:
    from muster.project.rules.context import RuleContext

_LONGEST = 63  # years to or from an eligibility


def first_year(cases: "RuleContext", eligibility: Rule) -> pl.Series:
    return _meets(cases, eligibility, 0) & ~_meets(cases, eligibility, -1)


def _meets(cases: "RuleContext", eligibility: Rule, years: float | Floats) -> pl.Series:
    terms = {name.removesuffix(" rule"): rule for name, rule in cases.terms.items()}
    return replace(cases, terms=terms).later(years).tested().evaluate(eligibility)


def years_until(cases: "RuleContext", eligibility: Rule) -> Floats:
    """Whole years of further service. 0 for one who is eligible, and NaN for one who never will be."""
    years = _first_where(cases, lambda on: _meets(cases, eligibility, on))
    return np.where(years < _LONGEST, years, np.nan)


def years_since(cases: "RuleContext", eligibility: Rule) -> Floats:
    """0 in the first year, and NaN before it. Years before the hire do not count."""
    years = _first_where(cases, lambda back: ~_meets(cases, eligibility, -back)) - 1
    service_accrual = cases.array("service_accrual") if "service_accrual" in cases.terms else 1.0
    with np.errstate(all="ignore"):
        worked = np.floor(cases.array("service") / service_accrual + 1e-9) if cases.has("service") else np.nan
    return np.where(years >= 0, np.fmin(years, worked), np.nan)


def _first_where(cases: "RuleContext", holds: Callable[[Floats], pl.Series]) -> Floats:
    """The fewest whole years, found by halving: an eligibility, once met, is taken to last."""
    low, high = np.full(len(cases), -1.0), np.full(len(cases), float(_LONGEST))
    while (unsettled := high - low > 1).any():
        middle = np.maximum((low + high) // 2, 0)
        found = holds(middle).cast(pl.Boolean).fill_null(False).to_numpy()
        low, high = np.where(unsettled & ~found, middle, low), np.where(unsettled & found, middle, high)
    return high
