"""Checks files with Great Expectations.

The file checks are a suite, run on a few numeric columns. A project's own expectations see only the columns that they
name. What is saved of a result holds totals, and never a member's value.
"""

import json
import logging
import math
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from muster.project.errors import Problem, ProjectError, suggest
from muster.project.fields import snake_case
from muster.project.rules.parsing import read_number
from muster.project.schema.review import OwnExpectation
from muster.validations.measures import Measure

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.expectations import registry

# Its messages can quote rows.
logging.getLogger("great_expectations").setLevel(logging.CRITICAL)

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


@dataclass(frozen=True)
class Verdict:
    passed: bool
    observed: float | None
    configuration: Any  # GX's


class Expectations:
    def __init__(self) -> None:
        self._context = gx.get_context(mode="ephemeral")
        self._context.variables.progress_bars = ProgressBarsConfig(globally=False)
        asset = self._context.data_sources.add_pandas("muster").add_dataframe_asset("frame")
        self._whole = asset.add_batch_definition_whole_dataframe("whole")

    def run_suite(self, name: str, measures: Sequence[Measure]) -> list[Verdict]:
        """The measures are all of the same records."""
        suite = gx.ExpectationSuite(
            name=name, expectations=[_expectation(number, m) for number, m in enumerate(measures)]
        )
        frame = pl.DataFrame(list({measure.values.name: measure.values for measure in measures}.values()))
        with warnings.catch_warnings(action="ignore"):
            results: list[Any] = self._whole.get_batch({"dataframe": frame.to_pandas()}).validate(suite).results
        if len(results) != len(measures) or not all(map(_ran, results)):
            raise RuntimeError("Great Expectations could not check the files")
        results = sorted(results, key=lambda result: result.expectation_config.meta["position"])
        return [Verdict(bool(r.success), float(r.result["observed_value"] or 0), r.expectation_config) for r in results]

    def own(self, own: OwnExpectation, rows: pl.DataFrame, place: str) -> Verdict:
        """What is observed is a total, or the count of the records that do not meet it."""
        named = [own.kwargs[key] for key in _COLUMN_KEYS if key in own.kwargs]
        columns = [str(name) for names in named for name in (names if isinstance(names, list) else [names])]
        for name in columns:
            if name not in rows.columns:
                raise ProjectError(Problem(place, f"There is no field `{name}`.", suggest(name, rows.columns)))
        frame = rows.select(*dict.fromkeys(columns or ["row"]))
        expectation = build_expectation(own, frame.dtypes[0], place)
        result = self._validate(frame, expectation, {"result_format": "BASIC", "partial_unexpected_count": 0})
        if result is None:
            raise ProjectError(
                Problem(place, f"`{own.type}` could not be run.", "Check that it suits the field's kind.")
            )
        # Any other observed value, such as a maximum, may be one member's own.
        summary = any(word in own.type for word in ("mean", "sum", "count", "stdev", "proportion"))
        observed = result.result.get("unexpected_count", result.result.get("observed_value") if summary else None)
        return Verdict(bool(result.success), None if observed is None else float(observed), expectation.configuration)

    @staticmethod
    def as_json(name: str, verdicts: Sequence[Verdict]) -> dict[str, str]:
        """The suite and its result in GX's own formats, by the ends of their files' names."""
        configurations = [verdict.configuration.to_json_dict() for verdict in verdicts]
        passed, meta = sum(verdict.passed for verdict in verdicts), {"great_expectations_version": gx.__version__}
        statistics = {"evaluated_expectations": len(verdicts), "successful_expectations": passed}
        statistics["unsuccessful_expectations"] = len(verdicts) - passed
        results = [
            {
                "success": verdict.passed,
                "expectation_config": configuration,
                "result": {"observed_value": verdict.observed},
            }
            for verdict, configuration in zip(verdicts, configurations, strict=True)
        ]
        whole = {"suite_name": name, "success": passed == len(verdicts), "statistics": statistics, "results": results}
        documents: dict[str, dict[str, Any]] = {
            "suite.json": {"name": name, "expectations": configurations},
            "result.json": whole,
        }
        return {ending: json.dumps(document | {"meta": meta}, indent=1) for ending, document in documents.items()}

    def _validate(self, frame: pl.DataFrame, expectation: Any, result_format: dict[str, Any]) -> Any:
        """None if it could not run."""
        with warnings.catch_warnings(action="ignore"):
            batch = self._whole.get_batch({"dataframe": frame.to_pandas()})
            result = batch.validate(expectation, result_format=result_format)
        return result if _ran(result) else None


def _ran(result: Any) -> bool:
    """GX reports its own errors as plain failures."""
    info = result.exception_info or {}
    raised = info.get("raised_exception") or any(
        isinstance(part, dict) and part.get("raised_exception") for part in info.values()
    )
    return not raised and bool(result.success or result.result)


def _expectation(position: int, measure: Measure) -> Any:
    about = {"description": measure.subject.capitalize(), "meta": {"rule": measure.rule, "position": position}}
    kind: Any
    if measure.statistic == "rows":
        low, high = max(math.ceil(measure.low), 0), max(math.floor(measure.high), math.ceil(measure.low), 0)
        kind = registry.get_expectation_impl("expect_table_row_count_to_be_between")
        return kind(min_value=low, max_value=high, **about)
    kind = registry.get_expectation_impl(f"expect_column_{measure.statistic}_to_be_between")
    return kind(column=measure.values.name, min_value=measure.low, max_value=measure.high, **about)


def build_expectation(own: OwnExpectation, dtype: pl.DataType, place: str) -> Any:
    # A query or a row condition would run outside the rules' sandbox.
    known = [snake_case(name) for name in dir(gx.expectations) if re.match("Expect(?!Query)[A-Z]", name)]
    if own.type not in known:
        raise ProjectError(Problem(place, f"There is no expectation `{own.type}`.", suggest(own.type, known)))
    if "row_condition" in own.kwargs:
        raise ProjectError(Problem(place, "`row_condition` is not allowed.", "Choose the records with `when`."))
    kwargs: dict[str, Any] = {key: _typed(value, key, dtype) for key, value in own.kwargs.items()}
    try:
        return registry.get_expectation_impl(own.type)(**kwargs)
    except (ValueError, TypeError) as error:
        cause = f"`{own.type}` does not take these `kwargs`: {' '.join(str(error).split())}."
        raise ProjectError(Problem(place, cause, "See its page in the Great Expectations gallery.")) from None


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
