"""DuckDB connections that stay off the network, and its errors without the data in them."""

import re
from pathlib import Path

import duckdb

QUIET = "set enable_progress_bar = false; set python_enable_replacements = false"  # each connection needs it
# DuckDB raises these before it has read a row, so their text holds none.
_BEFORE_DATA = (
    duckdb.ParserException,
    duckdb.BinderException,
    duckdb.CatalogException,
    duckdb.PermissionException,
)


def connect(path: Path | None = None, **settings: str) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(
        path or ":memory:",
        config={"autoinstall_known_extensions": False, "autoload_known_extensions": False, **settings},
    )
    connection.execute(QUIET)
    return connection


def sandbox(path: Path | None = None, **settings: str) -> duckdb.DuckDBPyConnection:
    """A connection for users' SQL: it reads `path` or what is registered with it, and no other file."""
    connection = connect(None, **settings)
    if path is not None:  # attached, since a process may open a file only once, and with one set of settings
        connection.execute(f"attach {literal(str(path))} as muster (read_only); use muster")
    connection.execute("set temp_directory = ''; set enable_external_access = false; set lock_configuration = true")
    return connection


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def describe_error(error: duckdb.Error) -> str:
    """What went wrong, in words that are safe to log."""
    if isinstance(error, _BEFORE_DATA):
        text = re.split(r"\n\s*(?:LINE \d|Candidate functions)", str(error))[0]
        return " ".join(text.split()).split(": ", 1)[-1].rstrip(".") + "."
    if isinstance(error, duckdb.ConversionException | duckdb.InvalidInputException):
        return "A value could not be converted to the type that was asked for (try_cast gives null instead)."
    return f"DuckDB stopped with {type(error).__name__}."


def is_one_select(query: str) -> bool:
    statements = duckdb.extract_statements(query)
    return len(statements) == 1 and statements[0].type == duckdb.StatementType.SELECT
