"""The steps of entry age normal, for a member who earns 1,000 for four years and then draws 400."""

from datetime import date
from pathlib import Path

import pytest

from muster.project.load import make_project
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail
from oracles.engine import Frames, assumption_sets

DAY = date(2023, 6, 30)


def steps(interest, **valuation):
    never = {"table": "PubG-2010 Employee", "multiplier": 1e-12}
    settings = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "plan": {
            "eligibility": {"retirement": "age >= 62"},
            "benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": 400}],
        },
        "assumptions": {
            "current": {"interest": interest, "salary_increase": 0, "retirement": 1, "mortality": {"active": never}}
        },
        "valuation": {"salary_is": "coming_year", "decrement_timing": "beginning", **valuation},
    }
    member = {"status": "active", "sex": "F", "birth_date": date(1963, 6, 30), "service": 2, "salary": 1000}
    main = assumption_sets(make_project(settings, Path()))["current"]
    return value_census(main, Frames({DAY: [member]}).members(DAY), DAY, Detail(years=True)).entry_age.row(
        0, named=True
    )


def test_level_percent():
    found, pay = steps(0.1), 1000 * (1 + 1 / 1.1 + 1 / 1.1**2 + 1 / 1.1**3)
    rate = 400 / 1.1**4 / pay
    assert (found["benefits valued at entry"], found["pay valued at entry"]) == pytest.approx((400 / 1.1**4, pay))
    assert (found["normal cost rate"], found["normal_cost"]) == pytest.approx((rate, 1000 * rate))
    assert found["aal"] == pytest.approx(1000 * rate * (1.1 + 1.1**2))  # the past normal costs, with interest


def test_level_dollar():
    found = steps(0, cost_method="entry_age_amount")
    assert (found["1 a year valued at entry"], found["normal cost a year"], found["aal"]) == pytest.approx(
        (4, 100, 200)
    )
