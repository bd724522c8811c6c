"""Puts a price on a difference in the data: the record as it stands, less the same record without the difference."""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from datetime import date

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.calendar import LAST_AGE, age_on
from muster.project.counts import for_all_members
from muster.project.errors import MusterError
from muster.project.fields import MEMBER_COUNT, statuses
from muster.project.schema.valuation import RESULTS
from muster.valuation.audit.implied_status import STATUS_DATES, as_implied
from muster.valuation.liabilities import Job, ValueJobs, value_jobs
from muster.valuation.scenarios import individually

_MOST_FAILURES = 50  # times that faulty records are taken out, before the rest of their status go unpriced too


@dataclass(frozen=True)
class DataPricer:
    assumption_set: AssumptionSet
    as_of: date
    needed: Mapping[str, Sequence[str]]  # each field, with the statuses that cannot be valued without it
    parse: Callable[[str, pl.Series], pl.Series]  # a field's values from their text
    value: ValueJobs = value_jobs
    count_fields: Set[str] = frozenset()

    def price(self, changes: pl.DataFrame, records: pl.DataFrame, *, each_field: bool = True) -> pl.DataFrame:
        """A price for each change; or, unless `each_field`, for all that one rule did to one record.

        A change is a `row_id`, `rule` and `field`, the `other` value, and whether each side has the record.
        """
        if changes.is_empty():
            return changes.select("row_id")
        keys = ["row_id", "rule", *(["field"] * each_field)]
        cases = changes.group_by(keys, maintain_order=True).agg(pl.exclude("other").first()).with_row_index("case")
        changes = changes.join(cases.select(*keys, "case"), on=keys, nulls_equal=True)
        ours = cases.select("case", "row_id").join(records, on="row_id", maintain_order="left")
        other = ours
        for (name,), rows in changes.drop_nulls("field").partition_by("field", as_dict=True).items():
            if name != "member_id":
                typed = self.parse(name, rows["other"])
                other = other.update(rows.select("case", typed.alias(name)), on="case", include_nulls=True)
                if name in self.count_fields:
                    other = other.update(rows.select("case", typed.alias(MEMBER_COUNT)), on="case")
                if name in STATUS_DATES:  # a date that cannot be read may imply any status
                    other = other.join(rows.filter(typed.is_null() & rows["other"].is_not_null()), "case", "anti")
        disputed, sides = changes.select("field", row_id=pl.col("case").cast(pl.Int64)), []
        for rows, exists in ((ours, "has_record"), (other, "other_has_record")):
            rows = rows.join(cases.filter(exists), "case", "semi").with_columns(row_id=pl.col("case").cast(pl.Int64))
            rows = as_implied(rows.sort("case"), disputed, self.assumption_set, self.as_of)
            values = cases.select(row_id=pl.col("case").cast(pl.Int64)).join(
                self._values(rows), on="row_id", how="left", maintain_order="left"
            )
            sides.append(values.select(pl.when(cases[exists]).then(pl.col(RESULTS)).otherwise(0.0)))
        return cases.select("row_id", "rule", "field").with_columns(
            (sides[0][name] - sides[1][name]).alias(f"{name}_change") for name in RESULTS
        )

    def _values(self, rows: pl.DataFrame) -> pl.DataFrame:
        """The values of those records that can be valued. These may be faulty, and the others have no price."""
        status, age = pl.col("status"), age_on(pl.col("birth_date"), self.as_of, "nearest")
        gone = rows.filter(status.is_in(statuses("gone"))).select(
            "row_id", *(pl.lit(0.0).alias(name) for name in RESULTS)
        )
        usable = [pl.col(name).is_not_null() | ~status.is_in(among) for name, among in self.needed.items()]
        usable += [
            (pl.col(name) >= 0).fill_null(True)
            for name in ("service", "salary", "annual_benefit", "contribution_balance")
        ]
        usable += [
            age.is_between(0, LAST_AGE).fill_null(True),
            pl.col("survivor_share").is_between(0, 1).fill_null(True),
        ]
        found = (
            self._without_faults(batch)
            for batch in rows.filter(*usable, ~status.is_in(statuses("gone"))).partition_by("status")
        )
        return pl.concat([gone, *(values.select(gone.columns) for values in found if values is not None)])

    def _without_faults(self, records: pl.DataFrame) -> pl.DataFrame | None:
        for _ in range(_MOST_FAILURES):
            try:
                [valued] = self.value([Job(individually(self.assumption_set), records, self.as_of)])
                return for_all_members(valued.values, RESULTS)
            except MusterError as error:
                if not error.row_ids:
                    break
                records = records.filter(~pl.col("row_id").is_in(list(error.row_ids)))
        return None
