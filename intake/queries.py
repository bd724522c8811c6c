"""A user's SQL over their own files."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

import duckdb
import polars as pl

from muster.intake.tables import Table, bare_table, grid_of, read_table
from muster.project.database import describe_error, is_one_select, sandbox
from muster.project.errors import DataError, Problem, ProjectError
from muster.project.fields import snake_case
from muster.project.model import Project
from muster.project.schema.inputs import Entry, Layout
from muster.project.yaml_file import read_text


class Queries:
    """Runs entries' queries, reading each file once however many years it serves."""

    def __init__(self, project: Project) -> None:
        self._project = project
        self._tables: dict[tuple[str, str], Table] = {}

    def run(self, entry: Entry, files: dict[str, str], as_of: date) -> tuple[Table, list[Table]]:
        """The query's result, and the tables that it read."""
        query = entry.query or ""
        name = query if query.lower().endswith(".sql") else "the query in muster.yml"
        if name == query:
            query = read_text(self._project.path(name), name)
        layout = self._project.layout_of(entry)
        self._tables = {key: table for key, table in self._tables.items() if key[0] in files.values()}
        tables = {alias: self._table(path, layout) for alias, path in files.items()}
        with sandbox() as connection:
            try:
                if not is_one_select(query):
                    raise ProjectError(Problem(name, "A query must be one `select`.", "Remove the rest."))
                for alias, table in tables.items():
                    connection.register(alias, _named(table).to_arrow())
                wants_date = "as_of" in duckdb.extract_statements(query)[0].named_parameters
                result = connection.sql(query, params={"as_of": as_of} if wants_date else None)
                if any("INTERVAL" in str(kind) for kind in result.types):
                    raise ProjectError(Problem(name, "The query gives an interval.", "Turn it into a number of years."))
                rows = result.pl()
            except duckdb.Error as error:
                kind = DataError if isinstance(error, duckdb.DataError | duckdb.InvalidInputException) else ProjectError
                remedy = "Every column is text, named like `birth_year`; a repeated heading is not there."
                raise kind(Problem(name, f"The query failed. {describe_error(error)}", remedy)) from None
        # SQL promises no order, and findings must name the same row on every run.
        grid = grid_of(rows, name)
        grid.cells = grid.cells.drop("row").sort(pl.all()).select(grid.cells["row"], pl.all())
        return bare_table(grid), list(tables.values())

    def _table(self, path: str, layout: Layout) -> Table:
        key = (path, layout.model_dump_json())
        if key not in self._tables:
            table = read_table(self._project.path(path), path, layout)
            if ragged := table.cells.filter(pl.col("row").is_in(list(table.grid.ragged)))["row"].to_list():
                cause = "The row has more or fewer cells than there are headings."
                raise DataError(Problem(f"{table.name}, row {ragged[0]}", cause, "Look for a stray delimiter."))
            self._tables[key] = table
        return self._tables[key]


def _named(table: Table) -> pl.DataFrame:
    names = [snake_case(heading) or f"column_{i + 1}" for i, heading in enumerate(table.headings)]
    counts = Counter(names)
    return table.cells.select(pl.col(f"c{i}").alias(name) for i, name in enumerate(names) if counts[name] == 1)


def traced(found: pl.DataFrame, rows: pl.DataFrame, tables: Sequence[Table], as_of: date) -> pl.DataFrame:
    """Moves each finding about a cell to the file's row that holds both that text and the member's id."""
    if "member_id" not in rows or not found["value"].count():
        return found
    wanted = found.with_row_index("at").join(rows.select("row_id", "member_id"), on="row_id").drop_nulls("value")
    texts, places = pl.concat([wanted["value"], wanted["member_id"]]).implode(), []
    for table in tables:
        dated = table.cells.select("row", dated=pl.any_horizontal(pl.exclude("row").str.contains(str(as_of.year))))
        cells = pl.concat(
            table.cells.select("row", text=name).filter(pl.col("text").is_in(texts)) for name in table.cells.columns[1:]
        )
        own = wanted.select("at", "value", "member_id").join(cells, left_on="member_id", right_on="text")
        own = own.join(cells, left_on=["row", "value"], right_on=["row", "text"], how="semi").join(dated, on="row")
        places.append(own.select("at", "row", "dated", file=pl.lit(table.name)))
    best = (
        pl.concat(places)
        .sort("dated", "file", "row", descending=[True, False, False], nulls_last=True)
        .unique("at", keep="first")
    )
    return found.with_row_index("at").update(best.drop("dated"), on="at").drop("at")
