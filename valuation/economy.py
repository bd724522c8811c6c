"""The economic assumptions as an audit reviews them: each against inflation, and against the plan's own history."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from math import prod

import numpy as np
import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.counts import counts_of
from muster.project.fields import statuses

History = Mapping[str, Mapping[int, float]]  # by measure, then year


@dataclass(frozen=True)
class MembersRates:
    """Those that may differ by member, weighted by pay or by pension."""

    salary_increase: float | None = None
    least_increase: float | None = None
    cola: float | None = None


@dataclass(frozen=True)
class Reviewed:
    assumption: str
    assumed: float
    over_inflation: float | None
    observed: float | None
    observed_over_inflation: float | None
    years: int


def members_rates(main: AssumptionSet, chunks: Iterable[pl.DataFrame], as_of: date) -> MembersRates:
    sums, least = {name: np.zeros(2) for name in ("salary_increase", "cola")}, np.inf
    whose = {"salary_increase": (["active"], "salary"), "cola": (statuses("payee"), "annual_benefit")}
    for basis, members in (group for chunk in chunks for group in main.split(chunk, as_of)):
        for name, (among, amount) in whose.items():
            rows = members.filter(pl.col("status").is_in(among), pl.col(amount) > 0)
            if rows.height and name in basis.rates:
                rates, sizes = (
                    basis.rates[name].attempt(basis.cases(rows, as_of)),
                    rows[amount].to_numpy() * counts_of(rows),
                )
                sums[name] += np.nansum(rates * sizes), sizes @ np.isfinite(rates)
                least = np.fmin.reduce(rates, initial=least) if name == "salary_increase" else least
    means = {name: float(total / size) for name, (total, size) in sums.items() if size}
    return MembersRates(**means, least_increase=float(least) if np.isfinite(least) else None)


def review(assumed: Mapping[str, float | None], history: History) -> Iterator[Reviewed]:
    """Rates are taken apart by subtraction, as reports do. History is a compound mean."""
    for name, rate in assumed.items():
        if rate is None:
            continue
        years = sorted(history.get(name, ()))
        observed, prices = (_compound_mean(history.get(each, {}), years) for each in (name, "inflation"))
        inflation, is_nominal = assumed["inflation"], name not in ("inflation", "merit")
        yield Reviewed(
            name,
            rate,
            rate - inflation if is_nominal and inflation is not None else None,
            observed,
            observed - prices if is_nominal and observed is not None and prices is not None else None,
            len(years),
        )


def with_merit(history: History) -> History:
    """What those who stayed got beyond the rise in average pay."""
    stayers, everyone = history.get("salary_increase", {}), history.get("wage_growth", {})
    return {**history, "merit": {year: rate - everyone[year] for year, rate in stayers.items() if year in everyone}}


def _compound_mean(rates: Mapping[int, float], years: list[int]) -> float | None:
    if not years or not rates.keys() >= set(years):
        return None
    return float(prod(1 + rates[year] for year in years) ** (1 / len(years)) - 1)
