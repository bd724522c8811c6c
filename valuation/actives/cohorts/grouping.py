"""Active members who will have the same career, but for their pay, their balance and a fraction of service.

Such members share a cohort: one projection of the chances of leaving, for a pay of 1. What each is owed on it is then
a polynomial in those three differences; see polynomials.py. Any other member has a cohort of their own.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np
import polars as pl

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.rules.context import SERVICE_PLACES
from muster.project.rules.dependence import PAY, Dependence, together
from muster.project.schema.base import rules_in
from muster.valuation.actives.pay import history_fields

# The powers of a member's service beyond the model point's, of their pay, and of their balance over their pay.
Powers = tuple[int, int, int]
NONE, SERVICE, SALARY, BALANCE = (0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 1, 1)
_AMOUNTS = ("lump_sum", "annuity", "or_lump_sum")


class Cohorts:
    """A cohort for each member."""

    def __init__(self, members: pl.DataFrame) -> None:
        self.members = self.model_points = members

    def each(self, by_cohort: Floats) -> Floats:
        """The same for each of the cohort's members."""
        return by_cohort

    def summed(self, by_member: Floats) -> Floats:
        return by_member

    def factor(self, powers: Powers) -> Floats | float:
        """Each member's differences from the model point, raised to these powers and multiplied."""
        return 1.0

    def total(self, powers: Powers) -> Floats:
        """The sum of `factor` over each cohort."""
        return np.ones(self.model_points.height)

    def span(self, powers: Powers) -> tuple[Floats, Floats]:
        """The least and the greatest `factor` on each cohort."""
        return self.total(powers), self.total(powers)


class SharedCohorts(Cohorts):
    """`members` are in order of cohort, and `sizes` counts those on each."""

    def __init__(self, members: pl.DataFrame, sizes: Ints) -> None:
        self.members, self.sizes, self.firsts = members, sizes, np.cumsum(sizes) - sizes
        self.model_points = members[self.firsts].with_columns(salary=1.0, contribution_balance=0.0)
        self._factors = {BALANCE: members["contribution_balance"].fill_null(0).to_numpy()}
        self._spans: dict[Powers, tuple[Floats, Floats]] = {}

    def each(self, by_cohort: Floats) -> Floats:
        return np.repeat(by_cohort, self.sizes)

    def summed(self, by_member: Floats) -> Floats:
        return np.add.reduceat(by_member, self.firsts)

    def factor(self, powers: Powers) -> Floats:
        if powers not in self._factors:
            raised = (values**power for values, power in zip(self._differences, powers, strict=True) if power)
            self._factors[powers] = reduce(np.multiply, raised) if any(powers) else np.ones(self.members.height)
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

    def batches(self, most: int) -> Iterator["SharedCohorts"]:
        for start in range(0, len(self.sizes), most):
            sizes = self.sizes[start : start + most]
            yield SharedCohorts(self.members.slice(self.firsts[start], sizes.sum()), sizes)

    @cached_property
    def _differences(self) -> tuple[Floats, Floats, Floats]:
        service, pay = self.members["service"].to_numpy().round(SERVICE_PLACES), self.members["salary"].to_numpy()
        return service - self.each(service[self.firsts]), pay, self.factor(BALANCE) / pay


def cohort_keys(basis: Basis) -> Dependence | None:
    """What members must have in common to share a cohort; None if under this basis none can."""
    plan, settings, read = basis.plan, basis.settings, basis.dependences
    benefits = [dict(benefit) for benefit in plan.benefits]
    amounts = [read.of(rule) for benefit in benefits for name in _AMOUNTS if (rule := benefit.pop(name))]
    others = [plan.eligibility, benefits, plan.contributions, plan.pay_limit, plan.service_accrual, plan.cola]
    rates = (rate.source for name, rate in basis.rates.items() if name != "drop_retirement")
    career = together(map(read.of, [*rules_in([others, basis.assumptions.loads]), *rates]))
    # Under `each_decrement`, the years that fund a benefit depend on each member's own amounts.
    if career.names & PAY or settings.funding_span == "each_decrement":
        return None
    exact_service = plan.service_accrual or settings.cost_method == "projected_unit_credit"
    return replace(together([career, *amounts]), slope=None if exact_service else career.slope)


def can_share(basis: Basis, members: pl.DataFrame) -> pl.Series:
    """Those whose pay in every year is in proportion to today's."""
    tests = [pl.col("salary") > 0, *(pl.col(name).is_null() for name in history_fields(members).values())]
    if basis.reads_balance and not basis.plan.contributions:  # an empty one is then an error that names its member
        tests.append(pl.col("contribution_balance").is_not_null())
    return members.select(pl.all_horizontal(tests).fill_null(False)).to_series()


def form_cohorts(members: pl.DataFrame, keys_read: Dependence, entry_age: Ints) -> SharedCohorts:
    """Cohorts come in order of entry age, so that a batch's careers are of like length."""
    fields = sorted((keys_read.names & set(members.columns) | {"sex", "age"}) - PAY - {"service"})
    keys = members.select(*fields, service=keys_read.alike_service(members["service"].to_numpy()))
    cohorts = keys.with_row_index("at").group_by(keys.columns, maintain_order=True).agg("at")["at"]
    cohorts = cohorts.gather(np.argsort(entry_age[cohorts.list.first().to_numpy()], kind="stable"))
    return SharedCohorts(members[cohorts.explode()], cohorts.list.len().cast(pl.Int64).to_numpy())
