"""The step that decides whether the data is good enough to go on with."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from muster.flows.context import Context
from muster.project.errors import DataError, Problem
from muster.project.notices import warning
from muster.sql.models import named_query
from muster.sql.warehouse import Warehouse
from muster.validations.reasonableness.census import records_set_aside
from muster.validations.thresholds import describe_excess, limits_in_force

SHOWN = 20  # findings listed for each threshold; the rest are in the warehouse


class StoppedByData(DataError):  # noqa: N818
    """A threshold stopped the run. What was found up to then is worth keeping."""


def apply_thresholds(context: Context) -> None:
    warehouse = context.warehouse
    warehouse.append("validation.limits", limits_in_force(context.project))
    over = warehouse.query("select * from validation.thresholds where exceeded").to_dicts()
    context.notify(warning("data", describe_excess(row)) for row in over)
    if stopping := [row for row in over if row["action"] == "stop"]:
        raise StoppedByData(*(problem for row in stopping for problem in _problems(warehouse, row)))
    context.notify(records_set_aside(warehouse.ask("set_aside_totals")))


def open_errors(query: Callable[[str], pl.DataFrame], most: int = SHOWN) -> tuple[Problem, ...]:
    """The first errors in the data that nothing has resolved, latest census first."""
    return tuple(_as_problems(query(f"{named_query('open_errors')} limit {most}")))


def _problems(warehouse: Warehouse, row: dict[str, Any]) -> Iterator[Problem]:
    counted = {name: row[name] for name in ("as_of", "source", "measure")}
    yield from _as_problems(warehouse.ask("findings_over_threshold", **counted, shown=SHOWN))
    setting = f"validation: {{stop_over: {{{row['measure']}: {row['observed']}}}}}"
    yield Problem("muster.yml", describe_excess(row), f"Mend the data, or to go on all the same set `{setting}`.")


def _as_problems(found: pl.DataFrame) -> Iterator[Problem]:
    for file, row, column, message in found.iter_rows():
        yield Problem(file + (f", row {row}" if row else "") + (f", column {column}" if column else ""), message)
