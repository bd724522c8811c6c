"""Active members who will have the same career, but for their pay, their balance, a fraction of service and the like.

Such members share a cohort: one projection of the chances of leaving, for a pay of 1. What each is owed on it is then
a polynomial in those differences; see polynomials.py. Any other member has a cohort of their own.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, reduce

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Floats, Ints
from muster.project.counts import counts_of
from muster.project.fields import MEMBER_COUNT
from muster.project.rules.context import SERVICE_PLACES
from muster.valuation.actives.pay import history_fields

# Some of a member's differences from the model point, in order, to be multiplied. Service is the part beyond the
# model point's; balances and earlier years' pay are over today's pay.
Powers = tuple[str, ...]
NONE: Powers = ()
SERVICE, SALARY = ("service",), ("salary",)


def balance_of(account: str) -> Powers:
    return tuple(sorted((account, "salary")))


class Cohorts:
    """A cohort for each member."""

    cola_nodes: Sequence[float] = ()

    def __init__(self, members: pl.DataFrame) -> None:
        self.members = self.model_points = members

    @cached_property
    def counts(self) -> Floats:
        """The members that each record stands for."""
        return counts_of(self.members)

    def each(self, by_cohort: Floats) -> Floats:
        """The same for each of the cohort's members."""
        return by_cohort

    def summed(self, by_member: Floats) -> Floats:
        """Over each cohort's members."""
        return by_member * self.counts

    def factor(self, powers: Powers) -> Floats | float:
        """Each member's differences from the model point, multiplied."""
        return 1.0

    def total(self, powers: Powers) -> Floats:
        """The sum of `factor` over each cohort."""
        return self.counts

    def span(self, powers: Powers) -> tuple[Floats, Floats]:
        """The least and the greatest `factor` on each cohort."""
        return np.ones(self.members.height), np.ones(self.members.height)


class SharedCohorts(Cohorts):
    """`members` are in order of cohort, and `sizes` counts those on each.

    `figures` holds each member's value of the parts of benefits' formulas that differ within a cohort.
    Where their COLA rates differ too, it holds their weights on the rates `cola_nodes`; see cola_rates.py.
    """

    def __init__(
        self,
        members: pl.DataFrame,
        sizes: Ints,
        figures: pl.DataFrame,
        cola_nodes: Sequence[float],
        accounts: Sequence[str],
    ) -> None:
        self.cola_nodes, self.accounts = cola_nodes, accounts
        self.members, self.sizes, self.figures, self.firsts = members, sizes, figures, np.cumsum(sizes) - sizes
        self.history = [name for _, name in sorted(history_fields(members).items()) if members[name].count()]
        self.model_points = members[self.firsts].with_columns(
            *(pl.col(name) * 0 for name in self.history), salary=1.0, **dict.fromkeys(accounts, 0.0)
        )
        self._factors: dict[Powers, Floats] = {
            balance_of(name): members[name].fill_null(0).to_numpy() for name in accounts
        }
        self._spans: dict[Powers, tuple[Floats, Floats]] = {}

    def each(self, by_cohort: Floats) -> Floats:
        return np.repeat(by_cohort, self.sizes)

    def summed(self, by_member: Floats) -> Floats:
        return np.add.reduceat(by_member * self.counts if MEMBER_COUNT in self.members else by_member, self.firsts)

    def factor(self, powers: Powers) -> Floats:
        if powers not in self._factors:
            if len(powers) == 1:
                self._factors[powers] = self._difference(*powers)
            else:
                each = [self.factor((name,)) for name in powers]
                self._factors[powers] = reduce(np.multiply, each) if each else np.ones(self.members.height)
        return self._factors[powers]

    def total(self, powers: Powers) -> Floats:
        return self.summed(self.factor(powers))

    def span(self, powers: Powers) -> tuple[Floats, Floats]:
        if powers not in self._spans:
            low, high = (end.reduceat(self.factor(powers), self.firsts) for end in (np.minimum, np.maximum))
            self._spans[powers] = low, high
        return self._spans[powers]

    def members_on(self, cohorts: Ints) -> tuple[Ints, Ints]:
        """For each member of each of `cohorts`: its place in `cohorts`, and the member."""
        sizes = self.sizes[cohorts]
        place = np.repeat(np.arange(len(cohorts)), sizes)
        return place, np.arange(len(place)) + np.repeat(self.firsts[cohorts] - (np.cumsum(sizes) - sizes), sizes)

    def only(self, kept: Flags) -> "SharedCohorts":
        sizes, figures = np.add.reduceat(kept.astype(np.int64), self.firsts), self.figures
        return SharedCohorts(
            self.members.filter(kept),
            sizes[sizes > 0],
            figures.filter(kept) if figures.width else figures,
            self.cola_nodes,
            self.accounts,
        )

    def batches(self, most: int) -> Iterator["SharedCohorts"]:
        for start in range(0, len(self.sizes), most):
            sizes = self.sizes[start : start + most]
            members, figures = (rows.slice(self.firsts[start], sizes.sum()) for rows in (self.members, self.figures))
            yield SharedCohorts(members, sizes, figures, self.cola_nodes, self.accounts)

    def _difference(self, name: str) -> Floats:
        if name in self.figures:
            return self.figures[name].fill_null(0).to_numpy()
        values: Floats = self.members[name].fill_null(0).to_numpy()
        if name == "service":
            values = values.round(SERVICE_PLACES)
            return values - self.each(values[self.firsts])
        return values if name == "salary" else values / self.factor(SALARY)
