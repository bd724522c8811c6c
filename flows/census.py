"""Reads a run's records back from its warehouse."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from muster.project.records import Snapshot, chunks, valuation_census, with_every_field
from muster.project.schema.valuation import MAIN_FUND
from muster.sql.reader import Queries
from muster.sql.warehouse import identifier


@dataclass(frozen=True)
class StoredCensus:
    warehouse: Queries
    snapshots: Sequence[Snapshot]

    def records(
        self,
        snapshot: Snapshot,
        *,
        fields: Collection[str] | None = None,
        usable_only: bool = False,
        like: pl.DataFrame | None = None,
        ids: range | None = None,
    ) -> pl.DataFrame:
        """A snapshot's records, with those of `fields` that it carries.

        `like` keeps to those that have the values of one of its rows, and `ids` to those row ids.
        """
        carried = (name for name in ("record_key", "shared_key", "age", *snapshot.fields))
        names = ["row_id", "file", "row", *(name for name in carried if fields is None or name in fields)]
        query = f"select {', '.join(map(identifier, names))} from intake.records"
        query += "" if like is None else f" semi join given using ({', '.join(map(identifier, like.columns))})"
        query += f" where snapshot = {snapshot.snapshot}"
        query += " and row_id not in (select row_id from validation.unusable)" if usable_only else ""
        query += "" if ids is None else f" and row_id >= {ids.start} and row_id < {ids.stop}"
        rows = self.warehouse.query(query + (" limit 0" if like is not None and like.is_empty() else ""), given=like)
        return rows if rows["row_id"].is_sorted() else rows.sort("row_id")

    def whole(self, snapshot: Snapshot) -> pl.DataFrame:
        """Fetched in chunks, since a query's result is held twice over on its way."""
        return pl.concat(self.records(snapshot, ids=ids) for ids in self._row_ids(snapshot))

    def members(self, as_of: date, like: pl.DataFrame | None = None, ids: range | None = None) -> pl.DataFrame:
        """The usable records of a date's valuation census, with every field."""
        rows = self.records(valuation_census(self.snapshots, as_of), usable_only=True, like=like, ids=ids)
        return with_every_field(rows).with_columns(pl.col("fund").fill_null(MAIN_FUND))

    def in_chunks(self, as_of: date) -> Iterator[pl.DataFrame]:
        return (self.members(as_of, ids=ids) for ids in self._row_ids(valuation_census(self.snapshots, as_of)))

    def codes(self, name: str, snapshots: Sequence[Snapshot]) -> pl.DataFrame:
        """Each `code` that a field of text holds in these snapshots, with a `file` that has it."""
        query = f"select {identifier(name)} as code, max(file) as file from intake.records"
        query += " where list_contains($snapshots::integer[], snapshot) and code is not null group by 1 order by 1"
        return self.warehouse.query(query, snapshots=[snapshot.snapshot for snapshot in snapshots])

    def is_empty_for_an_active(self, name: str) -> bool:
        query = f"from intake.records where status = 'active' and {identifier(name)} is null"
        query += " and snapshot in (select snapshot from intake.snapshots where in_use) limit 1"
        return not self.warehouse.query(query).is_empty()

    def _row_ids(self, snapshot: Snapshot) -> list[range]:
        query = f"select min(row_id), max(row_id) + 1 from intake.records where snapshot = {snapshot.snapshot}"
        return chunks(*self.warehouse.query(query).row(0))


def stored_snapshots(warehouse: Queries) -> list[Snapshot]:
    return [Snapshot(**row) for row in warehouse.query("from intake.snapshots").iter_rows(named=True)]


def stored_hidden_codes(warehouse: Queries) -> dict[str, list[str]]:
    return dict(warehouse.query("select field, list(code order by rowid) from meta.hidden_codes group by 1").rows())
