"""Checks files with Great Expectations.

It is given summaries, since it needs pandas and is slow on rows. Only a project's own expectations
see records, and only the columns that they name.
"""

import logging
import os
import re
import warnings
from collections.abc import Sequence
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
from great_expectations.expectations.core.expect_column_pair_values_a_to_be_greater_than_b import (
    ExpectColumnPairValuesAToBeGreaterThanB,
)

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


class Expectations:
    def __init__(self) -> None:
        self._context = gx.get_context(mode="ephemeral")
        self._context.variables.progress_bars = ProgressBarsConfig(globally=False)
        asset = self._context.data_sources.add_pandas("muster").add_dataframe_asset("frame")
        self._whole = asset.add_batch_definition_whole_dataframe("whole")

    def failed(self, measures: Sequence[Measure]) -> set[int]:
        """The positions of the measures that are outside their range."""
        pairs = [(m.observed, m.low) for m in measures] + [(m.high, m.observed) for m in measures]
        frame = pl.DataFrame(pairs, {"larger": pl.Float64, "smaller": pl.Float64}, orient="row")
        expectation = ExpectColumnPairValuesAToBeGreaterThanB(column_A="larger", column_B="smaller", or_equal=True)
        result = self._validate(frame, expectation, {"result_format": "COMPLETE"})
        if result is None:
            raise RuntimeError("Great Expectations could not check the files' totals")
        return {position % len(measures) for position in result.result["unexpected_index_list"]}

    def own(self, own: OwnExpectation, rows: pl.DataFrame, place: str) -> tuple[bool, float | None]:
        """Whether the records meet the expectation, and the count of those that do not."""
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
        return bool(result.success), None if observed is None else float(observed)

    def _validate(self, frame: pl.DataFrame, expectation: Any, result_format: dict[str, Any]) -> Any:
        """None if it could not run: GX reports its own errors as plain failures."""
        with warnings.catch_warnings(action="ignore"):
            batch = self._whole.get_batch({"dataframe": frame.to_pandas()})
            result = batch.validate(expectation, result_format=result_format)
        info = result.exception_info or {}
        raised = info.get("raised_exception") or any(
            isinstance(part, dict) and part.get("raised_exception") for part in info.values()
        )
        return None if raised or (not result.success and not result.result) else result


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
