"""The step that decides whether the data is good enough to go on with."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from muster.flows.context import Run
from muster.project.errors import DataError, Problem
from muster.project.schema.review import Limit
from muster.validations.catalog import FILE, severities

SHOWN = 20  # findings listed for each threshold; the rest are in the warehouse
_NONE = Limit(value=0)
_READING_OF_A_FILE = ("implied_decimals", "day_month_order", "unused_correction")  # these doubt no one record


class StoppedByData(DataError):  # noqa: N818
    """A threshold stopped the run. What was found up to then is worth keeping."""


def apply_thresholds(run: Run) -> None:
    settings, severity = run.project.validation, severities(run.project)
    # A record set aside would be missing from the results, and a file that fails its totals may be cut short.
    file_rules = [*(rule.name for rule in FILE), *(own.name for own in settings.expectations), *_READING_OF_A_FILE]
    usual: dict[str, Limit | None] = dict.fromkeys(
        ["set_aside", *(n for n in file_rules if severity[n] == "error")], _NONE
    )
    stops = {name: limit for name, limit in usual.items() if name not in settings.flag_over} | settings.stop_over
    limits = (
        {"action": action, "measure": measure, "allowed": limit.value, "relative": limit.relative}
        for action, stated in (("stop", stops), ("flag", settings.flag_over))
        for measure, limit in stated.items()
        if limit is not None
    )
    run.warehouse.append("validation.limits", limits)
    over = run.warehouse.query("select * from validation.thresholds where exceeded").to_dicts()
    for row in over:
        run.notice("data", "warning", _verdict(row))
    if stopping := [row for row in over if row["action"] == "stop"]:
        raise StoppedByData(*(problem for row in stopping for problem in _problems(run, row)))
    _note_what_is_missing(run)


def _verdict(row: dict[str, Any]) -> str:
    what = {"set_aside": "records that cannot be used", "mismatches": "members with a mismatch"}.get(row["measure"])
    what = what or (row["measure"] if row["measure"] in ("errors", "warnings") else f"findings of `{row['measure']}`")
    whose = "the history" if row["source"] == "history" else f"the {row['source']} census of {row['as_of']}"
    return f"In {whose}, the count of {what} is {row['observed']:,}, over the {int(row['allowed']):,} allowed."


def _problems(run: Run, row: dict[str, Any]) -> Iterator[Problem]:
    examples = run.warehouse.query(
        """
        select file, "row", coalesce(heading, field), message
        from validation.findings
        where as_of = $as_of and source = $source and not resolved
            and ($measure in (rule, severity || 's') or ($measure = 'set_aside' and sets_aside))
        order by file, "row", rule, field limit $shown
        """,
        as_of=row["as_of"],
        source=row["source"],
        measure=row["measure"],
        shown=SHOWN,
    )
    for file, number, column, message in examples.iter_rows():
        yield Problem(place_of_cell(file, number, column), message)
    setting = f"validation: {{stop_over: {{{row['measure']}: {row['observed']}}}}}"
    yield Problem("muster.yml", _verdict(row), f"Mend the data, or to go on all the same set `{setting}`.")


def open_errors(query: Callable[[str], pl.DataFrame], most: int = SHOWN) -> tuple[Problem, ...]:
    """The first errors in the data that nothing has resolved, latest census first."""
    found = query(
        f"""
        select file, "row", coalesce(heading, field), message from validation.findings
        where severity = 'error' and not resolved order by as_of desc, file, "row", rule, field limit {most}
        """
    )
    return tuple(Problem(place_of_cell(*place), message) for *place, message in found.iter_rows())


def place_of_cell(file: str, row: int | None, column: str | None) -> str:
    return file + (f", row {row}" if row else "") + (f", column {column}" if column else "")


def _note_what_is_missing(run: Run) -> None:
    query = """
        select as_of, source, count(*), coalesce(sum(salary) filter (status = 'active'), 0),
            coalesce(sum(annual_benefit), 0)
        from census.set_aside group by all order by all
    """
    for as_of, source, records, pay, benefits in run.warehouse.query(query).iter_rows():
        whose = "the history" if source == "history" else f"the census of {as_of}"
        amounts = f" They hold {pay:,.0f} of pay and {benefits:,.0f} of yearly benefits." if records >= 5 else ""
        counted = f"{records:,} records of {whose} are" if records > 1 else f"1 record of {whose} is"
        run.notice(
            "data",
            "warning",
            f"{counted} set aside, and left out of every study, summary and liability.{amounts}",
        )
