"""What the command line prints."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import count
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from muster.project.progress import Progress as Watcher
from muster.reports.formulas import FORMULA, NUMBER

if TYPE_CHECKING:
    import polars as pl

    from muster.reports.exhibits import Exhibit

_MOST_TABLE_ROWS = 1_000


def say(text: object = "", *, style: str | None = None, error: bool = False) -> None:
    """Users' text is never read as markup, and a path is never broken across lines."""
    Console(stderr=error).print(Text(str(text), style or ""), soft_wrap=True)


@contextmanager
def progress() -> Iterator[Watcher]:
    """A bar on a terminal; elsewhere, such as a scheduler's log, a line for each step."""
    console, seen = Console(stderr=True), set()
    columns = (SpinnerColumn(), TextColumn("{task.description}"), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Start", total=None)

        def show(step: str, done: int, total: int) -> None:
            bar.update(task, description=step, completed=done, total=total or 1)
            if not console.is_terminal and step not in seen:
                seen.add(step)
                say(f"{step}...", error=True)

        yield show


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]], *, right: Sequence[bool]) -> None:
    """A figure is never folded or cut: a table too wide for the terminal goes on below, beside its first column."""
    texts = [[str(cell) for cell in row] for row in ([headings] if any(headings) else []) + list(rows)]
    widths = [max((len(row[i]) for row in texts), default=0) for i in range(len(headings))]
    console, panels = Console(), [[0]]
    for i in range(1, len(headings)):
        if console.is_terminal and len(panels[-1]) > 1 and sum(widths[j] + 2 for j in [*panels[-1], i]) > console.width:
            panels.append([0])
        panels[-1].append(i)
    for panel in panels:
        lines = (
            "  ".join(row[i].rjust(widths[i]) if right[i] else row[i].ljust(widths[i]) for i in panel) for row in texts
        )
        print(*(line.rstrip() for line in lines), sep="\n", end="\n" if panel is panels[-1] else "\n\n")


def print_frames(tables: Mapping[str, "pl.DataFrame"]) -> None:
    from muster.reports.frames import as_exhibit

    for title, rows in tables.items():
        print_exhibit(as_exhibit(title, rows))


def print_exhibit(exhibit: "Exhibit") -> None:
    headings, styles = zip(*exhibit.columns, strict=True)
    say(f"\n{exhibit.title}", style="bold")
    print_table(headings, exhibit.cells(), right=[style != "text" for style in styles])


def print_rows(columns: list[str], rows: list[tuple[Any, ...]], form: str) -> None:
    if form == "json":
        names = _distinct(columns)
        records = [dict(zip(names, map(_for_json, row), strict=True)) for row in rows]
        print(json.dumps(records, default=str, indent=1))
    elif form == "csv":
        if isinstance(sys.stdout, io.TextIOWrapper):  # Windows would write a file in its own code page
            sys.stdout.reconfigure(encoding="utf-8")
        csv.writer(sys.stdout, lineterminator="\n").writerows(
            [columns, *([_for_csv(value) for value in row] for row in rows)]
        )
    else:
        numeric = [any(isinstance(row[i], int | float | Decimal) for row in rows[:100]) for i in range(len(columns))]
        print_table(columns, [[_for_table(value) for value in row] for row in rows[:_MOST_TABLE_ROWS]], right=numeric)
        if len(rows) > _MOST_TABLE_ROWS:
            say(
                f"These are the first {_MOST_TABLE_ROWS:,} of {len(rows):,} rows. For all, use --format csv.",
                error=True,
            )


def _distinct(columns: list[str]) -> list[str]:
    names: list[str] = []
    for name in columns:
        others = (f"{name}_{number}" for number in count(1))
        names.append(next(other for other in others if other not in (*names, *columns)) if name in names else name)
    return names


def _for_json(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return float(value) if isinstance(value, Decimal) else value


def _for_csv(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and re.match(FORMULA, value) and not re.match(NUMBER, value) else value


def _for_table(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.2f}" if abs(value) >= 1000 else f"{value:.6g}"
    return "" if value is None else re.sub(r"[\x00-\x08\x0b-\x1f]", "?", str(value))
