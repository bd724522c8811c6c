"""What a run hands to other tools: exported views, and the file checks as a Great Expectations suite."""

import json

import polars as pl
import pytest
from great_expectations import ExpectationSuite
from great_expectations.core import ExpectationSuiteValidationResult

import muster
from support import SECRETS, command, planted_project


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return muster.run(planted_project(tmp_path_factory.mktemp("plan")), prefect=False)


def test_each_public_view_is_exported(result, tmp_path):
    written = {file.stem: file for file in muster.export(result.out.parent, tmp_path)}
    assert set(result.query("select distinct view_name from results.views").to_series()) <= set(written)
    assert pl.read_parquet(written["results.liabilities"]).equals(result.query("from results.liabilities"))


def test_exported_text_stays_text_in_excel(result, tmp_path):
    assert command("export", result.out.parent, tmp_path, "--format", "csv").status == 0
    text = (tmp_path / "census.members.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeff") and ",'=1+1" in text and ",=1+1" not in text


def test_two_columns_of_one_name_both_reach_json(result):
    done = command("sql", result.out.parent, "select 1 as a, 2 as a", "--format", "json")
    assert list(json.loads(done.out)[0].values()) == [1, 2]


def test_great_expectations_loads_the_suites_and_their_results(result):
    suites = sorted((result.folder / "expectations").glob("*.suite.json"))
    assert len(suites) >= 2
    for file in suites:
        texts = [file.read_text(), file.with_name(file.name.replace("suite", "result")).read_text()]
        suite, outcome = (
            ExpectationSuite(**json.loads(texts[0])),
            ExpectationSuiteValidationResult(**json.loads(texts[1])),
        )
        assert outcome.suite_name == suite.name and len(outcome.results) == len(suite.expectations) > 0
        assert not any(secret in text for secret in SECRETS for text in texts)
