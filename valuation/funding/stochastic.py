"""A projection on random returns, through the fund's own smoothing and funding policy."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from muster.project.arrays import Flags, Floats
from muster.project.schema.funding import Stochastic
from muster.valuation.funding.projection import ProjectedCashFlows, Start, project
from muster.valuation.funding.returns import Outlook

PERCENTILES = (5, 25, 50, 75, 95)
LOW_FUNDED_RATIO, HIGH_RATE, SHARP_RISE, RISE_OVER = 0.40, 0.30, 0.10, 5
_WORST_RETURN = -0.99
_AMOUNTS = ("market_value", "employer_contribution")


@dataclass(frozen=True)
class Futures:
    first_year: int
    items: Mapping[str, Floats]  # each as [year, path]; NaN where it has no meaning
    depleted: Flags  # whether the assets run out in that year
    payroll_lasts: bool  # if not, a share of it soon means nothing

    def percentiles(self) -> Iterator[dict[str, object]]:
        for item, values in self.items.items():
            for t, found in enumerate(_percentiles(values).T):
                rows = (
                    {"percentile": p, "value": v} for p, v in zip(PERCENTILES, found, strict=True) if np.isfinite(v)
                )
                yield from ({"year": self.first_year + t, "item": item, **row} for row in rows)

    def chances(self) -> Iterator[dict[str, object]]:
        """That each has happened in any year so far."""
        events = {}
        if (funded := self.items.get("market_funded_ratio")) is not None:
            events["low_funded_ratio"] = funded < LOW_FUNDED_RATIO
        events["assets_run_out"] = self.depleted
        if self.payroll_lasts:
            rate = self.items["employer_rate"]
            rises = np.zeros_like(rate)
            rises[RISE_OVER:] = rate[RISE_OVER:] - rate[:-RISE_OVER]
            events |= {"high_rate": rate > HIGH_RATE, "sharp_rise": rises >= SHARP_RISE}
        for event, happens in events.items():
            chances = np.logical_or.accumulate(happens).mean(axis=1)
            yield from ({"year": self.first_year + t, "event": event, "chance": c} for t, c in enumerate(chances))


def _percentiles(values: Floats) -> Floats:
    """As `np.percentile` along the paths, which takes several times as long as a sort."""
    ordered, at = np.sort(values, axis=1), np.array(PERCENTILES) / 100 * (values.shape[1] - 1)
    below, above = ordered[:, np.floor(at).astype(int)], ordered[:, np.ceil(at).astype(int)]
    found: Floats = (below + (above - below) * (at % 1)).T
    return found


def draw_returns(expected: Outlook, settings: Stochastic, years: int) -> Floats:
    """As [year, path]. The years are independent, and the allocation is rebalanced in each."""
    normal = np.random.default_rng(settings.seed).standard_normal((years, settings.paths))
    if settings.distribution == "normal":
        return np.maximum(expected.arithmetic + expected.deviation * normal, _WORST_RETURN)
    spread = np.sqrt(np.log1p((expected.deviation / (1 + expected.arithmetic)) ** 2))
    returns: Floats = (1 + expected.arithmetic) * np.exp(spread * normal - spread**2 / 2) - 1
    return returns


def simulate(start: Start, cash_flows: ProjectedCashFlows, returns: Floats) -> Futures:
    """For as many years as there are rows of `returns`."""
    years = list(project(start, cash_flows, list(returns), len(returns) - 1))

    def of(name: str) -> Floats:
        return np.stack([np.broadcast_to(getattr(year, name), returns.shape[1]) for year in years]).astype(np.float64)

    aal, pay, actuarial = of("aal"), of("pay"), of("actuarial_value")
    items = {name: of(name) for name in _AMOUNTS} | {"actuarial_value": actuarial}
    if not start.aggregate:  # its liability is the assets
        owed = np.where(aal > 0.005, aal, np.nan)
        items |= {"uaal": aal - actuarial, "funded_ratio": actuarial / owed}
        items |= {"market_funded_ratio": items["market_value"] / owed}
    items["employer_rate"] = of("on_whole_payroll") / np.where(pay > 0, pay, np.nan)
    items["investment_return"] = returns[: len(years)]
    return Futures(years[0].year, items, of("depleted") > 0, bool(pay[-1, 0] > pay[0, 0] / 2))
