"""Checks a snapshot's totals, and the project's own expectations, as Great Expectations suites."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from muster.project.errors import Problem, ProjectError, suggest
from muster.project.findings import findings
from muster.project.model import Project
from muster.project.records import Snapshot
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import read_number
from muster.project.schema.review import OwnExpectation
from muster.validations.catalog import NAMED_RULES
from muster.validations.measures import Measure
from muster.validations.suites import Expectation, Suite, Verdict, as_json

_MANY_RECORDS = 500_000  # whose columns go one at a time, since each is copied several times on its way
_COLUMN_KEYS = ("column", "column_A", "column_B", "column_list")
_TEXT_KEYS = (
    *_COLUMN_KEYS,
    "regex",
    "regex_list",
    "like_pattern",
    "strftime_format",
    "type_",
    "type_list",
    "column_set",
)


@dataclass
class FileChecks:
    findings: list[pl.DataFrame] = field(default_factory=list)
    checks: list[dict[str, object]] = field(default_factory=list)  # rows of `validation.file_checks`
    saved: dict[str, str] = field(default_factory=dict)  # the text of each file to save


@dataclass(frozen=True)
class _Asked:
    """One suite on its way."""

    name: str
    file: str
    about: Sequence[Measure | OwnExpectation]
    verdicts: Callable[[], list[Verdict]]


def check_files(
    project: Project,
    snapshot: Snapshot,
    rows: pl.DataFrame,
    measures: Sequence[Measure],
    begin: Callable[[Callable[[], list[Verdict]]], Callable[[], list[Verdict]]],
) -> Callable[[], FileChecks]:
    """`begin` starts some work and gives a function that waits for it, as this does."""
    file, asked = ", ".join(rows["file"].unique(maintain_order=True)), []
    stem = f"{snapshot.as_of}-{snapshot.source}" + "-adjusted" * snapshot.adjusted
    for number, own_file in enumerate(dict.fromkeys(measure.file for measure in measures), 1):
        name, its_own = f"{stem}-file-{number}" if own_file else stem, [m for m in measures if m.file == own_file]
        for some in ([measure] for measure in its_own) if rows.height > _MANY_RECORDS else [its_own]:
            columns = pl.DataFrame(list({measure.values.name: measure.values for measure in some}.values()))
            suite = Suite(name, list(map(_of_measure, some)), columns.to_arrow())
            asked.append(_Asked(name, own_file or file, some, begin(suite.run)))
    for number, own in enumerate(project.validation.expectations if snapshot.source != "history" else ()):
        chosen = rows.filter(RuleContext.of(rows, snapshot.as_of).flags(own.when, if_empty=False))
        suite = _own_suite(stem, own, chosen, project.place("validation", "expectations", number))
        asked.append(_Asked(stem, file, [own], begin(suite.run)))
    return lambda: _gathered(asked)


def _gathered(asked: Sequence[_Asked]) -> FileChecks:
    done, suites = FileChecks(), defaultdict[str, list[Verdict]](list)
    for suite in asked:
        for about, verdict in zip(suite.about, suite.verdicts(), strict=True):
            suites[suite.name].append(verdict)
            if isinstance(about, Measure):
                check = {key: getattr(about, key) for key in ("rule", "subject", "field", "low", "high")}
                message = f"{NAMED_RULES[about.rule].message} {about.verdict(verdict.observed or 0)}"
            else:
                check, message = {"rule": about.name, "subject": about.type}, f"The records do not meet `{about.type}`."
            done.checks.append(check | {"file": suite.file, "observed": verdict.observed, "passed": verdict.passed})
            if not verdict.passed:
                done.findings.append(
                    findings(rule=check["rule"], field=check.get("field"), message=message, file=suite.file)
                )
    for name, verdicts in suites.items():
        done.saved |= {f"expectations/{name}.{ending}": text for ending, text in as_json(name, verdicts).items()}
    return done


def _of_measure(measure: Measure) -> Expectation:
    about = {"description": measure.subject.capitalize(), "meta": {"rule": measure.rule}}
    if measure.statistic == "rows":
        low, high = max(math.ceil(measure.low), 0), max(math.floor(measure.high), math.ceil(measure.low), 0)
        return Expectation("expect_table_row_count_to_be_between", {"min_value": low, "max_value": high, **about})
    bounds = {"column": measure.values.name, "min_value": measure.low, "max_value": measure.high}
    return Expectation(f"expect_column_{measure.statistic}_to_be_between", bounds | about)


def _own_suite(name: str, own: OwnExpectation, rows: pl.DataFrame, place: str) -> Suite:
    if "row_condition" in own.kwargs:  # it would run outside the rules' sandbox
        raise ProjectError(Problem(place, "`row_condition` is not allowed.", "Choose the records with `when`."))
    named = [own.kwargs[key] for key in _COLUMN_KEYS if key in own.kwargs]
    columns = [str(column) for names in named for column in (names if isinstance(names, list) else [names])]
    for column in (column for column in columns if column not in rows.columns):
        raise ProjectError(Problem(place, f"There is no field `{column}`.", suggest(column, rows.columns)))
    frame = rows.select(*dict.fromkeys(columns or ["row"]))
    kwargs = {key: _typed(value, key, frame.dtypes[0]) for key, value in own.kwargs.items()}
    return Suite(name, [Expectation(own.type, kwargs, place)], frame.to_arrow())


def _typed(value: object, key: str, dtype: pl.DataType) -> object:
    """The project file is all text; a value takes the type that its key and column call for."""
    if isinstance(value, list):
        return [_typed(item, key, dtype) for item in value]
    if isinstance(value, dict):
        return {str(name): _typed(item, name, dtype) for name, item in value.items()}
    if not isinstance(value, str):
        return value
    if key in _TEXT_KEYS or (key == "value_set" and dtype == pl.String):
        return str(value)
    if (number := read_number(value)) is not None:
        return int(number) if number.is_integer() and key != "mostly" else number
    try:
        return datetime.fromisoformat(value)
    except ValueError:
        return {"true": True, "false": False}.get(value.lower(), str(value))
