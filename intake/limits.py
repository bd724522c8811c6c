"""How large an input may be. Each limit is far above what a plan of five million members needs."""

from muster.project.errors import DataError, Problem

MAX_FILE_BYTES = 8 * 2**30  # after any unzipping
MAX_LINE_BYTES = 2**20
MAX_COLUMNS = 2_000
MAX_ROWS = 50_000_000
HEADER_SEARCH_ROWS = 100
FARTHEST_HEADER = 5_000  # rows, where those hold none of the headings wanted


def check_bytes(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        cause = f"The file holds more than the limit of {MAX_FILE_BYTES / 2**30:g} GB."
        raise DataError(Problem(name, cause, "Split it; several entries can make up one snapshot."))


def check_shape(rows: int, columns: int, name: str) -> None:
    if columns > MAX_COLUMNS:
        cause = f"The file has {columns:,} columns, over the limit of {MAX_COLUMNS:,}."
        raise DataError(Problem(name, cause, "Check its delimiter, or export only the columns needed."))
    if rows > MAX_ROWS:
        cause = f"The file has {rows:,} rows, over the limit of {MAX_ROWS:,}."
        raise DataError(Problem(name, cause, "Check that it holds one snapshot."))
