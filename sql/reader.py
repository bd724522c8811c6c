"""Read-only SQL on a finished warehouse."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self

import duckdb

from muster.project.database import describe_error, is_one_select, sandbox
from muster.project.errors import Problem, ProjectError
from muster.sql.runs import FORMAT_VERSION

if TYPE_CHECKING:
    import polars as pl


class Queries(Protocol):
    """A warehouse to read, whether it is being built or is finished."""

    def query(self, sql: str, given: "pl.DataFrame | None" = None, **parameters: Any) -> "pl.DataFrame": ...

    def ask(self, name: str, given: "pl.DataFrame | None" = None, **parameters: Any) -> "pl.DataFrame": ...


@dataclass(frozen=True)
class Rows:
    columns: list[str]
    rows: list[tuple[Any, ...]]


class Results:
    """A run's warehouse. It cannot be written to through this, nor any other file read."""

    def __init__(self, path: Path) -> None:
        try:
            self._connection = sandbox(path)
        except duckdb.Error:
            remedy = "Close any program that has it open for writing."
            raise ProjectError(Problem(str(path), "The warehouse cannot be opened.", remedy)) from None
        [(written_as, release)] = self.rows("select format_version, muster_version from results.run").rows
        if written_as > FORMAT_VERSION:
            self._connection.close()
            raise ProjectError(
                Problem(str(path), f"Muster {release} wrote this, in a later format.", "Upgrade Muster.")
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def query(self, sql: str, given: "pl.DataFrame | None" = None, **parameters: Any) -> "pl.DataFrame":
        """`given` can be read in the query by that name."""
        if given is not None:
            self._connection.register("given", given.to_arrow())
        return self.frame(sql, **parameters)

    def ask(self, name: str, given: "pl.DataFrame | None" = None, **parameters: Any) -> "pl.DataFrame":
        """Runs `sql/queries/<name>.sql`."""
        from muster.sql.models import named_query

        return self.query(named_query(name), given, **parameters)

    def frame(self, query: str, **parameters: object) -> "pl.DataFrame":
        with _explained():
            frame: pl.DataFrame = self._relation(query, parameters).pl()
            return frame

    def rows(self, query: str, **parameters: object) -> Rows:
        with _explained():
            relation = self._relation(query, parameters)
            return Rows(list(relation.columns), relation.fetchall())

    def public_views(self) -> list[str]:
        query = "select schema_name || '.' || view_name from duckdb_views() where schema_name in ('results', 'census')"
        return sorted(name for (name,) in self.rows(query).rows)

    def whole(self, view: str) -> "pl.DataFrame":
        return self.frame(f"from {view}")

    def _relation(self, query: str, parameters: dict[str, object]) -> duckdb.DuckDBPyRelation:
        if not is_one_select(query):
            raise ProjectError(Problem("query", "Only one query that reads can be run.", "Start it with `select`."))
        return self._connection.sql(query, params=parameters or None)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except duckdb.Error as error:
        remedy = "`select * from results.views` lists what there is to query."
        raise ProjectError(Problem("query", describe_error(error), remedy)) from None
