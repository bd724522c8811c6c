"""Economic assumptions that are built up from inflation."""

import pytest

import muster
from muster import ProjectError
from support import MORTALITY, analyze, item, member, warnings, yearly

PLAN = {
    "eligibility": {"retirement": "age >= 62"},
    "accounts": {"notional": {"rate": 0.05, "interest": "inflation + 1%"}},
    "benefits": [{"name": "pension", "decrement": "retirement", "annuity": "0.02 * service * salary + notional / 20"}],
}
BUILT_UP = {
    "inflation": "2.5%",
    "wage_inflation": "inflation + 0.5%",
    "interest": "inflation + 4.5%",
    "salary_increase": "wage_inflation + if(service < 5, 3%, 1%)",
    "cola": "least(inflation, 3%)",
}


def run(folder, assumed, plan=PLAN, growth="wage_inflation", **more):
    before = [member("a", service=2, salary=40_000, notional=900), member("b", salary=60_000, notional=5000)]
    before.append(member("c", "retired", annual_benefit=10_000))
    after = [before[0] | {"service": 3, "salary": 44_000}, before[2] | {"annual_benefit": 10_200}]
    after += [before[1] | {"service": 11, "salary": 61_000}, member("d", service=0, salary=45_000, notional=0)]
    settings = {
        "census": yearly("a", "b"),
        "plan": plan,
        "assumptions": {"current": {"retirement": 1, "mortality": MORTALITY, **assumed}},
        "valuation": {
            "salary_is": "coming_year",
            "usual_scenarios": False,
            "scenarios": {"up": {"inflation_change": "1%"}},
        },
        "funding": {"assets": {"market_value": 1e5}, "amortization": {"years": 20, "growth": growth}},
    }
    return analyze(folder, settings | more, a=before, b=after)


def typed(inflation, cola):
    rise = f"{inflation + 0.005} + if(service < 5, 3%, 1%)"
    plan = PLAN | {"accounts": {"notional": {"rate": 0.05, "interest": inflation + 0.01}}}
    return {"interest": inflation + 0.045, "salary_increase": rise, "cola": cola}, plan, inflation + 0.005


@pytest.fixture(scope="module")
def query(tmp_path_factory):
    return run(tmp_path_factory.mktemp("built"), BUILT_UP, economic_history={"inflation": {2023: "4%"}})


def test_a_rate_built_up_is_the_rate_typed_in(query, tmp_path):
    other = run(tmp_path, *typed(0.025, 0.025))
    assert [item(query, name) for name in ("aal", "adc")] == pytest.approx(
        [item(other, name) for name in ("aal", "adc")]
    )


def test_a_scenario_moves_inflation_through_every_rate(query, tmp_path):
    other = run(tmp_path, *typed(0.035, 0.03))
    [found] = query("select aal, normal_cost, adc, adc_rate, payroll_growth from results.inflation_scenarios")
    assert found == pytest.approx([*(item(other, name) for name in ("aal", "normal_cost", "adc", "adc_rate")), 0.04])


def test_rates_that_are_typed_hold_inflation_too(tmp_path):
    assumed, plan, growth = typed(0.025, 0.025)
    moved, by_hand = run(tmp_path / "a", assumed, plan, growth), run(tmp_path / "b", typed(0.035, 0.025)[0], plan, 0.04)
    assert moved("select adc from results.inflation_scenarios")[0][0] == pytest.approx(item(by_hand, "adc"))
    assert moved("select count(*) from results.notices where message like '%leaves the COLA as it is%'") == [(1,)]


def test_the_exhibit_sets_each_rate_against_inflation_and_history(query):
    increase = (0.06 * 44_000 + 0.04 * 61_000 + 0.06 * 45_000) / 150_000
    expected = {
        "inflation": (0.025, None, 0.04, None),
        "investment_return": (0.07, 0.045, None, None),
        "wage_growth": (0.03, 0.005, 0, -0.04),
        "salary_increase": (increase, increase - 0.025, 0.05, 0.01),
        "merit": (increase - 0.03, None, 0.05, None),
        "payroll_growth": (0.03, 0.005, 0.5, 0.46),
        "cola": (0.025, 0, 0.02, -0.02),
    }
    rows = query("select * exclude (position, years) from results.economic_assumptions order by position")
    assert [name for name, *_ in rows] == list(expected)
    for name, *figures in rows:
        assert [round(x, 9) if x else x for x in figures] == [round(x, 9) if x else x for x in expected[name]], name
    assert "inflation" not in warnings(query)


def test_assumptions_that_disagree_are_warned_of(tmp_path):
    assumed = BUILT_UP | {"interest": "9%", "salary_increase": "1%", "cola": "4%"}
    history = {"payroll_growth": dict.fromkeys(range(2015, 2024), "1%")}
    said = warnings(run(tmp_path, assumed, growth="4%", economic_history=history))
    for words in ("real return is 6.50%", "merit alone", "faster than wages", "COLA averages", "Payroll grew by 1.00%"):
        assert words in said


def test_a_set_that_changes_inflation_alone_rebuilds_the_rest(tmp_path):
    sets = {
        "current": {"retirement": 1, "mortality": MORTALITY, **BUILT_UP},
        "low": {"based_on": "current", "inflation": "2%"},
    }
    valuation = {"salary_is": "coming_year", "usual_scenarios": False, "scenarios": {"low": {"assumptions": "low"}}}
    query = run(tmp_path, {}, assumptions=sets, valuation=valuation)
    assert query("select distinct interest from results.scenarios where scenario = 'low'") == [(0.065,)]


@pytest.mark.parametrize(
    ("assumed", "said"),
    [
        ({"inflation": None}, "which the assumptions do not give"),
        ({"interest": "inflation + 4.5"}, "Rates are fractions"),
        ({"interest": "inflation + age"}, "one rate for all"),
        ({"terms": {"inflation": 0.02}}, "also the name"),
    ],
)
def test_a_rate_that_cannot_be_built_is_refused(assumed, said, tmp_path):
    with pytest.raises(ProjectError, match=said):
        run(tmp_path, BUILT_UP | assumed)


def scenario_adc(query):
    return query("select adc from funding.inflation_scenarios")[0][0]


def test_inflation_that_a_scale_reads_through_a_named_rate_moves_it_once(query, tmp_path):
    named = BUILT_UP | {"tables": {"general": {"rule": "wage_inflation"}}}
    named["salary_increase"] = BUILT_UP["salary_increase"].replace("wage_inflation", "general")
    assert scenario_adc(run(tmp_path, named)) == pytest.approx(scenario_adc(query))


def test_a_scale_that_reads_inflation_only_in_part_is_said(tmp_path):
    mixed = BUILT_UP | {"salary_increase": "if(service < 5, 6%, wage_inflation + 1%)"}
    assert "only some of its cases" in warnings(run(tmp_path, mixed))


def test_a_scenario_leaves_a_layers_growth_at_its_cap(tmp_path):
    moved = run(tmp_path / "moved", BUILT_UP, growth="least(wage_inflation, 3%)")
    assumed, plan, _ = typed(0.035, 0.03)
    assert scenario_adc(moved) == pytest.approx(item(run(tmp_path / "typed", assumed, plan, 0.03), "adc"))


def test_a_whole_run_takes_rates_that_are_built_up(tmp_path):
    expected = item(run(tmp_path, *typed(0.025, 0.025)), "adc")
    run(tmp_path, BUILT_UP)
    found = muster.run(tmp_path, prefect=False).query("select value from results.funding where item = 'adc'")
    assert found.item() == pytest.approx(expected)
