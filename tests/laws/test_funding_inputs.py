"""Typing in a figure that Muster would have worked out changes nothing, and nor does asking for another result."""

import shutil
from copy import deepcopy
from functools import cache
from random import Random

import pytest
import yaml

from oracles.as_assumed import stays_a_year
from oracles.random_plans import random_case
from oracles.whole_year import figures, run_year
from support import ROOT, analyze

SEEDS = (80, 83, 87)
LIABILITIES = ("pvb", "aal", "uaal", "normal_cost", "member_contributions", "pay")


@cache
def case(seed):
    """A year that did not go as assumed, with changes of plan and assumptions, and every optional result."""
    plan, settings, members = random_case(
        seed, ("elections", "cola_by_service", "fixed_cap"), cost_method="entry_age_percent"
    )
    rng, day = Random(seed), plan.as_of.replace(year=plan.as_of.year + 1)
    later = [stays_a_year(plan, member) if member.status == "active" else member for member in members]
    settings["assumptions"]["old"] = {"based_on": "current", "interest": plan.interest + 0.005}
    statement = {
        "to": day,
        "opening": 2e6,
        "member_contributions": 4e4,
        "employer_contributions": 2e5,
        "benefits": 1.5e5,
    }
    settings["funding"] = {
        "prior_assumptions": "old",
        "prior_plan": {"terms": {"accrued": "0.014 * service * final_average_pay(3)"}},
        "assets": {"method": rng.choice(["fixed", "offset"]), "statements": [statement | {"closing": 2.1e6}]},
        "amortization": {
            "years": 15,
            "growth": 0.02,
            "layered": True,
            "years_by_source": {"assumptions": 25, "plan": 10},
        },
        "contribution": rng.choice(
            [{"expense_rate": 0.01, "floor": "normal_cost"}, {"largest_change": 0.01}, {"fixed_rate": 0.2}]
        ),
        "projection": {"years": 4, "new_entrants": True, "returns": {"fall": [-0.2]}},
        "gasb": {"municipal_rate": 0.03},
    }
    censuses = {plan.as_of: members, day: later}
    return settings, censuses, run_year(settings, censuses)


def again(seed, **sections):
    settings, censuses, _ = case(seed)
    funding = deepcopy(settings["funding"])
    for name, keys in sections.items():
        funding[name] = None if keys is None else funding.get(name, {}) | keys
    return figures(run_year(settings | {"funding": funding}, censuses).fund)


@pytest.mark.parametrize("seed", SEEDS)
def test_typing_in_what_was_worked_out_changes_nothing(seed):
    _, censuses, year = case(seed)
    fund, rng, then = year.fund, Random(seed), year.valuations.totals(min(censuses), "prior")
    last = {name: then[name].sum() for name in LIABILITIES if name != "uaal"}
    last |= {"uaal": last["aal"] - fund.last_year.actuarial_value}
    for names in (rng.sample(LIABILITIES, 3), LIABILITIES):
        typed = {
            "liabilities": {name: round(fund.items[name]) for name in names},
            "prior": {name: round(last[name]) for name in names}
            | {"actuarial_value": fund.last_year.actuarial_value, "employer_rate": fund.last_rate}
            | {"expected_contributions": fund.last_year.expected_contributions},
            "assets": {"actuarial_value": fund.items["actuarial_value"], "market_value": fund.items["market_value"]},
            "gasb": {"prior_liability": fund.gasb67.items["opening_liability"], "closed": False},
        }
        assert again(seed, **typed) == pytest.approx(figures(fund), rel=1e-9, abs=1e-6)


@pytest.mark.parametrize(
    ("seed", "kind", "change"),
    [
        *((seed, "projection", {"projection": None}) for seed in SEEDS),
        (SEEDS[0], "projection", {"projection": {"new_entrants": False, "years": 2}}),
        (SEEDS[1], "projection", {"projection": {"benefit_payments": [150_000]}}),
        (SEEDS[2], "gasb", {"gasb": None}),
        (SEEDS[0], "gasb", {"gasb": {"closed": True}}),
    ],
)
def test_one_optional_result_of_funding_changes_no_other(seed, kind, change):
    whole, without = (
        {name: value for name, value in found.items() if name[0] != kind}
        for found in (figures(case(seed)[2].fund), again(seed, **change))
    )
    assert without == pytest.approx(whole, rel=1e-12) and len({name[0] for name in whole}) == 4


def test_the_study_replication_and_scenarios_change_no_other_result(tmp_path):
    shutil.copytree(ROOT / "data" / "midyear-plan", tmp_path, dirs_exist_ok=True)
    project = yaml.safe_load((tmp_path / "muster.yml").read_text())
    project["funding"] = {
        "assets": {"market_value": 5e7},
        "amortization": {"years": 20},
        "gasb": {"municipal_rate": 0.03},
    }
    bare = project | {
        "experience": None,
        "replication": None,
        "valuation": project["valuation"] | {"usual_scenarios": False},
    }
    full = project | {"replication": {"groups": [{"name": "all", "pvb": 1e8}], "explain": False}}
    full["experience"] = project["experience"] | {"by_liability": True}
    one, other = analyze(tmp_path, bare), analyze(tmp_path, full)
    for view in ("member_values", "cash_flows", "funding", "gasb", "match_rates", "data_prices"):
        rows = one(f"from results.{view} order by all")
        assert rows and rows == other(f"from results.{view} order by all"), view
