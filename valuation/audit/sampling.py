"""Values a sample of a large plan's members, where the whole would have to be valued many times."""

from collections.abc import Mapping, Sequence
from datetime import date

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.counts import for_all_members
from muster.project.schema.valuation import RESULTS, Valuation
from muster.project.sums import totals_by
from muster.valuation.census import Census
from muster.valuation.liabilities import Job, ValueJobs


class Sample:
    """Estimates what other assumptions would give, from some of a large plan's members.

    Every k-th member is taken, in order of status and liability. Each status's change is scaled up by
    the ratio of its whole to its sample on the main valuation. A plan below the limit is valued whole.
    """

    def __init__(
        self, census: Census, as_of: date, values: pl.DataFrame, settings: Valuation, value: ValueJobs
    ) -> None:
        """`values` are each member's in the main valuation."""
        chosen = values if settings.cost_method == "aggregate" else every_kth(values, settings.sample_size)
        self._value, self._as_of, self._members = value, as_of, census.members(as_of, chosen.select("row_id"))
        whole, part = (_by_status(rows) for rows in (values, chosen))
        self._scale = {key: whole[key] / part[key] if part[key] else 1.0 for key in whole}
        self.main, self.size, self.population = self._scaled(part), chosen.height, values.height

    def totals(self, others: Sequence[AssumptionSet]) -> list[dict[str, float]]:
        parts = self._value([Job(other, self._members, self._as_of) for other in others])
        return [self._scaled(_by_status(part.values)) for part in parts]

    def _scaled(self, found: Mapping[tuple[str, str], float]) -> dict[str, float]:
        return {
            name: sum(total * self._scale[key] for key, total in found.items() if key[1] == name) for name in RESULTS
        }


def every_kth(values: pl.DataFrame, size: int, within: str = "status") -> pl.DataFrame:
    """About `size` rows, evenly through each group by liability; and all of a small group."""
    step = -(-values.height // size) or 1
    place = pl.int_range(pl.len()).over(within, order_by=["aal", "row_id"])
    own_step = pl.min_horizontal(step, pl.len().over(within) // 50 + 1)
    return values.filter(place % own_step == own_step // 2)


def _by_status(values: pl.DataFrame) -> dict[tuple[str, str], float]:
    return {
        (row["status"], name): row[name]
        for row in totals_by(for_all_members(values, RESULTS), ["status"], RESULTS).to_dicts()
        for name in RESULTS
    }
