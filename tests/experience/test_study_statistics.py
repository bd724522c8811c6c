"""Intervals, credibility, cuts and weights."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

from muster.experience.graduation import graduate
from support import MORTALITY, analyze, member, yearly


def lives(tmp_path, groups, rate=0.01588, **experience):
    """`groups` are (unit, amount, lives, terminations), each life observed for one whole year."""
    rows = pl.concat(
        pl.select(
            unit=pl.lit(unit), salary=amount, exit=pl.when(pl.int_range(count) < events).then(pl.lit("termination"))
        )
        for unit, amount, count, events in groups
    )
    rows = rows.with_row_index("member_id", 1).with_columns(
        end_date=pl.when(pl.col("exit").is_not_null()).then(pl.lit("2020-07-01"))
    )
    constants = {"status": "active", "hire_date": "2020-01-01", "start_date": "2020-01-01"}
    project = {
        "history": [{"path": "a.csv", "constants": constants}],
        "assumptions": {"current": {"termination": rate}},
        "experience": {
            "method": "exact",
            "rate_year": "service",
            "from": "2020-01-01",
            "to": "2021-01-01",
            "propose": False,
            **experience,
        },
    }
    return analyze(tmp_path, project, a=rows.write_csv())


def test_the_soas_credibility_example(tmp_path):
    """Credibility Methods Applied to Life, Health, and Pensions (2019), 2.5, to the five places printed."""
    query = lives(
        tmp_path, [("", 50_000, 12_800, 210), ("", 100_000, 3_200, 49), ("", 250_000, 800, 11), ("", 500_000, 200, 3)]
    )
    found = query("select credibility, blended_rate from results.actual_to_expected([]) order by weighted_by desc")
    assert found == [pytest.approx((0.50634, 0.01597), abs=5e-6), pytest.approx((0.37644, 0.01577), abs=5e-6)]


def test_the_poisson_standard(tmp_path):
    """The same paper: 1,082 deaths are fully credible, and 270 give 0.4995."""
    query = lives(
        tmp_path,
        [("a", 1, 2_000, 270), ("b", 1, 2_000, 1_081), ("c", 1, 2_000, 1_083)],
        credibility={"model": "poisson"},
    )
    (a,), (b,), (c,) = query(
        "select credibility from results.actual_to_expected(['unit']) where weighted_by = 'count' order by unit"
    )
    assert a == pytest.approx(0.4995, abs=5e-5) and b < c == 1


@pytest.mark.parametrize("rate", [0, 0.2])
def test_intervals_are_wilsons_even_with_no_events_or_all(tmp_path, rate):
    groups = [("a", 7, 30, 0), ("b", 7, 30, 1), ("c", 7, 400, 90), ("d", 7, 2, 2)]
    query = lives(tmp_path, groups, rate, confidence="95%")
    for weight in ("count", "amount"):
        found = query(
            "select rate_low, rate_high from results.actual_to_expected(['unit']) "
            f"where weighted_by = '{weight}' order by unit"
        )
        assert found == [
            pytest.approx(tuple(binomtest(k, n).proportion_ci(0.95, "wilson")), abs=1e-9) for _, _, n, k in groups
        ]
    assert query("select credibility < 0.1 from results.actual_to_expected(['unit']) where unit = 'd'") == [(True,)] * 2


def test_the_fit_of_a_table(tmp_path):
    groups = [("a", 1, 100, 10), ("b", 1, 300, 60), ("c", 1, 200, 100)]
    query = lives(
        tmp_path,
        groups,
        "case unit when 'a' then 0.1 when 'b' then 0.2 else 0.3 end",
        studies=[{"decrement": "termination", "by": "unit"}],
    )
    spread = np.cov([0.1, 0.2, 0.5], [0.1, 0.2, 0.3], aweights=[100, 300, 200])
    found = query(
        "select actual_to_expected, r_squared, share_inside from results.study_totals "
        "where series is null and weighted_by = 'count'"
    )
    assert found == [pytest.approx((170 / 130, spread[0, 1] ** 2 / spread[0, 0] / spread[1, 1], 2 / 3))]


SERIES = st.lists(st.tuples(st.integers(0, 500), st.just(0.0) | st.floats(0.01, 500)), min_size=1, max_size=60)


@settings(max_examples=200)
@given(SERIES, st.floats(0.1, 1e5), st.integers(1, 3))
def test_graduation_keeps_the_total_of_events(cells, smoothness, order):
    actual, expected = np.array([(events * (base > 0), base) for events, base in cells], dtype=float).T
    ratios = graduate(actual, expected, smoothness, order)
    assert ratios.min() >= 0 and ratios @ expected == pytest.approx(actual.sum(), rel=1e-6, abs=1e-6)


def test_graduation_minimizes_whittakers_measure():
    rng = np.random.default_rng(1)
    expected = rng.uniform(20, 80, 15)
    actual = rng.poisson(expected).astype(float)
    stacked = np.vstack([np.diag(np.sqrt(expected)), np.sqrt(300) * np.diff(np.eye(15), 2, axis=0)])
    least_squares = np.linalg.lstsq(stacked, np.r_[actual / np.sqrt(expected), np.zeros(13)])[0]
    assert graduate(actual, expected, 300) == pytest.approx(least_squares)


STATUSES = ["active"] * 4 + ["retired", "terminated_vested", "disabled", "beneficiary", "withdrawn", "deceased", None]
EVENTS = {
    "retired": "retirement",
    "disabled": "disability",
    "terminated_vested": "termination",
    "withdrawn": "termination",
}


@pytest.mark.parametrize("seed", range(3))
def test_any_cut_sums_to_the_total_and_events_tie_to_the_status_flow(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def census():
        statuses = rng.choice(STATUSES, 150)
        return [
            member(f"m{i}", status, service=round(rng.uniform(0, 30), 2), tier=rng.choice(["1", "2", ""]))
            for i, status in enumerate(statuses)
            if status
        ]

    cuts = {
        "entry": {"by": "entry_age", "bands": sorted({int(edge) for edge in rng.integers(18, 48, 3)})},
        "paid": "salary > 50200",
        "long": {"by": "service", "width": 7.5},
    }
    by = [*cuts, "tier", "year", "first_eligible", "unreduced", "sex"]
    project = {
        "census": yearly("a", "b", "c", "d"),
        "reconciliation": {"links": "off"},
        "plan": {"eligibility": {"retirement": "service >= 12", "unreduced": "service >= 20"}},
        "assumptions": {
            "current": {"retirement": "if(unreduced, 0.3, 0.1)", "termination": 0.1, "mortality": MORTALITY},
            "prior": {"based_on": "current", "termination": 0.2},
        },
        "experience": {
            "cuts": cuts,
            "propose": False,
            "years": {2020: {"reason": "A buyout"}, 2021: {"weight": 0.5, "reason": "The pandemic"}},
            "studies": [
                {"name": name, "decrement": "retirement", "by": [name, *rng.choice(by, 1).tolist()]} for name in by
            ],
        },
    }
    query = analyze(tmp_path, project, **{name: census() for name in "abcd"})

    ours = "decrement = 'retirement' and assumptions = 'current'"
    [total] = query(
        "select sum(weight * exposure), sum(weight * actual), sum(weight * expected) "
        f"from results.experience where {ours}"
    )
    sums = "select sum(exposure), sum(actual), sum(expected)"
    assert query(
        f"{sums} from results.study_tables "
        f"where study in {by} and assumptions = 'current' and weighted_by = 'count' group by study"
    ) == [pytest.approx(total)] * len(by)
    assert query(f"{sums} from results.actual_to_expected({by}) where {ours} and weighted_by = 'count'") == [
        pytest.approx(total)
    ]
    assert query("select year, weight from results.experience group by all order by 1") == [(2021, 0.5), (2022, 1)]
    (current,), (prior,) = query(
        "select sum(expected) from results.experience where decrement = 'termination' "
        "group by assumptions order by assumptions"
    )
    assert prior == pytest.approx(2 * current)

    moved = dict.fromkeys(("retirement", "termination", "disability", "death"), 0)
    for start, end, count in query("select from_status, to_status, members from results.status_flow"):
        if start == "active" and end in (*EVENTS, "absent"):
            moved[EVENTS.get(end, "termination")] += count
        elif start not in ("absent", "withdrawn", "deceased") and start != end:
            moved["death"] += count * (
                end in ("deceased", "beneficiary") or (end == "absent" and start != "terminated_vested")
            )
    counted = "select decrement, actual from results.experience where assumptions = 'current'"
    listed = "select decrement, 1 from results.events where left_out is not null"
    assert dict(query(f"select decrement, sum(actual) from ({counted} union all {listed}) group by all")) == moved


def test_weighing_by_liability(tmp_path):
    payees = [member("big", "retired", annual_benefit=90_000), member("small", "retired", birth_date="1930-01-01")]
    project = {
        "assumptions": {"current": {"interest": 0.07, "mortality": MORTALITY}},
        "valuation": {"salary_is": "coming_year"},
    }
    values = dict(
        analyze(tmp_path / "then", project | {"census": yearly("a", last=2022)}, a=payees)(
            "select member_id, aal from results.member_values"
        )
    )
    query = analyze(
        tmp_path,
        project | {"census": yearly("a", "b"), "experience": {"by_liability": True}},
        a=payees,
        b=[payees[0], member("small", "deceased")],
    )
    assert query("select sum(exposure_liability), sum(actual_liability) from results.experience") == [
        pytest.approx((sum(values.values()), values["small"]))
    ]


def test_pay_increases_are_split_into_general_and_merit(tmp_path):
    people = {
        "old 1": (25, 80_000, 0.02),
        "old 2": (30, 40_000, 0.05),
        "young": (2, 30_000, 0.08),
        "new": (0.5, 10_000, 2.0),
    }
    before = [member(name, service=service, salary=pay) for name, (service, pay, _) in people.items()] + [
        member("on leave", salary=50_000)
    ]
    after = [
        member(name, service=service + 1, salary=round(pay * (1 + rise)))
        for name, (service, pay, rise) in people.items()
    ]
    project = {
        "census": yearly("a", "b"),
        "assumptions": {"current": {"termination": 0.1, "salary_increase": "if(service < 10, 0.06, 0.025)"}},
        "experience": {},
    }
    query = analyze(tmp_path, project, a=before, b=[*after, member("on leave", service=10.4, salary=20_000)])
    columns = "member_years, observed, general, merit, assumed_general, assumed_merit"
    assert query(f"select {columns} from results.salary_increases where band = 2") == [
        pytest.approx((1, 0.08, 0.03, 0.05, 0.025, 0.035))
    ]
    assert query("select member_years, observed from results.salary_increases where band is null") == [
        pytest.approx((3, 6_000 / 150_000))
    ]


def test_the_small_assumptions(tmp_path):
    born = {"birth_date": "1960-01-01"}
    after = {
        "wed": ("retired", {"sex": "M", "beneficiary_birth_date": "1964-01-01", "payment_form": "J50"}),
        "wed too": ("retired", {"sex": "F", "beneficiary_birth_date": "1959-01-01", "payment_form": "J50"}),
        "single": ("retired", {"payment_form": "Life"}),
        "waited": ("retired", {"payment_form": "Life", "retirement_date": "2023-01-01"}),
        "defers": ("terminated_vested", {}),
        "cashes out": ("withdrawn", {}),
        "never vested": ("withdrawn", {}),
        "hurt": ("disabled", {"cause": "duty"}),
        "ill": ("disabled", {"cause": "illness"}),
    }
    before = [
        member(
            name,
            "terminated_vested" if name == "waited" else "active",
            service=2 if name == "never vested" else 10,
            **born,
        )
        for name in after
    ]
    project = {
        "census": yearly("a", "b"),
        "plan": {"benefits": [{"name": "deferred", "decrement": "termination", "when": "service >= 5", "annuity": 1}]},
        "assumptions": {
            "current": {"termination": 0.1, "married": 0.8, "husband_older_by": 3, "deferred_start_age": 60}
        },
        "experience": {"duty": "cause = 'duty'"},
    }
    query = analyze(
        tmp_path,
        project,
        a=before,
        b=[member(name, status, **born, **fields) for name, (status, fields) in after.items()],
    )
    assert query("select category, members, round(observed, 2), round(assumed, 2) from results.other_assumptions") == [
        ("", 4, 0.5, 0.8),
        ("female members", 1, 1, 3),
        ("male members", 1, 4, 3),
        ("J50", 4, 0.5, None),
        ("Life", 4, 0.5, None),
        ("", 2, 0.5, None),
        ("", 1, 63, 60),
        ("disability", 2, 0.5, None),
    ]


def exact(tmp_path, spells, **experience):
    project = {
        "history": [{"path": "a.csv", "constants": {"status": "active"}}],
        "plan": {"eligibility": {"retirement": "service >= 10"}},
        "assumptions": {
            "current": {"retirement": "if(first_eligible, 0.4, 0.2)", "termination": 0.1, "disability": 0.01}
        },
        "experience": {"method": "exact", "from": "2021-01-01", "to": "2024-01-01", "propose": False, **experience},
    }
    return analyze(tmp_path, project, a="member_id,birth_date,hire_date,start_date,end_date,exit\n" + spells)


def test_the_exact_method_divides_a_spell_on_the_day_of_eligibility(tmp_path):
    exits = {
        "stays": ",",
        "on the day": "2021-07-01,retirement",
        "quits": "2021-03-01,termination",
        "too soon": "2021-06-30,retirement",
    }
    query = exact(tmp_path, "".join(f"{name},1960-01-01,2011-07-01,2011-07-01,{end}\n" for name, end in exits.items()))
    found = query(
        "select member_id, decrement, first_eligible, sum(exposure) * 365, sum(actual) "
        "from results.exposures group by all"
    )
    assert {row[:3]: row[3:] for row in found if row[3]} == {
        ("stays", "disability", False): pytest.approx((3 * 365, 0)),
        ("stays", "termination", False): pytest.approx((181, 0)),
        ("stays", "retirement", True): pytest.approx((365, 0)),
        ("stays", "retirement", False): pytest.approx((184 + 365, 0)),
        ("on the day", "disability", False): pytest.approx((181, 0)),
        ("on the day", "termination", False): pytest.approx((181, 0)),
        ("on the day", "retirement", True): pytest.approx((365, 1)),
        ("quits", "disability", False): pytest.approx((59, 0)),
        ("quits", "termination", False): pytest.approx((181, 1)),
        ("too soon", "disability", False): pytest.approx((180, 0)),
        ("too soon", "termination", False): pytest.approx((180, 0)),
    }
    assert query("select member_id from results.events where left_out = 'not exposed'") == [("too soon",)]


@pytest.mark.parametrize(("rehires", "service"), [("from_hire_date", 0), ("keep_service", 3)])
def test_a_rehires_service(tmp_path, rehires, service):
    spells = "1,1980-01-01,2010-01-01,2010-01-01,2013-01-01,termination\n1,1980-01-01,2023-01-01,2023-01-01,,\n"
    query = exact(tmp_path, spells, rehires=rehires, cuts={"came_back": "rehired"})
    assert query("select distinct service, came_back from results.experience") == [(service, "yes")]
