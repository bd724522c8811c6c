"""Where a calculation gets its members from, when it needs more than one date's or may not hold them all at once."""

from collections.abc import Iterable
from datetime import date
from typing import Protocol

import polars as pl

from muster.project.basis import AssumptionSet


class Census(Protocol):
    def members(self, as_of: date, like: pl.DataFrame | None = None) -> pl.DataFrame:
        """In order of `row_id`, with every field. `like` keeps to those that have the values of one of its rows."""

    def in_chunks(self, as_of: date) -> Iterable[pl.DataFrame]: ...


def chunks_to_value(census: Census, as_of: date, *under: AssumptionSet) -> Iterable[pl.DataFrame]:
    """The aggregate method needs all the members at once."""
    whole = any(assumption_set.default.settings.cost_method == "aggregate" for assumption_set in under)
    return [census.members(as_of)] if whole else census.in_chunks(as_of)
