"""A difference in a date of death, termination or retirement is priced as the status that it implies."""

import pytest

from support import RAW_AND_PROCESSED, analyze, member

PAST, FUTURE = "2022-12-12", "2023-09-01"


def priced(folder, processed, raw, assumed=None, **settings):
    """With no interest, everyone is paid at each age to 101 and then dies. A pension of 1 at 100 is worth 2."""
    lives = {life: {"file": "q.csv"} for life in ("active", "retired", "beneficiary")}
    usual = {"interest": 0, "salary_increase": 0, "retirement": 1, "termination": 0, "deferred_start_age": 100}
    project = {
        "census": RAW_AND_PROCESSED,
        "plan": {
            "eligibility": {"retirement": "age >= 62"},
            "forms": {"J50": {"survivor_share": 0.5}, "C10": {"certain_years": 10}},
            "benefits": [
                {"name": "sum", "decrement": "retirement", "lump_sum": 400},
                {"name": "deferred", "decrement": "termination", "when": "service >= 5", "annuity": 1},
            ],
        },
        "assumptions": {"current": assumed or usual | {"husband_older_by": 0, "mortality": lives}},
        "valuation": {"salary_is": "coming_year", "decrement_timing": "beginning", "payments": "yearly_advance"},
    }
    return analyze(folder, project | settings, processed=processed, raw=raw, q="age,rate\n0,0\n101,1\n")


def test_each_date_is_priced_as_its_status(tmp_path):
    retiree = {"status": "retired", "birth_date": "1923-06-30", "annual_benefit": 1000, "retirement_date": "2020-07-01"}
    # Aged 97, a survivor is paid five times after a death now, and three times after the member's two years.
    named = {"beneficiary_birth_date": "1926-06-30", "beneficiary_sex": "M"}
    # Aged 60, with 400 due at 62: two years' service have earned half of it, and six years three quarters.
    active = {"birth_date": "1963-06-30", "service": 2, "contribution_balance": 30}
    died, left = {"death_date": PAST}, {"termination_date": PAST}
    cases = {
        "alone": (retiree, died, 2000),
        "revived": (retiree | died, {"death_date": ""}, -2000),
        "widowed": (retiree | named | {"survivor_share": 0.5}, died, 2000 + 3 * 500 - 5 * 500),
        "by form": (retiree | named | {"payment_form": "J50"}, died, 2000 + 3 * 500 - 5 * 500),
        "unnamed": (retiree | {"survivor_share": 0.5}, died, None),
        "certain": (retiree | {"payment_form": "C10"}, died, None),
        "expired": (retiree | {"certain_years": 2}, died, 2000),
        "later": (retiree, {"death_date": FUTURE}, 0),
        "unreadable": (retiree, {"death_date": "last May"}, None),
        "in service": (active, died, None),
        "nonvested": (active, left, 200 - 30),
        "vested": (active | {"service": 6}, left, None),
        "deferred": (active | {"service": 6, "annual_benefit": 50}, left, 300 - 2 * 50),
        "rehired": (active | {"hire_date": "2021-06-30"}, {"termination_date": "2015-01-01"}, 0),
        "retires": (active, {"retirement_date": PAST}, None),
        "starts": (
            {"status": "terminated_vested", "birth_date": "1926-06-30", "annual_benefit": 10},
            {"retirement_date": PAST},
            2 * 10 - 5 * 10,
        ),
    }
    processed = [member(name, termination_date="", **fields) for name, (fields, _, _) in cases.items()]
    raw = [row | change for row, (_, change, _) in zip(processed, cases.values(), strict=True)]
    found = dict(priced(tmp_path, processed, raw)("select member_id, aal_change from results.data_prices"))
    assert found == pytest.approx({name: price for name, (_, _, price) in cases.items()})


def test_a_dead_retiree_is_worth_the_whole_liability_and_no_empty_price_ranks_below_a_trifle(tmp_path):
    man = {"birth_date": "1953-06-30", "sex": "M", "annual_benefit": 60_000}
    processed = [member("trifle", "retired"), member("dead", "retired", **man), member("certain", "retired")]
    processed = [row | {"death_date": "", "certain_years": 0, "retirement_date": "2020-07-01"} for row in processed]
    processed[2]["certain_years"] = 10
    raw = [processed[0] | {"annual_benefit": processed[0]["annual_benefit"] + 10}]
    raw += [row | {"death_date": PAST} for row in processed[1:]]
    assumed = {"interest": 0.07, "mortality": {"retired": {"table": "PubG-2010 Retiree"}}}
    query = priced(tmp_path, processed, raw, assumed, valuation={"salary_is": "coming_year"})
    asked = query("select member_id, round(at_stake) from results.questions where rule = 'mismatch'")
    assert asked[:2] == [("dead", 544_733), ("certain", None)] and asked[2][0] == "trifle"
