"""Divides active members into batches of cohorts, shared where they can be."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Ints
from muster.project.basis import Basis
from muster.valuation.actives.cohorts.grouping import SALARY, Cohorts, can_share, cohort_keys, form_cohorts
from muster.valuation.actives.projection import project_actives, years_since_entry
from muster.valuation.amounts import bounded
from muster.valuation.results import Detail

# Careers projected at once: enough to be worth a query, and few enough for the processor's cache.
BATCH = 8192
# Sharing pays for itself with this many members, and this many to a cohort.
FEWEST_TO_SHARE, FEWEST_IN_A_COHORT = 1000, 1.5


def batches(basis: Basis, members: pl.DataFrame, as_of: date, detail: Detail) -> Iterator[Cohorts]:
    """Members of like entry age have careers of like length, so few cells are wasted."""
    if members.height >= FEWEST_TO_SHARE and not detail.years and (keys_read := cohort_keys(basis)):
        can = can_share(basis, members)
        sharing = members if can.all() else members.filter(can)
        shared = form_cohorts(sharing, keys_read, _entry_ages(sharing))
        if sharing.height >= max(FEWEST_IN_A_COHORT * len(shared.sizes), 1):
            members = members.filter(~can)
            if basis.plan.pay_limit is not None:
                free = np.concatenate([_under_the_limit(basis, batch, as_of) for batch in shared.batches(BATCH)])
                members, sharing = pl.concat([members, shared.members.filter(~free)]), shared.members.filter(free)
                shared = form_cohorts(sharing, keys_read, _entry_ages(sharing))
            yield from shared.batches(BATCH)
    yield from map(Cohorts, members[np.argsort(_entry_ages(members), kind="stable")].iter_slices(BATCH))


def _entry_ages(members: pl.DataFrame) -> Ints:
    age = members["age"].to_numpy().astype(np.int64)
    return age - years_since_entry(age, members["service"].to_numpy())


def _under_the_limit(basis: Basis, cohorts: Cohorts, as_of: date) -> Flags:
    """The members whose pay never reaches the plan's limit, and so stays in proportion to the model point's."""
    projection = project_actives(basis, cohorts, as_of)
    limit = bounded(projection.cases, basis.plan.pay_limit, "a pay limit").reshape(projection.pay.shape)
    room = np.divide(limit, projection.pay, out=np.zeros_like(limit), where=projection.pay < limit).min(axis=0)
    under: Flags = cohorts.factor(SALARY) < cohorts.each(room)
    return under
