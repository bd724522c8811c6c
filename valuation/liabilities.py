"""Values a census."""

from collections.abc import Callable, Iterator
from datetime import date

import numpy as np
import polars as pl

from muster.project.basis import Bases, Basis
from muster.project.calendar import age_nearest
from muster.project.fields import STATUSES, statuses
from muster.valuation.actives import value_actives
from muster.valuation.inactives import value_pensions, value_refunds
from muster.valuation.results import Part, joined


def value_census(
    bases: Bases, members: pl.DataFrame, as_of: date, progress: Callable[[int], object] = lambda members: None
) -> Part:
    """`members` has `row_id` and the census fields. `progress` is told of each batch of members valued."""
    members = members.filter(~pl.col("status").is_in(statuses("gone")))
    members = members.with_columns(age=age_nearest(pl.col("birth_date"), as_of))
    parts = []
    for basis, group in bases.split(members, as_of):
        for (status,), alike in group.partition_by("status", as_dict=True).items():
            for part in _value_status(basis, alike, status, as_of):
                parts.append(part)
                progress(part.values.height)
    return joined(parts)


def _value_status(basis: Basis, members: pl.DataFrame, status: str, as_of: date) -> Iterator[Part]:
    role = STATUSES[status].role
    if role == "refund":
        yield from value_refunds(members, status)
        return
    colas = basis.rates["cola"].of(basis.cases(members, as_of)) if "cola" in basis.rates else np.zeros(members.height)
    for cola in np.unique(colas).tolist():
        alike = members.filter(colas == cola)
        if role == "active":
            yield from value_actives(basis, alike, as_of, cola)
        else:
            yield from value_pensions(basis, alike, status, as_of, cola)
