"""Builds a run's DuckDB file from the `.sql` files."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from math import inf
from pathlib import Path
from typing import TypeVar

import duckdb
import jinja2
import polars as pl

from muster.project.database import QUIET, connect, literal
from muster.project.fields import STANDARD_FIELDS
from muster.sql.models import Model, models, models_named, named_query, shared_columns, tables_behind

T = TypeVar("T")

_MEGABYTES_A_CORE = 600
_SMALL_INPUTS = 10e6  # bytes
_VAST_INPUTS = 1.5e9  # bytes, from which memory is too dear to hold two steps' data at once
_FILLED_FIRST = {"meta.run", "meta.statuses", "meta.hidden_codes"}
_UNGROUPED = {"is_grouped": False, "member_count": "1"}
_DUCKDB_TYPES = {pl.String: "varchar", pl.Date: "date", pl.Float64: "double", pl.Boolean: "boolean"}


class Warehouse:
    """A warehouse under construction. A model is built, after those it reads, when first asked for."""

    def __init__(self, path: Path | None, input_bytes: float = inf) -> None:
        """A small plan's queries are over before they could be shared among threads."""
        is_small = input_bytes < _SMALL_INPUTS
        threads = {"threads": "1"} if is_small else {}
        self._first_connection = connect(None, temp_directory=f"{path}.tmp" if path else "", **threads)
        self._of_thread, self._locks = threading.local(), {name: threading.RLock() for name in models()}
        # One thread builds what nothing is waiting for, and the other does what will be wanted soon.
        self.overlaps = bool(path) and input_bytes < _VAST_INPUTS
        self._builder, self._helper = (
            ThreadPoolExecutor(1, name, self._connect_again) if self.overlaps else None
            for name in ("builder", "helper")
        )
        self._begun: list[Future[None]] = []
        self._published: set[str] = set()
        self._whole = _FILLED_FIRST
        if path:
            # An older storage version lets the DuckDB clients that people already have open the file. A draft that
            # is cut short is thrown away, so it needs no log. Every table takes a block at least.
            how = f"storage_version 'v1.2.0', recovery_mode no_wal_writes, block_size {2**14 if is_small else 2**18}"
            self._connection.execute(f"attach {literal(str(path))} as muster ({how}); use muster")
        # Left alone, DuckDB keeps all that it has written in memory. The limit is lifted for a query that needs more.
        self._limit = path and f"set memory_limit = '{max(os.cpu_count() or 1, 2) * _MEGABYTES_A_CORE}MB'"
        if self._limit:
            self._execute(self._limit)
        self._template_names: Mapping[str, object] = {}
        self._built: dict[str, str] = {}
        self._frozen: set[str] = set()
        schemas = {name.split(".")[0] for model in models().values() for name in (model.name, model.public) if name}
        self._built |= {model.name: model.sql for model in models().values() if model.declared and not model.is_macro}
        statements = [*(f"create schema {schema}" for schema in sorted(schemas)), *self._built.values()]
        self._execute("\n;".join(["begin", *statements, "commit"]))

    @property
    def _connection(self) -> duckdb.DuckDBPyConnection:
        return getattr(self._of_thread, "connection", self._first_connection)

    def _connect_again(self) -> None:
        self._of_thread.connection = self._first_connection.cursor()
        self._execute(f"{QUIET}; use muster")

    def set_template_names(self, **names: object) -> None:
        """What the files' templates know of the project: names of fields, never values. They are set once."""
        if self._template_names:
            raise RuntimeError("The templates already have their names")
        self._template_names = names

    def checkpoint(self) -> None:
        """Closing would do this too, but would say nothing if the disk were full."""
        self._execute("checkpoint")

    def close(self) -> None:
        for thread in filter(None, (self._builder, self._helper)):
            thread.shutdown(cancel_futures=True)
        with suppress(duckdb.Error):  # after a failed write it fails again, and the first error is the one to show
            self._connection.close()

    def append(self, table: str, rows: pl.DataFrame | Iterable[Mapping[str, object]]) -> None:
        """Adds rows to a declared table, by column name. Fields that it lacks are added to it."""
        if table in self._frozen:
            raise RuntimeError(f"{table} has already been read as it will stay")
        frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(list(rows), infer_schema_length=None)
        if frame.is_empty():
            return
        existing = set(self.columns(table))
        added = [
            f"null::{_DUCKDB_TYPES[kind.base_type()]} as {identifier(name)}"
            for name, kind in frame.schema.items()
            if name not in existing
        ]
        if added:  # adding each in turn would take time that grows with the square of their number
            self._execute(f"create or replace table {table} as select *, {', '.join(added)} from {table}")
        self._connection.register("incoming", frame.to_arrow(compat_level=pl.CompatLevel.newest()))  # with no copy
        self._execute(f"insert into {table} by name select * from incoming")
        self._connection.unregister("incoming")

    def row_counts(self) -> dict[str, int]:
        """Of each declared table that has rows."""
        tables = (model.name for model in models().values() if model.declared and not model.is_macro)
        counts = self.query(" union all ".join(f"select '{name}', count(*) from {name}" for name in tables))
        return {name: count for name, count in counts.rows() if count}

    def copy_from(self, other: Path, row_counts: Mapping[str, int]) -> None:
        """Fills these declared tables with the first rows of another warehouse's: all of them, or none."""
        self._execute(f"attach {literal(str(other))} as other (read_only)")
        try:
            copies = (
                f"create or replace table {models()[name].name} as from other.{name} where rowid < {count:d}"
                for name, count in row_counts.items()
            )
            self._execute(f"begin; {'; '.join(copies)}; commit")
        finally:
            with suppress(duckdb.TransactionException):
                self._connection.rollback()
            self._execute("detach other")

    def query(self, sql: str, given: pl.DataFrame | None = None, **parameters: object) -> pl.DataFrame:
        """`given` can be read in the query by that name."""
        if given is not None:
            self._connection.register("given", given.to_arrow())
        for name in models_named(sql):
            self.build(name)
        frame: pl.DataFrame = self._with_enough_memory(
            lambda: self._connection.sql(sql, params=parameters or None).pl()
        )
        return frame

    def ask(self, name: str, given: pl.DataFrame | None = None, **parameters: object) -> pl.DataFrame:
        """Runs `sql/queries/<name>.sql`."""
        return self.query(named_query(name), given, **parameters)

    def preview(self, name: str) -> pl.DataFrame:
        """What a model would hold now. It is not stored, so what it reads can still be added to."""
        return self.query(self._prepared(models()[name]))

    def columns(self, relation: str) -> list[str]:
        return list(self._connection.sql(f"select * from {relation}").columns)

    def build(self, name: str, template_names: Mapping[str, object] | None = None) -> None:
        """`template_names` are more of them, for this model and those that it reads."""
        with self._locks[name]:
            if name in self._built:
                return
            model = models()[name]
            sql = self._prepared(model, template_names)
            self._execute(sql if model.declared else f"create {'table' if model.stored else 'view'} {name} as\n{sql}")
            self._built[name] = sql
            if model.stored and not model.declared:
                self._freeze(model)

    def meanwhile(self, work: Callable[[], T]) -> Callable[[], T]:
        """Starts work that is mostly DuckDB's on another thread, and gives a function that waits for its result."""
        if self._helper:
            return self._helper.submit(work).result
        done = work()
        return lambda: done

    def build_meanwhile(self, filled: tuple[str, ...]) -> None:
        """Tables whose names start so have all their rows. Another thread now builds whatever reads no others."""
        self._whole = whole = self._whole | {name for name in models() if name.startswith(filled)}
        self._frozen |= whole
        self._begin(name for name in models() if tables_behind(name) <= whole)

    def finish(self) -> None:
        """Builds whatever is left, so that every view exists even where its stage had no inputs."""
        self._begin(reversed(models()))
        for name in models():
            self._publish(name)
        for begun in self._begun:
            begun.result()
        self.append(
            "meta.models",
            ({"model": n, "public_view": model.public, "sql": self._built[n]} for n, model in models().items()),
        )

    def _begin(self, names: Iterable[str]) -> None:
        if self._builder:
            self._begun += [self._builder.submit(self._publish, name) for name in names if name not in self._published]

    def _publish(self, name: str) -> None:
        """Builds a model, with its public view and their comments."""
        with self._locks[name]:
            if name in self._published:
                return
            self.build(name)
            model = models()[name]
            kind = "table" if model.stored else "view"
            kind = ("macro table" if " as table" in model.sql else "macro") if model.is_macro else kind
            statements = [f"comment on {kind} {name} is {literal(model.description)}"]
            if model.public and not model.is_macro:
                statements.append(f"create view {model.public} as select * from {name}")
            if not model.is_macro and (view := model.public or (name.startswith("census.") and name)):
                statements += _comments(model, view, self.columns(name))
            self._execute(f"begin; {'; '.join(statements)}; commit" if statements[1:] else statements[0])
            self._published.add(name)

    def _prepared(self, model: Model, names: Mapping[str, object] | None = None) -> str:
        """The model's SQL, with all that it reads built."""
        sql = model.sql
        if "{" in sql:
            sql = _template(sql).render(
                {**_UNGROUPED, **self._template_names, **(names or {}), "columns_of": self.columns}
            )
        for other in models_named(sql):
            if other != model.name:
                self.build(other, names)
        return sql

    def _freeze(self, model: Model) -> None:
        for name in models_named(self._built[model.name]):
            self._frozen.add(name)
            if name != model.name and (not models()[name].stored or models()[name].is_macro):
                self._freeze(models()[name])

    def _execute(self, sql: str) -> None:
        self._with_enough_memory(lambda: self._connection.execute(sql).fetchall())

    def _with_enough_memory(self, work: Callable[[], T]) -> T:
        try:
            return work()
        except duckdb.OutOfMemoryException:
            if not self._limit:
                raise
        with suppress(duckdb.TransactionException):
            self._connection.rollback()
        self._connection.execute("reset memory_limit").fetchall()
        done = work()
        with suppress(duckdb.OutOfMemoryException):
            self._connection.execute(self._limit).fetchall()
        return done


@cache
def _template(sql: str) -> jinja2.Template:
    template: jinja2.Template = jinja2.Template(sql, undefined=jinja2.StrictUndefined)
    return template


def _comments(model: Model, view: str, columns: list[str]) -> Iterator[str]:
    described = {name: field.description for name, field in STANDARD_FIELDS.items()} | shared_columns() | model.columns
    yield f"comment on view {view} is {literal(model.description)}"
    for column in columns:
        if text := described.get(column, model.columns.get("other")):
            yield f"comment on column {view}.{identifier(column)} is {literal(text)}"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
