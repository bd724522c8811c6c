"""Deferred outflows and inflows. An outflow, which is a loss still to be recognized, is positive."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from math import ceil

INVESTMENT_YEARS = 5
SOURCES = ("experience", "assumption_changes", "investment", "proportion")


@dataclass(frozen=True)
class Deferral:
    """It is recognized in equal parts from its own year on, with no interest. The last part-year takes what is left."""

    source: str
    year: int
    amount: float
    period: float

    def balance(self, year: int) -> float:
        """At that year's end."""
        return self.amount * max(1 - (year - self.year + 1) / self.period, 0) if year >= self.year else 0.0

    def recognized(self, year: int) -> float:
        return (self.amount if year == self.year else self.balance(year - 1)) - self.balance(year)

    @property
    def last_year(self) -> int:
        return self.year + ceil(self.period) - 1

    def share(self, proportion: float) -> "Deferral":
        return replace(self, amount=self.amount * proportion)


def balances(deferrals: Iterable[Deferral], year: int) -> dict[str, float]:
    """Outflows and inflows, both positive. Only the investment layers are netted against each other."""
    by_source = {source: list[float]() for source in SOURCES}
    for deferral in deferrals:
        by_source[deferral.source].append(deferral.balance(year))
    by_source["investment"] = [sum(by_source["investment"])]
    found: dict[str, float] = {}
    for name, sign in (("deferred_outflows", 1), ("deferred_inflows", -1)):
        parts = {f"{name}_{source}": sum(max(sign * each, 0.0) for each in own) for source, own in by_source.items()}
        found |= parts | {name: sum(parts.values())}
    return found
