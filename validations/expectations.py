"""Runs a suite with Great Expectations, which takes seconds to load."""

import logging
import os
import re
import warnings
from functools import cache
from typing import Any

from muster.project.errors import Problem, ProjectError, suggest
from muster.validations.suites import Expectation, Suite, Verdict

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations import util
from great_expectations.data_context.types.base import ProgressBarsConfig
from great_expectations.execution_engine import pandas_execution_engine
from great_expectations.expectations import registry

# Its messages can quote rows.
logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
# It would hash every cell of a batch, for a mark that is not kept, and take longer over that than over the checks.
pandas_execution_engine.HASH_THRESHOLD = 0
# Before each sum or mean it would look at every cell for a Decimal, which only an array of objects can hold.
_has_decimals = util.does_ndarray_contain_decimal_dtype
util.does_ndarray_contain_decimal_dtype = lambda data: data.dtype == object and _has_decimals(data)  # type: ignore[assignment]


def run_suite(suite: Suite) -> list[Verdict]:
    built = [_built(each, position) for position, each in enumerate(suite.expectations)]
    with warnings.catch_warnings(action="ignore"):
        batch = _whole_frame().get_batch({"dataframe": suite.columns.to_pandas(date_as_object=False)})
        results: list[Any] = batch.validate(
            gx.ExpectationSuite(name=suite.name, expectations=built),
            result_format={"result_format": "BASIC", "partial_unexpected_count": 0},
        ).results
    by_position = {result.expectation_config.meta["position"]: result for result in results if _ran(result)}
    return [_verdict(each, by_position.get(position)) for position, each in enumerate(suite.expectations)]


@cache
def _whole_frame() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("muster").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")


def _built(stated: Expectation, position: int) -> Any:
    known = [
        re.sub("(?<=.)([A-Z])", r"_\1", name).lower() for name in dir(gx.expectations) if name.startswith("Expect")
    ]
    known = [name for name in known if re.match("expect_(?!query)", name)]  # a query would run outside the sandbox
    if (place := stated.own_place) and stated.type not in known:
        raise ProjectError(Problem(place, f"There is no expectation `{stated.type}`.", suggest(stated.type, known)))
    try:
        meta = {**stated.kwargs.get("meta", {}), "position": position}
        return registry.get_expectation_impl(stated.type)(**{**stated.kwargs, "meta": meta})
    except (ValueError, TypeError) as error:
        cause = f"`{stated.type}` does not take these `kwargs`: {' '.join(str(error).split())}."
        raise ProjectError(Problem(place or "", cause, "See its page in the Great Expectations gallery.")) from None


def _verdict(stated: Expectation, result: Any) -> Verdict:
    """What is observed is a total, or the count of the records that do not meet it."""
    if result is None and stated.own_place:
        cause = f"`{stated.type}` could not be run."
        raise ProjectError(Problem(stated.own_place, cause, "Check that it suits the field's kind."))
    if result is None:
        raise RuntimeError("Great Expectations could not check the files")
    observed = result.result.get("observed_value")
    if not stated.own_place:
        observed = observed or 0
    elif not any(word in stated.type for word in ("mean", "sum", "count", "stdev", "proportion")):
        observed = None  # a maximum, say, may be one member's own
    observed = result.result.get("unexpected_count", observed)
    configuration = result.expectation_config.to_json_dict()
    return Verdict(bool(result.success), None if observed is None else float(observed), configuration)


def _ran(result: Any) -> bool:
    """GX reports its own errors as plain failures."""
    info = result.exception_info or {}
    raised = info.get("raised_exception") or any(
        isinstance(part, dict) and part.get("raised_exception") for part in info.values()
    )
    return not raised and bool(result.success or result.result)
