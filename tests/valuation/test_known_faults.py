"""Small projects that are easy to get plausibly wrong. Each expected figure was worked out apart from Muster."""

import shutil

import pytest

from support import ROOT, analyze, edit, item, warnings


@pytest.fixture
def case(tmp_path):
    def run(name, *changes):
        shutil.copytree(ROOT / "tests" / "faults" / name, tmp_path, dirs_exist_ok=True)
        for old, new in changes:
            edit(tmp_path / "muster.yml", old, new)
        return analyze(tmp_path)

    return run


def dollars(amounts):
    return pytest.approx(amounts, abs=1)


def values(query):
    return dict(query("select member_id, pvb from results.member_values"))


def test_a_pension_not_earned_by_the_year_is_prorated(case):
    query = case("accrued-benefits-not-prorated")
    assert query("select aal from results.scenarios where scenario = 'accrued benefits'") == [
        (dollars(144_151 * 5 / 20),)
    ]


def test_the_aggregate_method_spreads_a_projected_loss_over_future_pay(case):
    query = case("aggregate-projection")
    [(adc, uaal)] = query("select adc, uaal from results.projection where path = 'crash' and year = 2026")
    # A year on, future pay is worth 58,534,436 and that year's 5,461,600. The rate was 8.089%, and members pay 7%.
    expected = (0.08089 + 7_372_428 / 58_534_436 - 0.07) * 5_461_600 * 1.07**0.5
    assert (adc, uaal) == (pytest.approx(expected, abs=50), 0)
    assert (item(query, "uaal"), item(query, "funding_period"), warnings(query)) == (0, 0, "")


@pytest.mark.parametrize(
    "change",
    [("25000594", "25000594"), ("25000594", "25100000"), ("as_of: 2024-06-30, path", "as_of: 2024-05-31, path")],
)
def test_a_change_of_assumptions_has_its_own_layer_whatever_is_known_of_last_year(case, change):
    query = case("assumption-change-lost", change)
    layer = query("select balance, years_left from results.amortization where source = 'assumptions' and year = 2025")
    assert layer == [(dollars(1_459_620), 25)]
    assert ("not a year earlier" in warnings(query)) == ("05-31" in change[1])
    if "05-31" not in change[1]:
        assert item(query, "adc") == dollars(806_047)
        sources = dict(query("select source, amount from results.gain_loss"))
        assert (sources["assumption_changes"], sources["unexplained"]) == dollars((1_459_620, 0))


def test_a_beneficiarys_form_counts_and_a_rise_that_has_passed_does_not(case):
    query = case("beneficiary-form-ignored")
    assert [values(query)[name] for name in "123"] == dollars([45_673, 45_673, 337_911])
    assert "valued for their own lives" in warnings(query)


def test_a_cola_cap_is_fixed_or_indexed(case):
    fixed = case("cola-cap-silently-indexed", ("13000", "13000, cap_is: fixed"))
    assert (values(fixed), warnings(fixed)) == (dollars({"1": 412_550, "2": 162_851}), "")
    unsaid = case("cola-cap-silently-indexed")
    assert values(unsaid) == dollars({"1": 424_805, "2": 166_242}) and "taken to be indexed" in warnings(unsaid)


def test_a_cola_rule_is_read_when_the_pension_starts(case):
    query = case("cola-rule-read-at-census")
    rising = dict.fromkeys(("byservice", "byage", "byyear", "flat"), 38_901)
    assert values(query) == dollars({"none": 31_906, **rising}) and "first rate" not in warnings(query)
    assert "first rate" in warnings(case("cola-rule-read-at-census", ("year >= 2030", "year >= 2050")))


def test_only_the_married_choose_between_a_spouses_pension_and_cash(case):
    found = dict(case("death-greater-of")("select benefit, pvb from results.benefit_values"))
    assert found["greater of"] == pytest.approx(0.75 * 779.74 + 0.25 * 703.42, abs=0.01)


def test_a_flat_benefit_does_not_grow_with_the_payroll(case):
    costs = case("flat-benefit-new-entrants")("select normal_cost from results.projection")
    assert [cost for (cost,) in costs] == dollars([65_566] * 41)


def test_a_year_as_assumed_has_no_gain_or_loss(case):
    query = case("gain-loss-sources-wrong", ("13000", "13000, cap_is: fixed"))
    assert query("from results.member_gain_loss where abs(amount) > 0.005") == []


def test_an_indexed_cap_that_did_not_rise_is_a_gain_on_the_cola(case):
    found = case("gain-loss-sources-wrong")(
        "select member_id, source, amount from results.member_gain_loss where abs(amount) > 0.005"
    )
    assert found == [("3", "cola", dollars(-2_280))]


def test_gasb_counts_future_payroll_unless_the_plan_is_closed(case):
    found = dict(case("gasb-ignores-future-payroll")("select item, value from results.gasb"))
    assert (found["discount_rate"], found["total_pension_liability"]) == (0.07, dollars(27_364_719))

    query = case("gasb-ignores-future-payroll", ("municipal_rate: 4%", "municipal_rate: 4%, closed: true"))
    [(earned,)] = query("select sum(pv_first_salary) from valuation.valued")
    [(paid,)] = query("select sum(present_value) from valuation.flows where year = 2025")
    held = query("select net_position from results.depletion_test where year = 2026")
    assert held == [(dollars((17_000_000 + (0.15 + 0.07) * earned - paid) * 1.07),)]
    assert 0.04 < dict(query("select item, value from results.gasb"))["discount_rate"] < 0.06


def test_gasb_says_when_it_supposes_last_years_rate(case):
    closed = ("municipal_rate: 4%", "municipal_rate: 4%, closed: true")
    assert "supposed to have been today's" in warnings(case("gasb-opening-restated", closed))
    query = case("gasb-opening-restated", closed, ("closed: true", "closed: true, prior_discount_rate: 7%"))
    found = dict(query("select item, value from results.gasb"))
    assert found["assumption_changes"] == dollars(found["total_pension_liability"] - 27_364_719)
    assert found["assumption_changes"] > 2_000_000 and "supposed" not in warnings(query)


@pytest.mark.parametrize("changes", [[], [("{as_of: 2024-06-30, path: p.csv}, ", "")]])
def test_missing_retirees_are_the_first_thing_said(case, changes):
    query = case("missing-retirees-no-warning", ("  benefits:", "  terms: {unused: 1}\n  benefits:"), *changes)
    said = [message for (message,) in query("select message from results.notices")]
    assert said[0].startswith("Payees may be missing") and len(said) > 1
    assert query("select message from report.notices where position = 1") == [(said[0],)]


def test_last_years_balances_open_the_offset_method(case):
    """The Teacher Retirement System of Texas, valuation of August 31, 2024."""
    query = case("offset-opening-balances", ("unrecognised", "opening_unrecognized"))
    assert item(query, "actuarial_value") == dollars(212_520_440_440)
