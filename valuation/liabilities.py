"""Values a census."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Ints
from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import LAST_AGE, age_on
from muster.project.counts import count_column
from muster.project.fields import STATUSES
from muster.project.schema.valuation import MAIN_FUND
from muster.project.threads import in_threads
from muster.valuation.actives.cost_methods import spread_over_pay
from muster.valuation.actives.values import value_actives
from muster.valuation.factors.cola import ColaTerms
from muster.valuation.inactives.values import value_inactives
from muster.valuation.results import AMOUNTS, FIRST_YEAR, WHOSE, Detail, ValuationResult, joined

# Members in a partition. It is fixed, so that sums come out the same wherever the partitions run.
PARTITION = 131_072
_FEW_MEMBERS = 2_000  # whose time goes to Python itself, so that threads would only wait for each other


@dataclass(frozen=True)
class Job:
    """`members` has `row_id` and every census field."""

    assumption_set: AssumptionSet
    members: pl.DataFrame
    as_of: date
    detail: Detail = field(default_factory=Detail)


@dataclass(frozen=True)
class Partition:
    """Members of one status and one basis, which can be valued anywhere."""

    basis: Basis
    status: str
    census: pl.DataFrame
    rows: Ints  # the members' places in it; they are copied out only when their turn comes
    as_of: date
    detail: Detail

    def alone(self) -> "Partition":
        """The same without the rest of the census, to send elsewhere."""
        return replace(self, census=self.census[self.rows], rows=np.arange(len(self.rows)))

    def is_like(self, other: "Partition") -> bool:
        """Whether it is sure to have the same result."""
        same = (self.status, self.as_of, self.detail) == (other.status, other.as_of, other.detail)
        same = same and self.census is other.census and np.array_equal(self.rows, other.rows)
        return same and self.basis.as_read_by(self.status) == other.basis.as_read_by(self.status)

    def value(self) -> ValuationResult:
        return joined(self._parts())

    def _parts(self) -> Iterator[ValuationResult]:
        members, cola = self.basis.sexed(self.census[self.rows]), ColaTerms(self.basis.plan.cola, self.as_of)
        if self.status == "active":
            return value_actives(self.basis, members, cola, self.detail)
        return value_inactives(self.basis, members, self.status, cola, self.detail)


# Values partitions, and gives their results in the same order.
Workers = Callable[[Sequence[Partition]], Iterable[ValuationResult]]


ValueJobs = Callable[[Sequence[Job]], list[ValuationResult]]


def value_each(partitions: Sequence[Partition]) -> list[ValuationResult]:
    return [partition.value() for partition in partitions]


def on_threads(partitions: Sequence[Partition]) -> Iterator[ValuationResult]:
    if sum(len(partition.rows) for partition in partitions) < _FEW_MEMBERS:
        return map(Partition.value, partitions)
    return in_threads(Partition.value, partitions)


def value_census(
    assumption_set: AssumptionSet, members: pl.DataFrame, as_of: date, detail: Detail | None = None
) -> ValuationResult:
    return value_jobs([Job(assumption_set, members, as_of, detail or Detail())])[0]


def value_jobs(
    jobs: Sequence[Job], workers: Workers = on_threads, progress: Callable[[int, int], None] | None = None
) -> list[ValuationResult]:
    """Each job's results, with its members in order of `row_id`."""
    distinct: list[Partition] = []
    aged: dict[tuple[int, date, str], pl.DataFrame] = {}

    def place_of(partition: Partition) -> int:
        """A change of assumptions leaves most members as they were."""
        for place, other in enumerate(distinct):
            if partition.is_like(other):
                return place
        distinct.append(partition)
        return len(distinct) - 1

    def places_of(job: Job) -> list[int]:
        age_basis = job.assumption_set.default.settings.age_basis
        if (key := (id(job.members), job.as_of, age_basis)) not in aged:
            age = age_on(pl.col("birth_date"), job.as_of, age_basis)
            aged[key] = job.members.with_columns(pl.col("fund").fill_null(MAIN_FUND), age=age).rechunk()
        return list(map(place_of, _partitions(job, aged[key])))

    places, parts = list(map(places_of, jobs)), []
    for part in workers(distinct):
        parts.append(part)
        if progress:
            progress(len(parts), len(distinct))
    return [_finished(job, joined(parts[place] for place in own)) for job, own in zip(jobs, places, strict=True)]


def _partitions(job: Job, members: pl.DataFrame) -> Iterator[Partition]:
    # Like with like, so that each partition needs few cohorts and few annuity factors.
    cohort = pl.col("age").clip(0, LAST_AGE) + (pl.col("sex") == "F") * (LAST_AGE + 1)
    order = members.select(cohort.fill_null(0).cast(pl.UInt8)).to_series().to_numpy()
    statuses = members["status"].cast(pl.Enum(list(STATUSES))).to_physical().to_numpy()
    for basis, in_group in job.assumption_set.groups(members, job.as_of):
        for number, status in enumerate(STATUSES.values()):
            if status.role != "gone" and len(rows := np.flatnonzero(in_group & (statuses == number))):
                count = -(-len(rows) // PARTITION)
                for part in np.array_split(rows[np.argsort(order[rows], kind="stable")], count):
                    yield Partition(basis, status.name, members, np.sort(part), job.as_of, job.detail)


def _finished(job: Job, part: ValuationResult) -> ValuationResult:
    values, settings = part.values.sort("row_id"), job.assumption_set.default.settings
    values = values.select(
        *WHOSE,
        *count_column(values),
        *(
            pl.col(name).fill_null(0.0) if name in values.columns else pl.repeat(0.0, pl.len()).alias(name)
            for name in AMOUNTS + FIRST_YEAR * job.detail.first_year
        ),
    )
    if settings.cost_method != "aggregate":
        return replace(part, values=values)
    # The method has no costs by benefit.
    unspread = (pl.when("health").then(name).alias(name) for name in ("aal", "normal_cost"))
    spread = spread_over_pay(values, settings.assets)
    return replace(part, values=spread, benefits=part.benefits.with_columns(unspread))
