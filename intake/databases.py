"""One query on an administrator's database. It only reads, and no error or log shows the address or a row."""

import logging
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import Any
from uuid import UUID

import polars as pl

from muster.project.disks import PAUSES
from muster.project.errors import DataError, MusterError, Problem, ProjectError

_ROWS_AT_ONCE = 20_000
_NOT_CODE = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|--[^\n]*|/\*.*?\*/""", re.DOTALL)
_WRITES = re.compile(r"(?i);|\b(insert|update|delete|merge|into|drop|alter|create|truncate|grant|exec|execute|call)\b")
_READ_ONLY = dict.fromkeys(("postgresql", "mysql", "mariadb", "oracle"), "set transaction read only")
_READ_ONLY["sqlite"] = "pragma query_only = on"
_WILL_NOT_PASS = re.compile(r"(?i)password|authentication|login failed|access denied|does not exist|no such|syntax")
_PASSING_STATES = ("08", "40", "53", "57")  # SQLSTATE's classes: connection, rollback, resources, operator
_CONNECT_SECONDS = 30
_INSTALL = "Install `pension-muster[database]`, which has PostgreSQL's driver; or the driver for your own database."


def takes_a_date(query: str) -> bool:
    return "$as_of" in _NOT_CODE.sub(" ", query)


def fetch(address: str, query: str, as_of: date, place: str) -> pl.DataFrame:
    """Every cell is text, and the rows are sorted. A fault that may pass is tried again, from the first row."""
    try:
        import sqlalchemy
    except ImportError:
        raise ProjectError(Problem(place, "SQLAlchemy is not installed.", _INSTALL)) from None
    statement = sqlalchemy.text(_checked(query, place))
    statement = statement.bindparams(as_of=as_of) if takes_a_date(query) else statement
    for pause in (*PAUSES, None):
        try:
            with _unlogged():
                return _fetch(address, statement, place)
        except MusterError as error:
            failure: MusterError = type(error)(*error.problems)
            break
        except Exception as error:
            failure, may_pass = _explained(error, place)
        if pause is None or not may_pass:
            break
        time.sleep(pause)
    raise failure  # outside the handler, so that the driver's own error is not chained to it


def _checked(query: str, place: str) -> str:
    """As SQLAlchemy takes it. Where the database has read-only transactions, it is run in one too."""
    code = _NOT_CODE.sub(" ", query).strip().removesuffix(";")
    if not re.match(r"(?i)[\s(]*(select|with)\b", code) or _WRITES.search(code):
        raise ProjectError(Problem(place, "A query must be one `select`, and must not write.", "Remove the rest."))
    parts = re.split(f"({_NOT_CODE.pattern})", query.replace(":", r"\:"), flags=re.DOTALL)
    return "".join(
        part if n % 2 else part.replace(";", "").replace("$as_of", "(:as_of)") for n, part in enumerate(parts)
    )


def _fetch(address: str, statement: Any, place: str) -> pl.DataFrame:
    import sqlalchemy

    url = sqlalchemy.make_url(address)
    url = url.set(drivername="postgresql+psycopg") if url.drivername in ("postgres", "postgresql") else url
    if url.get_backend_name() == "postgresql" and "connect_timeout" not in url.query:
        url = url.update_query_dict({"connect_timeout": str(_CONNECT_SECONDS)})
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, hide_parameters=True)
    with engine.connect() as connection:  # which ends by rolling back
        if guard := _READ_ONLY.get(engine.dialect.name):
            connection.exec_driver_sql(guard)
        result = connection.execution_options(stream_results=True).execute(statement)
        if len(set(names := list(result.keys()))) < len(names):
            raise ProjectError(Problem(place, "Two of the query's columns have one name.", "Name each with `as`."))
        schema = dict.fromkeys(names, pl.String)
        parts = [pl.DataFrame(_as_text(rows), schema, orient="row") for rows in result.partitions(_ROWS_AT_ONCE)]
    return pl.concat([pl.DataFrame(schema=schema), *parts]).sort(pl.all(), nulls_last=True)


def _as_text(rows: Sequence[Sequence[object]]) -> list[list[str | None]]:
    """As a person would write them."""

    def text(value: object) -> str | None:
        match value:
            case None | str():
                return value
            case bool():
                return str(value).lower()
            case datetime():
                return value.date().isoformat()
            case Decimal() | float():
                return format(Decimal(str(value)).normalize(), "f") if Decimal(str(value)).is_finite() else str(value)
            case int() | date() | UUID():
                return str(value)
        return "(not text)"

    return [list(map(text, row)) for row in rows]


@contextmanager
def _unlogged() -> Iterator[None]:
    """Drivers log a failed connection with its host and user."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def _explained(error: Exception, place: str) -> tuple[MusterError, bool]:
    """And whether it may pass. Of the driver's words, only those about the query's own text are given."""
    from sqlalchemy import exc

    if isinstance(error, ImportError | exc.NoSuchModuleError):
        return ProjectError(Problem(place, "This database's driver is not installed.", _INSTALL)), False
    if isinstance(error, exc.ArgumentError | ValueError):
        remedy = "Write it like postgresql://user:password@host/name, with any @ in the password as %40."
        return ProjectError(Problem(place, "The database's address cannot be read.", remedy)), False
    cause = getattr(error, "orig", error)
    state = str(getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None) or "")
    if state.startswith(("42", "25")):  # the query's syntax, names or rights; or that it would write
        said = getattr(getattr(cause, "diag", None), "message_primary", None) or f"SQLSTATE {state}"
        return ProjectError(Problem(place, f"The database refused the query: {said}.", "Mend it.")), False
    is_of_connection = isinstance(error, exc.OperationalError | exc.InterfaceError | OSError) and not state
    if state.startswith(_PASSING_STATES) or (is_of_connection and not _WILL_NOT_PASS.search(str(cause))):
        problem = Problem(place, "The database could not be reached, or dropped the connection.", "Run again later.")
        return DataError(problem), True
    what = f"{type(cause).__name__}{f', SQLSTATE {state}' if state else ''}"
    remedy = "Check the address, the password and the query. The driver's words are withheld, as they may hold data."
    return DataError(Problem(place, f"The database refused the connection or the query ({what}).", remedy)), False
