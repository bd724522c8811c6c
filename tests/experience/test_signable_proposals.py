"""Proposals are graduated and rounded, say when they could be chance, and do not hide a contradicted limit."""

import numpy as np
import polars as pl
import pytest
from scipy.optimize import minimize

from muster.experience.graduation import whittaker_henderson
from muster.experience.proposals.chance import exits_could_be_chance, merit_could_be_chance
from muster.experience.proposals.rounding import MULTIPLIER_UNIT, PAY_UNIT, rate_units, rounded
from support import analyze, member, warnings, yearly


def pay_study(folder, rises, salary):
    """Forty members at each service are assumed to get 4%. `rises` are what they get, give or take 2%."""
    before = [member(100 * s + n + 1, service=s, salary=50_000) for s in range(len(rises)) for n in range(40)]
    after = [
        row | {"service": row["service"] + 1, "salary": 50_000 * (1 + rises[row["service"]] + 0.02 * (-1) ** n)}
        for n, row in enumerate(before)
    ]
    assumed = {"current": {"salary_increase": 0.04, "termination": 0}}
    project = {"census": yearly("a", "b"), "assumptions": assumed, "experience": {"salary": salary}}
    return analyze(folder, project, a=before, b=after)


@pytest.mark.parametrize(("rise", "general"), [(0.04, 0.03), (0.07, 0.06)])
def test_a_stated_general_increase_does_not_leak_into_merit(tmp_path, rise, general):
    query = pay_study(tmp_path, [rise] * 25, {"general": {2022: general}})
    parts = "select general, merit, assumed_general, assumed_merit from results.salary_increases where band is null"
    assert query(parts) == [pytest.approx((general, 0.01, 0.03, 0.01))]
    assert query("from results.proposal_steps") == []


def test_the_salary_scale_is_graduated_and_rounded(tmp_path):
    """Merit runs off in a straight line over twenty years, under a zigzag of 0.4%."""
    rises = [0.04 + 0.002 * max(20 - s, 0) + 0.004 * (-1) ** s for s in range(28)]
    query = pay_study(tmp_path, rises, {})
    scale = "select assumed from results.salary_increases where assumptions = 'proposed' and band < 20 order by band"
    rates = np.array(query(scale)).ravel()
    assert (np.diff(rates) <= 1e-12).all() and rates[0] > rates[-1] + 0.01
    assert rates * 2000 == pytest.approx(np.round(rates * 2000))
    [(description, chance)] = query(
        "select description, could_be_chance from results.proposal_steps where position = 1"
    )
    assert "graduated" in description and "chance" not in description and chance is False


def test_whittaker_henderson_minimizes_its_sum():
    values, weights = np.array([3.0, 1, 4, 0, 5, 9]), np.array([2.0, 1, 3, 0, 1, 0.5])
    best = minimize(lambda v: weights @ (v - values) ** 2 + 5 * (np.diff(v, 2) ** 2).sum(), values, tol=1e-12).x
    assert whittaker_henderson(values, weights, 5, 2) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(
    ("current", "wanted", "unit", "written"),
    [
        (0.2, 0.226838, None, 0.227),
        (0.05, 0.04537, None, 0.045),
        (0.0003, 0.00025371, None, 0.00025),
        (0.0333, 0.0336, None, 0.0333),
        (0.0, 0.0, None, 0.0),
        (0.04, 0.04334, PAY_UNIT, 0.0435),
        (1.0, 1.004, MULTIPLIER_UNIT, 1.0),
        (1.0, 1.027, MULTIPLIER_UNIT, 1.03),
    ],
)
def test_rounding(current, wanted, unit, written):
    assert rounded(np.array(current), np.array(wanted), unit or rate_units(np.array(wanted))) == written


def leavers(folder, left, **assumed):
    """At each age, 200 members of whom some retire."""
    before = [member(1000 * age + n, birth_date=f"{2022 - age}-06-01") for age in left for n in range(200)]
    after = [
        row | ({"status": "retired"} if row["member_id"] % 1000 < left[row["member_id"] // 1000] else {"service": 11})
        for row in before
    ]
    project = {"census": yearly("a", "b"), "plan": {"eligibility": {"retirement": "age >= 55"}}, "experience": {}}
    return analyze(folder, project | {"assumptions": {"current": assumed}}, a=before, b=after)


@pytest.mark.parametrize(
    ("left", "chance"),
    [
        pytest.param({60: 44, 61: 42, 62: 45}, True, id="1.1 standard errors"),
        pytest.param({60: 50, 61: 52, 62: 51}, False, id="3.4 standard errors"),
        pytest.param({60: 20, 61: 40, 62: 60}, False, id="the right total and the wrong slope"),
    ],
)
def test_a_change_that_could_be_chance_is_marked(tmp_path, left, chance):
    """120 are expected, with a standard error of √(600 × 0.2 × 0.8) = 9.8."""
    query = leavers(tmp_path, left, retirement=0.2)
    for view in ("results.proposal_steps", "report.proposed_assumptions"):
        [(description, marked)] = query(f"select description, could_be_chance from {view} where position = 1")
        assert marked is chance and ("could be chance" in description) is chance


def test_most_of_what_is_chance_is_marked_so():
    """At 90%, the level and the pattern each raise a false alarm at most one time in ten."""
    rng, rates, ages = np.random.default_rng(1), np.linspace(0.002, 0.2, 20), np.arange(20.0)
    bands = pl.DataFrame({"series": "all", "band": "", "band_start": ages, "assumed_rate": rates})
    exits, merit = [], []
    for _ in range(300):
        events = rng.binomial(150, rates)
        total = {"ae_low": 0, "ae_high": 2, "events": events.sum(), "expected_events": 150 * rates.sum()}
        exits.append(
            exits_could_be_chance(total, bands.with_columns(events=events, expected_events=150 * rates), 1, 0.9)
        )
        noise = rng.normal(0, 0.002, 20)
        merit.append(merit_could_be_chance(ages, noise - noise[15:].mean(), np.full(20, 0.002), 0.9))
    assert 0.85 < np.mean(exits) < 0.96 and 0.78 < np.mean(merit) < 0.92


def test_a_contradicted_certain_age_is_warned_of_and_not_called_blended(tmp_path):
    query = leavers(tmp_path, {62: 60, 66: 100}, retirement="if(age < 65, 20%, 1)")
    said = warnings(query)
    assert all(part in said for part in ("retirement rate of 100%", "age 66", "200 years of exposure", "A/E is 50%"))
    assert "100% stay as assumed" in query("select description from results.proposal_steps where position = 1")[0][0]


def test_a_contradicted_rate_of_zero_is_warned_of(tmp_path):
    query = leavers(tmp_path, {56: 6, 57: 4, 62: 40}, retirement="if(age < 60, 0, 20%)")
    assert all(part in warnings(query) for part in ("rate of 0%", "age 56 to 57", "400 years", "10 events"))
    assert query("from results.proposal_steps") == []


def test_a_certain_age_that_nearly_holds_is_let_be(tmp_path):
    assert "contradicts" not in warnings(leavers(tmp_path, {62: 40, 66: 197}, retirement="if(age < 65, 20%, 1)"))


@pytest.mark.parametrize(("adjust", "within"), [("multiplier", 0.01), ("set_forward", 0.06)])
def test_a_table_of_better_shape_keeps_a_level_that_experience_bears_out(tmp_path, adjust, within):
    """A flat 10% expects the right total of 60 deaths. A year of age is worth about 12%, so half of one is 6%."""
    died = {70: 4, 80: 14, 90: 42}
    before = [member(1000 * age + n, "retired", birth_date=f"{2022 - age}-06-01") for age in died for n in range(200)]
    after = [
        row | {"status": "deceased"} if row["member_id"] % 1000 < died[row["member_id"] // 1000] else row
        for row in before
    ]
    study = {"decrement": "death", "status": "retired", "weight": "count", "table": "best", "adjust": adjust}
    assumed = {"current": {"mortality": {"retired": {"file": "q.csv"}}}}
    project = {"census": yearly("a", "b"), "assumptions": assumed, "experience": {"studies": [study]}}
    query = analyze(tmp_path, project, a=before, b=after, q="age,rate\n0,0.1\n")
    steps = query("select description from results.proposal_steps where position = 1")
    assert adjust == "set_forward" or "q.csv" not in steps[0][0]
    ratios = query("select actual_to_expected from results.study_totals where weighted_by = 'count'")
    assert np.array(ratios) == pytest.approx(1, abs=within)


def test_a_multiplier_allows_for_the_rates_that_a_floor_holds_up(tmp_path):
    """The young are at the floor of 4% and the old at 8%, so 120 deaths in place of 90 needs (120 - 30) / 60."""
    before = [
        member(n + 1, "retired", birth_date=f"{1960 - 20 * (n % 2)}-01-01", annual_benefit=1000) for n in range(1500)
    ]
    after = [row | {"status": "deceased"} if n < 120 else row for n, row in enumerate(before)]
    project = {
        "census": yearly("a", "b"),
        "assumptions": {"current": {"mortality": {"retired": {"file": "q.csv", "floor": 0.04}}}},
        "experience": {
            "studies": [{"name": "deaths", "decrement": "death", "status": "retired"}],
            "credibility": {"error": 0.5},
        },
    }
    query = analyze(tmp_path, project, a=before, b=after, q="age,rate\n0,0.01\n75,0.08\n110,1\n")
    ratios = "select distinct assumptions, round(actual_to_expected, 6) from results.study_totals where series is null"
    assert dict(query(ratios)) == pytest.approx({"current": 120 / 90, "proposed": 1})
