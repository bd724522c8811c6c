"""Which standard mortality table fits a plan's deaths best, and how to adjust it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl
import scipy

from muster.experience.proposals.blending import blend
from muster.project import soa
from muster.project.arrays import Floats
from muster.project.fields import Life
from muster.project.mortality import Mortality, mortality_by_sex, sex_index
from muster.project.rates import ReadTable
from muster.project.schema.assumptions import MortalitySpec
from muster.project.sums import sum_of

_KINDS: dict[Life, tuple[str, ...]] = {
    "active": ("Employee",),
    "deferred": ("Employee",),
    "retired": ("Retiree",),
    "disabled": ("Disabled",),
    "beneficiary": ("Survivor", "Retiree"),
}
_SHIFTS = np.array(sorted(range(-8, 9), key=abs))


@dataclass(frozen=True)
class Fit:
    table_name: str
    actual_to_expected: float
    multiplier: float
    set_forward: int
    deviance: float


class Deaths:
    """`cells` has `sex`, `age`, `year`, and weighted `exposure` and `actual`."""

    def __init__(self, cells: pl.DataFrame, events: float, credibility: float, read: ReadTable) -> None:
        self._cells, self._credibility, self._read = cells, credibility, read
        self._sex, self._age, self._year = sex_index(cells["sex"]), cells["age"].to_numpy(), cells["year"].to_numpy()
        self._exposure, self._per_event = cells["exposure"].to_numpy(), sum_of(cells["actual"]) / (events or 1)

    def rank(self, life: Life, current: MortalitySpec, *, by_count: bool) -> list[Fit]:
        """Best first, each on the current scale. Deaths by count are set against the headcount tables."""
        fits = [self.fit(name, standard(name, current)) for name in _candidates(life, by_count)]
        return sorted(filter(None, fits), key=lambda fit: fit.deviance)

    def fit(self, name: str, spec: MortalitySpec) -> Fit | None:
        """None if the table lacks an age. The deviance is Poisson's, by sex and five years of age."""
        by_shift, actual = self._expected_by_shift(spec, name), self._cells["actual"].to_numpy()
        expected = by_shift[0]
        if not (total := float(expected.sum())) > 0:
            return None
        ratio = float(actual.sum()) / total
        multiplier = blend(ratio, self._credibility)
        group = self._sex * 30 + np.clip(self._age, 0, 120) // 5
        seen, fitted = (np.bincount(group, each) / self._per_event for each in (actual, multiplier * expected))
        seen, fitted = seen[fitted > 0], fitted[fitted > 0]
        deviance = 2 * float((scipy.special.xlogy(seen, seen / fitted) - seen + fitted).sum())
        return Fit(name, ratio, multiplier, _nearest_shift(by_shift, multiplier * total), deviance)

    def expected(self, table: Mortality) -> float:
        return float((self._exposure * table.attempt(self._sex, self._age, self._year)).sum())

    def wanted(self, current: Mortality, target: float) -> float:
        """The deaths that a proposal should expect: the current table's, moved as far as experience is credible."""
        expected = self.expected(current)
        return expected * blend(sum_of(self._cells["actual"]) / expected, self._credibility, target)

    def set_forward(self, spec: MortalitySpec, wanted: float) -> int:
        """The further shift at which the table comes nearest to expecting these deaths."""
        return _nearest_shift(self._expected_by_shift(spec, ""), wanted)

    def _expected_by_shift(self, spec: MortalitySpec, place: str) -> Floats:
        """As [shift, cell]."""
        men, women = (
            each.attempt(self._age, self._year, _SHIFTS) for each in mortality_by_sex(spec, self._read, place)
        )
        expected: Floats = self._exposure * np.where(self._sex, women, men)
        return expected


def _nearest_shift(expected: Floats, wanted: float) -> int:
    return int(_SHIFTS[np.nanargmin(np.abs(expected.sum(axis=1) - wanted))])


def standard(name: str, current: MortalitySpec) -> MortalitySpec:
    rp_2006 = current.rp_2006 if name.startswith("RP-2014") else None
    return MortalitySpec(
        table=name, scale=current.scale, scale_multiplier=current.scale_multiplier, rp_2006=rp_2006, floor=current.floor
    )


def _candidates(life: Life, by_count: bool) -> Iterator[str]:
    seen = set()
    for named in sorted(soa.TABLES.values(), key=lambda named: ("(" in named.name, not named.name.startswith("PubG"))):
        suits = named.name.startswith("RP") or (".H" in named.name) == by_count
        if named.name.endswith(_KINDS[life]) and suits and named.male not in seen:
            seen.add(named.male)
            yield named.name
