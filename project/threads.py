"""Work on large columns, on every core. numpy, polars and DuckDB all work outside Python's lock."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MANY_ROWS = 50_000


def in_threads(work: Callable[[T], R], items: Iterable[T], rows: int = _MANY_ROWS) -> Iterator[R]:
    """The results in order. Items with few `rows` are not worth handing over. The work must not itself call this."""
    return _pool(os.getpid()).map(work, items) if rows >= _MANY_ROWS else map(work, items)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A fork has none of its parent's threads."""
    return ThreadPoolExecutor(min(os.cpu_count() or 1, 8), "muster")
