"""What Great Expectations is asked and what it answers. Both pass between processes, so this loads no library."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any


@dataclass(frozen=True)
class Expectation:
    type: str
    kwargs: Mapping[str, Any]
    own_place: str | None = None  # in the project file, if it is the project's own


@dataclass(frozen=True)
class Verdict:
    passed: bool
    observed: float | None
    configuration: Mapping[str, Any]  # in GX's JSON


@dataclass(frozen=True)
class Suite:
    name: str
    expectations: Sequence[Expectation]
    columns: Any  # a pyarrow table

    def run(self) -> list[Verdict]:
        from muster.validations.expectations import run_suite

        return run_suite(self)


def as_json(name: str, verdicts: Sequence[Verdict]) -> dict[str, str]:
    """A suite and its result in GX's own formats, by the ends of their files' names. They hold only totals."""
    passed, meta = sum(v.passed for v in verdicts), {"great_expectations_version": version("great-expectations")}
    statistics = {"evaluated_expectations": len(verdicts), "successful_expectations": passed}
    statistics["unsuccessful_expectations"] = len(verdicts) - passed
    results = [
        {"success": v.passed, "expectation_config": v.configuration, "result": {"observed_value": v.observed}}
        for v in verdicts
    ]
    whole = {"suite_name": name, "success": passed == len(verdicts), "statistics": statistics, "results": results}
    documents: dict[str, dict[str, Any]] = {
        "suite.json": {"name": name, "expectations": [verdict.configuration for verdict in verdicts]},
        "result.json": whole,
    }
    return {ending: json.dumps(document | {"meta": meta}, indent=1) for ending, document in documents.items()}
