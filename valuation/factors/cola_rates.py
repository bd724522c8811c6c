"""The COLA rate assumed for each pension. It is read once, when the pension starts or at the census, and then holds."""

from collections import ChainMap
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import accumulate, repeat
from typing import Any

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import first_day_after, year_of
from muster.project.notices import warning
from muster.project.rules.context import RuleContext
from muster.project.rules.dependence import CHANGING

CHANGES_LATER = warning(
    "valuation",
    "The `cola` rate would change after some pensions have started, but each is valued for life at its first rate. "
    "For a COLA that starts late, use `plan.cola.from_age` or `from_year`; otherwise give a level rate of equal value.",
)
_PROBES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40)  # years on
_NODES, _LOWEST, _PANEL = 12, -0.005, 0.06  # one panel of rates holds all the usual ones


def cola_reads(basis: Basis) -> frozenset[str]:
    return basis.dependences.of(basis.rates["cola"].source).names if "cola" in basis.rates else frozenset()


def older(cases: RuleContext, years: Ints | int) -> RuleContext:
    """After leaving, a member grows older but earns no service."""
    moved = {name: cases.array(name) + years for name in ("age", "year")}
    return replace(cases, values=ChainMap(moved, cases.values))  # type: ignore[arg-type]


def cola_rates(
    basis: Basis, cases: RuleContext, wait: Ints | int, as_of: date, pensions: Floats | None = None
) -> tuple[Floats, bool]:
    """Each case's rate when its pension starts, `wait` years on; and whether any would be different later."""
    if (rate := basis.rates.get("cola")) is None:
        return np.zeros(len(cases)), False
    if not (reads := cola_reads(basis)):
        return np.repeat(rate.of(cases.take(np.arange(min(len(cases), 1)))), len(cases)), False
    if not reads & CHANGING:
        member, whose = _one_case_each(cases)
        return rate.of(cases.take(member))[whose], False
    at_start = _as_pensioners(cases, wait, as_of, reads, pensions)
    rates = rate.of(at_start)
    later = (rate.attempt(older(at_start, years)) for years in (_PROBES if reads & {"age", "year"} else ()))
    to_come = at_start.array("year") >= year_of(as_of)
    changes = any(((np.abs(other - rates) > 1e-12) & to_come).any() for other in later)
    return rates, changes or "annual_benefit" in reads


def _one_case_each(cases: RuleContext) -> tuple[Ints, Ints]:
    """A case for each member that has any, and each case's place among those."""
    last = np.full(cases.members.height, -1)
    last[cases.member] = np.arange(len(cases))
    return last[last >= 0], (np.cumsum(last >= 0) - 1)[cases.member]


def _as_pensioners(
    leavers: RuleContext, wait: Ints | int, as_of: date, reads: frozenset[str], pensions: Floats | None
) -> RuleContext:
    """With the fields that a future pensioner's record will have. A pension that waits starts at a whole age."""
    cases = older(leavers, wait)
    filled: dict[str, Any] = {} if pensions is None else {"annual_benefit": pensions}
    if "retirement_date" in reads:
        years = cases.array("year") - year_of(as_of) + leavers.array("age") % 1 * (wait == 0)
        months = pl.lit(np.round(12 * years)).cast(pl.Int64)
        starts = pl.select(pl.lit(first_day_after(as_of)).dt.offset_by(pl.format("{}mo", months))).to_series()
        future = cases.column("status").is_in(["active", "terminated_vested"])
        filled["retirement_date"] = starts.zip_with(future, cases.column("retirement_date")).to_numpy()
    return replace(cases, values=ChainMap(filled, cases.values))  # type: ignore[arg-type]


def at_few_rates(rates: Floats) -> Iterator[tuple[float, Flags | slice, Floats | float]]:
    """Writes a value at each case's own rate as a weighted sum of values at a few rates: each, its cases and weights.

    An annuity's value is a polynomial in its COLA rate. Where the rates are many, Lagrange's interpolation on
    Chebyshev's nodes gives it to nine digits.
    """
    if len(rates) and rates.min() == rates.max():
        yield float(rates[0]), slice(None), 1.0
    elif not are_many(rates):
        yield from ((float(rate), rates == rate, 1.0) for rate in np.unique(rates))
    else:
        panels = np.floor((rates - _LOWEST) / _PANEL)
        for panel in range(int(panels.min()), int(panels.max()) + 1):
            if (at := panels == panel).any():
                nodes = _LOWEST + _PANEL * (panel + (1 + np.polynomial.chebyshev.chebpts1(_NODES)) / 2)
                some = slice(None) if at.all() else at
                yield from zip(nodes.tolist(), repeat(some), _lagrange_weights(rates[some], nodes))


def are_many(rates: Floats) -> bool:
    return any(len(np.unique(some)) > _NODES for some in (rates[:1000], rates))


def _lagrange_weights(rates: Floats, nodes: Floats) -> Iterator[Floats]:
    """For each node, the product of (rate − other) ÷ (node − other) over the other nodes."""
    gaps = [rates - node for node in nodes]
    before = accumulate(gaps[:-1], np.multiply, initial=np.ones(len(rates)))
    after = reversed(list(accumulate(gaps[:0:-1], np.multiply, initial=np.ones(len(rates)))))
    for node, lower, higher in zip(nodes, before, after, strict=True):
        yield lower * higher / np.prod(node - nodes[nodes != node])
