"""A survivor's pension, and a pension that pops up, belong to the death that gave rise to them."""

import pytest

from support import MORTALITY, analyze, member, yearly

PROJECT = {
    "census": yearly("before", "after"),
    "plan": {
        "eligibility": {"retirement": "age >= 62"},
        "benefits": [{"name": "spouse", "decrement": "death", "annuity": "0.5 * salary"}],
        "forms": {"life": {}, "pop up": {"survivor_share": 1, "pop_up": True}},
    },
    "assumptions": {
        "current": {"interest": 0.07, "salary_increase": 0, "retirement": 1, "married": 1, "husband_older_by": 3}
        | {"mortality": MORTALITY}
    },
    "valuation": {"salary_is": "coming_year", "usual_scenarios": False},
    "funding": {"assets": {"statements": [{"to": "2023-06-30", "opening": 1e6, "benefits": 4e4, "closing": 1e6}]}},
}


def sources_of(query, member_id):
    rows = query(f"select source from results.member_gain_loss where member_id = '{member_id}' and abs(amount) > 0.01")
    return {source for (source,) in rows}


@pytest.mark.parametrize(
    ("retiree", "then", "source", "is_said"),
    [
        ({}, "retired", "death_in_service", False),
        ({"survivor_share": 0}, "deceased", "death_in_service", False),
        ({"survivor_share": 1}, "deceased", "payee_mortality", True),
    ],
)
def test_a_widow_whom_nobody_named(tmp_path, retiree, then, source, is_said):
    before = [member("a"), member("b"), member("r", "retired", **retiree)]
    after = [member("a", "deceased", birth_date=before[0]["birth_date"]), member("b", service=11)]
    after += [before[2] | {"status": then}, member("widow", "beneficiary")]
    query = analyze(tmp_path, PROJECT, before=before, after=after)
    assert sources_of(query, "widow") == {source}
    assert bool(query("from results.defaults where reason like '%whom the new beneficiaries%'")) == is_said


@pytest.mark.parametrize("still_shown", [40_000, None])
def test_a_pension_that_pops_up_is_no_cola(tmp_path, still_shown):
    spouse = {"survivor_share": 1, "beneficiary_birth_date": "1952-03-01", "beneficiary_sex": "M"}
    joint = member("r", "retired", annual_benefit=34_000, pop_up_benefit=40_000, payment_form="pop up", **spouse)
    alone = joint | dict.fromkeys(spouse) | {"annual_benefit": 40_000, "pop_up_benefit": still_shown}
    query = analyze(tmp_path, PROJECT, before=[joint], after=[alone | {"payment_form": "life"}])
    assert sources_of(query, "r") == {"payee_mortality"}
