"""The two study methods, on lives few enough to count by hand."""

import pytest

import muster
from support import MORTALITY, analyze, member, yearly

ASSUMED = {"current": {"retirement": 0.2, "termination": 0.1, "disability": 0.01, "mortality": MORTALITY}}
PLAN = {"eligibility": {"retirement": "service >= 20"}}


def snapshot(tmp_path, before, after, experience=None, **more):
    settings = {
        "census": yearly("a", "b"),
        "plan": PLAN,
        "assumptions": ASSUMED,
        "experience": experience or {},
        **more,
    }
    return analyze(tmp_path, settings, a=before, b=after)


def test_each_move_gives_its_event(tmp_path):
    senior = {"service": 25}
    moves = {
        "retires": (senior, {"status": "retired"}, "retirement"),
        "drop": (senior, {"status": "drop"}, "retirement"),
        "ltd": ({}, {"status": "long_term_disability"}, "disability"),
        "refund": ({}, {"status": "withdrawn"}, "termination"),
        "vanishes": ({}, None, "termination"),
        "widow": ({"status": "retired"}, {"status": "beneficiary"}, "death"),
        "payee vanishes": ({"status": "retired"}, None, "death"),
        "child": ({"status": "beneficiary", "benefit_end_date": "2023-01-31"}, None, None),
        "starts": ({"status": "terminated_vested"}, {"status": "retired"}, None),
        "deferred vanishes": ({"status": "terminated_vested"}, None, None),
        "retires, dies": (
            senior,
            {"status": "deceased", "retirement_date": "2022-09-01", "death_date": "2022-09-11"},
            "retirement",
        ),
        "quits, dies": (
            {},
            {"status": "deceased", "termination_date": "2022-09-01", "death_date": "2023-02-01"},
            "termination",
        ),
        "dies at work": (
            {},
            {"status": "deceased", "termination_date": "2023-02-01", "death_date": "2023-02-01"},
            "death",
        ),
        "last day": (
            senior,
            {"status": "retired", "termination_date": "2022-08-15", "retirement_date": "2022-09-01"},
            "retirement",
        ),
        "quits, retires": (
            {},
            {"status": "retired", "termination_date": "2022-08-15", "retirement_date": "2023-05-01"},
            "termination",
        ),
    }
    before = [member(name, **start) for name, (start, _, _) in moves.items()]
    after = [member(name, **end) for name, (_, end, _) in moves.items() if end]
    query = snapshot(tmp_path, before, after, reconciliation={"links": "off"})
    assert dict(query("select member_id, decrement from results.events where left_out is null")) == {
        n: e for n, (_, _, e) in moves.items() if e
    }
    assert query("select member_id from results.events where inferred order by 1") == [
        ("payee vanishes",),
        ("vanishes",),
    ]


def test_unexposed_events_are_listed_and_the_run_names_the_setting_that_captures_them(tmp_path):
    before = [member("early", service=19.2), member("due", service=22), member("stays", service=22)]
    after = [member("early", "retired"), member("due", "retired"), member("stays", service=23)]
    query = snapshot(tmp_path, before, after)
    assert query(
        "select sum(exposure), sum(actual), sum(expected) from results.experience where decrement = 'retirement'"
    ) == [(2, 1, 0.4)]
    assert query("select member_id, left_out from results.events where left_out is not null") == [
        ("early", "not exposed")
    ]
    [(notice,)] = query("select message from results.notices where stage = 'experience'")
    assert all(
        part in notice for part in ("A/E is 250%", "with them it is 500%", "`eligibility_at: end`", "would be 333%")
    )


def test_a_project_may_change_the_table_of_events(tmp_path):
    query = snapshot(
        tmp_path,
        [member("a"), member("b")],
        [member("b")],
        {"events": [{"from": "active", "to": "absent", "event": None}]},
    )
    assert query("select sum(actual), sum(exposure) from results.experience where decrement = 'termination'") == [
        (0, 2)
    ]


def test_a_missing_year_is_not_studied_as_one_year(tmp_path):
    census = [
        {"as_of": f"{year}-06-30", "path": f"{name}.csv"} for year, name in ((2020, "a"), (2021, "a"), (2023, "b"))
    ]
    query = snapshot(tmp_path, [member("a")], [member("a", "withdrawn")], census=census)
    assert query("select year, exposure, actual from results.experience where decrement = 'termination'") == [
        (2020, 1, 0)
    ]
    assert query("select left_out from results.events") == [("the censuses are not a year apart",)]
    assert "not a year apart" in query("select message from results.notices")[0][0]


def test_a_record_that_is_set_aside_is_not_taken_for_a_death(tmp_path):
    before = [member("twice", "retired"), member("blank", "retired"), member("fine", "retired")]
    after = [
        member("twice", "retired"),
        member("twice", "retired"),
        member("blank", "retired", birth_date="?"),
        member("fine", "retired"),
    ]
    query = snapshot(tmp_path, before, after, validation={"stop_over": {"set_aside": 3}})
    assert query("select sum(exposure), sum(actual) from results.experience") == [(2, 0)]


def test_independent_rates_are_converted_and_retirement_takes_what_is_left(tmp_path):
    def expected(**assumed):
        people = [member("a", service=25)]
        query = snapshot(tmp_path, people, people, assumptions={"current": assumed})
        return dict(query("select decrement, expected from results.experience"))

    assert expected(retirement=1, disability=0.1) == pytest.approx({"retirement": 0.9, "disability": 0.1})
    converted = expected(retirement=0.4, disability=0.1, rates_are="independent")
    assert converted == pytest.approx({"retirement": 0.4 * (1 - 0.05), "disability": 0.1 * (1 - 0.2)})


def exact(tmp_path, spells, start="2020-01-01", end="2022-01-01"):
    settings = {
        "history": [{"path": "spells.csv", "constants": {"status": "active"}}],
        "assumptions": {"current": {"termination": 0.1}},
        "experience": {"method": "exact", "rate_year": "service", "from": start, "to": end},
    }
    query = analyze(tmp_path, settings, spells="member_id,hire_date,start_date,end_date,exit\n" + spells)
    return query("select service, sum(exposure), sum(actual) from results.experience group by all order by all")


@pytest.mark.parametrize(
    ("spells", "expected"),
    [
        pytest.param(
            "1,2020-03-01,2020-03-01,2021-03-01,termination",
            [(0, 1, 0), (1, 1, 1)],
            id="exit on the anniversary",
        ),
        pytest.param("1,2019-07-01,2019-07-01,2020-01-01,termination", [(0, 182 / 366, 1)], id="exit on the first day"),
        pytest.param("1,2019-07-01,2019-07-01,2019-12-31,termination", [], id="exit before the start"),
        pytest.param("1,2021-07-01,2021-07-01,2022-01-01,termination", [(0, 184 / 365, 0)], id="exit after the end"),
        pytest.param("1,2021-07-01,2021-07-01,2021-12-31,termination", [(0, 1, 1)], id="exposure runs past the end"),
        pytest.param("1,2021-07-01,2021-07-01,2021-07-11,death", [(0, 10 / 365, 0)], id="another decrement"),
        pytest.param("1,2020-02-29,2020-02-29,,", [(0, 1, 0), (1, 307 / 365, 0)], id="hired on 29 February"),
        pytest.param("1,2020-01-31,2020-01-31,2021-01-31,", [(0, 1, 0)], id="month-end anniversary"),
        pytest.param(
            "1,2020-01-01,2020-01-01,2020-02-01,termination\n1,2020-01-01,2021-07-01,,",
            [(0, 1, 1), (1, 184 / 365, 0)],
            id="rehire",
        ),
    ],
)
def test_exact_exposure(tmp_path, spells, expected):
    assert exact(tmp_path, spells) == [pytest.approx(row) for row in expected]


def test_a_study_that_ends_on_29_february(tmp_path):
    assert exact(tmp_path, "1,2019-02-28,2019-02-28,,", "2019-01-01", "2020-02-29") == [
        (0, 1, 0),
        pytest.approx((1, 1 / 366, 0)),
    ]


@pytest.mark.parametrize(
    ("spells", "phrase"),
    [
        ("1,2020-01-01,2020-01-01,,termination", "no end date"),
        ("1,2020-01-01,2020-06-01,2020-03-01,termination", "out of order"),
        ("1,2020-01-01,2020-01-01,2021-01-01,\n01,2020-01-01,2020-12-31,,", "overlaps"),
    ],
)
def test_a_spell_that_cannot_be_counted_stops_the_run(tmp_path, spells, phrase):
    with pytest.raises(muster.DataError, match=phrase):
        exact(tmp_path, spells)
