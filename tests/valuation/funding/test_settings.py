"""Settings and data that could give a wrong number with no warning."""

from datetime import date, timedelta

import polars as pl
import pytest

from muster import ProjectError
from muster.experience.proposals.blending import is_graduated
from muster.project.calendar import a_year_apart
from muster.project.codes import plain_codes
from muster.project.schema.experience import Study
from muster.sql.warehouse import Warehouse
from support import RAW_AND_PROCESSED, analyze, item, member, valued, warnings

TYPED = {
    "as_of": "2023-06-30",
    "interest": 0,
    "assets": {"market_value": 700},
    "liabilities": {"aal": 1000, "normal_cost": 30, "pay": 200},
    "amortization": {"years": 10},
}
LAST_YEAR = {
    "assets": {"statements": [{"to": "2023-06-30", "opening": 600, "employer_contributions": 100, "closing": 700}]},
    "prior": {"aal": 1000, "normal_cost": 20, "pay": 200},
}


def test_the_depletion_test_follows_the_census_whatever_payments_are_typed_in(tmp_path):
    funding = {
        "assets": {"market_value": 200},
        "amortization": {"years": 10},
        "contribution": {"fixed_rate": 0.1},
        "projection": {"benefit_payments": [0, 0, 400, 0]},
        "gasb": {"municipal_rate": 0.03},
    }
    query = valued(tmp_path, funding=funding)
    assert query("select year, net_position, share_covered from results.depletion_test") == [
        (2025, pytest.approx(200 + 2 * 100), 1)
    ]


def test_gasb_does_not_set_a_typed_liability_aside(tmp_path):
    query = valued(tmp_path, funding=TYPED | {"gasb": {"municipal_rate": 0.03}})
    assert query("select value from results.gasb where item = 'total_pension_liability'") == [(1000,)]
    assert "no depletion test" in warnings(query)


def test_a_projection_starts_from_typed_pay_and_contributions(tmp_path):
    funding = {
        "assets": {"market_value": 200},
        "liabilities": {"pay": 1500, "member_contributions": 30},
        "amortization": {"years": 10},
        "contribution": {"expense_rate": 0.01},
        "projection": {"years": 2},
    }
    query = valued(tmp_path, funding=funding)
    adc = pytest.approx(100 + 15 - 30)
    assert query("select pay, adc from results.projection order by year")[:2] == [(1500, adc)] * 2
    assert item(query, "adc") == adc


def test_a_list_of_one_return_is_for_one_year(tmp_path):
    projection = {"years": 2, "benefit_payments": 0, "returns": {"once": ["-20%"], "always": "-20%"}}
    query = analyze(tmp_path, {"funding": TYPED | {"contribution": {"fixed_amount": 0}, "projection": projection}})
    assert dict(query("select path, market_value from results.projection where year = 2025")) == pytest.approx(
        {"as assumed": 700, "once": 700 * 0.8, "always": 700 * 0.8 * 0.8}
    )


def smoothed(**keys):
    years = [{"to": "2023-06-30", "opening": 600, "closing": 700}]
    return {"assets": {"method": "fixed", "statements": years, **keys}}


@pytest.mark.parametrize(
    ("change", "phrase"),
    [
        ({"assets": {"market_value": 700, "years": 5}}, "`years`, but no `method`"),
        ({"assets": {"corridor": 0.2}, "funds": {"a": {"assets": {"market_value": 1}}}}, "`corridor`, but no `method`"),
        (smoothed(resets="2022-12-31"), "falls within"),
        (smoothed(gains={2022: 5}, unrecognized={2022: 3}), "in both"),
        ({"projection": {"returns": {"as assumed": 0}}}, "another name"),
        (
            {"amortization": {"years": 9, "layers": [{"name": "a", "balance": 1, "years": 5, "as_of": "2024-06-30"}]}},
            "after",
        ),
    ],
)
def test_keys_that_contradict_each_other_are_refused(tmp_path, change, phrase):
    with pytest.raises(ProjectError, match=phrase):
        analyze(tmp_path, {"funding": TYPED | change})


def test_keys_without_effect_are_named(tmp_path):
    funding = {
        "assets": {"market_value": 700, "method": "market", "unrecognized": {2023: 50}},
        "liabilities": TYPED["liabilities"] | {"uaal": 1},
        "amortization": {"years": 10, "years_by_source": {"plan": 5}},
        "contribution": {"fixed_rate": 0.5, "cap": 0.1},
    }
    query = analyze(tmp_path, {"funding": TYPED | funding})
    assert (item(query, "actuarial_value"), item(query, "employer_contribution")) == (700, 100)
    for key in ("assets.unrecognized", "liabilities.uaal", "amortization.years_by_source", "contribution.cap"):
        assert f"does not use `{key}`" in warnings(query)


@pytest.mark.parametrize(("reset", "value"), [("2022-06-30", 700 - 80), ("2023-07-01", 700)])
def test_a_reset_clears_earlier_gains(tmp_path, reset, value):
    query = analyze(tmp_path, {"funding": TYPED | smoothed(gains={2022: 50}, resets=reset)})
    assert item(query, "actuarial_value") == pytest.approx(value) and not warnings(query)


def test_last_years_rate_and_layers_are_not_supposed_in_silence(tmp_path):
    funding = TYPED | LAST_YEAR | {"contribution": {"hold_until_funded": 1}}
    said = warnings(analyze(tmp_path, {"funding": funding | {"amortization": {"years": 10, "layered": True}}}))
    assert f"again as {(20 + 400 / 10) / 200:.2%}" in said and "whole 2022 unfunded liability" in said
    funding |= {
        "prior": LAST_YEAR["prior"] | {"employer_rate": 0.4},
        "amortization": {"years": 10, "layered": True, "layers": []},
    }
    assert not warnings(analyze(tmp_path, {"funding": funding}))


def test_members_missing_from_the_other_actuarys_file_are_counted(tmp_path):
    members = [
        member(name, "retired", birth_date="1923-06-30", annual_benefit=amount)
        for name, amount in (("a", 1000), ("b", 3000), ("c", 6000))
    ]
    theirs = {"theirs": "member_id,pvb,aal\na,2000,2000\nb,6000,\n"}
    said = warnings(valued(tmp_path, members, theirs, replication={"path": "theirs.csv", "explain": False}))
    assert "no row for 1 of the 3 members valued, with 60.0%" in said
    assert "no `aal` for 1 of the 3 members valued, with 30.0%" in said


@pytest.mark.parametrize(("first", "studied"), [("2022-06-30", True), ("2021-06-30", False)])
def test_small_assumptions_need_censuses_a_year_apart(tmp_path, first, studied):
    census = [{"as_of": first, "path": "a.csv"}, {"as_of": "2023-06-30", "path": "b.csv"}]
    retiree = member("a", "retired", birth_date="1960-06-30", payment_form="life")
    before = member("a", birth_date="1960-06-30")
    query = valued(tmp_path, [before], {"b": [retiree]}, census=census, experience={"propose": False})
    assert bool(query("from results.other_assumptions")) == studied


def test_sql_and_python_agree_on_a_year_and_on_a_code():
    warehouse, start = Warehouse(None), date(2022, 6, 30)
    days = [start + timedelta(count) for count in range(355, 376)]
    apart = warehouse.query("select experience.a_year_apart($day, d) from given", pl.DataFrame({"d": days}), day=start)
    expected = [359 <= count <= 372 for count in range(355, 376)]
    assert apart.to_series().to_list() == [a_year_apart(start, day) for day in days] == expected
    plain = {
        "Tier 1": "tier 1",
        " TIER_\t1\u00a0": "tier 1",
        "001": "1",
        "1,00": "1",
        "1.5": "1.5",
        "E\u0301": "\u00e9",
    }
    codes = pl.DataFrame({"code": list(plain)})
    in_sql = warehouse.query("select reconcile.plain_code(code) from given", codes).to_series()
    assert in_sql.to_list() == plain_codes(codes["code"]).to_list() == list(plain.values())


def test_spellings_of_one_code_match(tmp_path):
    files = {"processed": [member("a", tier="Tier 1")], "raw": [member("a", tier="tier_1")]}
    query = analyze(tmp_path, {"census": RAW_AND_PROCESSED}, **files)
    assert query("select matched from results.match_rates where field = 'tier'") == [(1,)]


@pytest.mark.parametrize(("starts", "graduated"), [([1, 2, 3], True), ([1, 2], False), ([1, 2, None], False)])
def test_only_what_was_smoothed_is_called_graduated(starts, graduated):
    bands = pl.DataFrame({"start": starts}).with_columns(expected=1.0)
    assert is_graduated(bands, Study(decrement="termination")) == graduated
