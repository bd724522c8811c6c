"""A released British key works beside its American twin."""

import pytest
from pydantic import ValidationError

from muster.project.schema.funding import Assets
from support import analyze, member


def test_either_spelling_gives_the_same_assets():
    assert Assets(unrecognised={2022: 5}).unrecognized == Assets(unrecognized={2022: 5}).unrecognized == {2022: 5}
    with pytest.raises(ValidationError, match="are one key"):
        Assets(unrecognised={2022: 5}, unrecognized={2022: 6})


@pytest.mark.parametrize("key", ["annualise", "annualize"])
def test_either_spelling_annualizes_pay(tmp_path, key):
    settings = {"census": [{"as_of": "2023-06-30", "path": "a.csv"}]}
    settings["adjustments"] = [
        {"name": "new hires", "source": "processed", key: {"field": "salary", "worked": "service"}}
    ]
    query = analyze(tmp_path, settings, a=[member("a", service=0.5, salary=20_000)])
    assert query("select salary from census.valuation") == [(40_000,)]
