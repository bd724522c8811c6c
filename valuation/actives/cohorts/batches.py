"""Divides active members into batches of paths, shared where they can be."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from muster.project.basis import Basis
from muster.project.rules.context import Flags, Ints
from muster.valuation.actives.cohorts.grouping import SALARY, Paths, can_share, share_paths, what_sets_a_path
from muster.valuation.actives.projection import project_careers, years_since_entry
from muster.valuation.amounts import bounded
from muster.valuation.results import Detail

# Careers projected at once: enough to be worth a query, and few enough for the processor's cache.
BATCH = 8192
# Sharing pays for itself with this many members, and this many to a path.
FEWEST_TO_SHARE, FEWEST_ON_A_PATH = 1000, 1.5


def batches(basis: Basis, members: pl.DataFrame, as_of: date, detail: Detail) -> Iterator[Paths]:
    """Members of like entry age have careers of like length, so few cells are wasted."""
    if members.height >= FEWEST_TO_SHARE and not detail.years and (sets_a_path := what_sets_a_path(basis)):
        can = can_share(basis, members)
        sharing = members if can.all() else members.filter(can)
        shared = share_paths(sharing, sets_a_path, _entry_ages(sharing))
        if sharing.height >= max(FEWEST_ON_A_PATH * len(shared.sizes), 1):
            members = members.filter(~can)
            if basis.plan.pay_limit is not None:
                free = np.concatenate([_under_the_limit(basis, batch, as_of) for batch in shared.batches(BATCH)])
                members, sharing = pl.concat([members, shared.members.filter(~free)]), shared.members.filter(free)
                shared = share_paths(sharing, sets_a_path, _entry_ages(sharing))
            yield from shared.batches(BATCH)
    yield from map(Paths, members[np.argsort(_entry_ages(members), kind="stable")].iter_slices(BATCH))


def _entry_ages(members: pl.DataFrame) -> Ints:
    age = members["age"].to_numpy().astype(np.int64)
    return age - years_since_entry(age, members["service"].to_numpy())


def _under_the_limit(basis: Basis, paths: Paths, as_of: date) -> Flags:
    """The members whose pay never reaches the plan's limit, and so stays in proportion to the example's."""
    careers = project_careers(basis, paths, as_of)
    limit = bounded(careers.cases, basis.plan.pay_limit, "a pay limit").reshape(careers.pay.shape)
    room = np.divide(limit, careers.pay, out=np.zeros_like(limit), where=careers.pay < limit).min(axis=0)
    under: Flags = paths.factor(SALARY) < paths.each(room)
    return under
