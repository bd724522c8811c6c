"""Divides active members into batches of cohorts, shared where they can be."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Ints
from muster.project.basis import Basis
from muster.project.schema.base import rules_in
from muster.valuation.actives.cohorts.forming import can_share, form_cohorts, what_is_read
from muster.valuation.actives.cohorts.grouping import SALARY, Cohorts, SharedCohorts
from muster.valuation.actives.projection import project_actives, years_since_entry
from muster.valuation.amounts import bounded
from muster.valuation.results import Detail

# Careers projected at once: enough to be worth a query, and few enough for the processor's cache.
BATCH = 8192
# Sharing pays for itself with this many members, and this many to a cohort.
FEWEST_TO_SHARE, FEWEST_IN_A_COHORT = 1000, 1.5


def batches(basis: Basis, members: pl.DataFrame, as_of: date, detail: Detail) -> Iterator[Cohorts]:
    """Members of like entry age have careers of like length, so few cells are wasted."""
    if members.height >= FEWEST_TO_SHARE and not detail.years and (reads := what_is_read(basis)):
        can = can_share(basis, members, reads)
        sharing = members if can.all() else members.filter(can)
        shared = form_cohorts(basis, sharing, reads, _entry_ages(sharing))
        if sharing.height >= max(FEWEST_IN_A_COHORT * len(shared.sizes), 1):
            members = members.filter(~can)
            if basis.pay_limit is not None or (shared.history and _reads_highest_pay(basis)):
                free = np.concatenate([_in_proportion(basis, batch, as_of) for batch in shared.batches(BATCH)])
                members, shared = pl.concat([members, shared.members.filter(~free)]), shared.only(free)
            yield from shared.batches(BATCH)
    yield from map(Cohorts, members[np.argsort(_entry_ages(members), kind="stable")].iter_slices(BATCH))


def _entry_ages(members: pl.DataFrame) -> Ints:
    age = members["age"].to_numpy().astype(np.int64)
    return age - years_since_entry(age, members["service"].to_numpy())


def _reads_highest_pay(basis: Basis) -> bool:
    rules = rules_in([basis.terms, basis.plan.benefits])
    return any(call.function == "highest_average_pay" for rule in rules for call in rule.calls)


def _in_proportion(basis: Basis, cohorts: SharedCohorts, as_of: date) -> Flags:
    """The members whose average pay is a sum of their own figures, with the model point's weights.

    Their pay never reaches the plan's limit. With a history it never falls, so the highest average is the last.
    """
    projection, members = project_actives(basis, cohorts, as_of), cohorts.members
    free, history = np.ones(members.height, dtype=bool), [members[name].to_numpy() for name in cohorts.history]
    if basis.pay_limit is not None:
        limit = bounded(projection.careers, basis.pay_limit, "a pay limit").reshape(projection.pay.shape)
        room = np.divide(limit, projection.pay, out=np.zeros_like(limit), where=projection.pay < limit).min(axis=0)
        free &= cohorts.factor(SALARY) < cohorts.each(room)
        for pay in history:
            free &= ~(pay > cohorts.each(limit.min(axis=0)))
    if history and _reads_highest_pay(basis):
        free &= np.isnan(history[0]) | (cohorts.each(np.diff(projection.pay, axis=0).min(axis=0, initial=0)) >= 0)
        for later, earlier in pairwise([cohorts.factor(SALARY), *history]):
            free &= ~((earlier > later) | (earlier < 0))
    return free
