"""A study finds the same in the same facts, however they are written, and nothing where there are none."""

from datetime import date, timedelta

import pytest
import yaml

from oracles.outcomes import stored
from support import MORTALITY, analyze, member, warnings, write_project, yearly

EXPECTED = "select sum(expected) from results.experience where decrement = 'retirement'"


def exact(folder, spells, assumed, plan=None, valuation=None, **study):
    period = {"method": "exact", "from": "2020-07-01", "to": "2023-07-01"}
    project = {"history": [{"path": "a.csv"}], "plan": plan or {}, "assumptions": {"current": assumed}}
    return analyze(folder, project | {"experience": period | study, "valuation": valuation or {}}, a=spells)


@pytest.mark.parametrize("moment", ["start", "middle"])
@pytest.mark.parametrize("rate", ["if(normal, 0.3, 0.1)", "if(age + service >= 80, 0.3, 0.1)"])
def test_one_who_has_just_qualified_has_the_rate_of_those_who_qualify_so(tmp_path, moment, rate):
    hired = [date(1994, 1, 1) + timedelta(days=61 * n) for n in range(12)]
    spells = [
        member(n + 1, birth_date="1967-03-01", hire_date=day, start_date=day, service=0) for n, day in enumerate(hired)
    ]
    plan = {"eligibility": {"normal": "age + service >= 80", "retirement": "normal"}}
    query = exact(tmp_path, spells, {"retirement": rate}, plan, {"eligibility_at": moment}, rate_year="age")
    [(exposure,)] = query(EXPECTED.replace("expected", "exposure"))
    assert exposure > 12 and query(EXPECTED) == [pytest.approx((0.3 * exposure,))]


def test_service_as_a_column_or_from_the_hire_date(tmp_path):
    """Each leaves on an anniversary."""
    found = []
    for has_column in (False, True):
        spells = [
            {"member_id": n + 1, "status": "active", "birth_date": "1980-01-01", "sex": "F", "exit": "termination"}
            | {"hire_date": f"{2020 - n}-07-01", "start_date": "2020-07-01", "end_date": "2021-07-01"}
            | ({"service": n} if has_column else {})
            for n in range(12)
        ]
        query = exact(tmp_path, spells, {"termination": 0.1}, rate_year="service")
        found.append(
            query("select service, sum(actual) from results.experience where actual > 0 group by 1 order by 1")
        )
        assert "12 of 12 terminations fall on an anniversary" in warnings(query)
    assert found[0] == found[1] == [(n + 1, 1) for n in range(12)]


def snapshots(folder, assumed, files, **more):
    project = {"census": yearly(*files), "assumptions": {"current": assumed}, "experience": {}}
    return analyze(folder, project | more, **files)


def a_year_with_leavers(rows, every, status="withdrawn"):
    return {"a": rows, "b": [row | {"status": status} if n % every == 0 else row for n, row in enumerate(rows)]}


def test_a_table_or_its_name_is_studied_by_the_same_keys(tmp_path):
    (tmp_path / "t.csv").write_text("sex,age,rate\nM,0,0.1\nF,0,0.2\n")
    files = a_year_with_leavers([member(n + 1, sex="MF"[n % 2]) for n in range(30)], 5)
    ways = {"termination": {"file": "t.csv"}}, {"termination": "base", "tables": {"base": {"file": "t.csv"}}}
    one, other = (
        snapshots(tmp_path, way, files)("select series, band, expected from results.study_tables order by all")
        for way in ways
    )
    assert one == other and {row[0] for row in one} == {"sex: F", "sex: M"}


@pytest.mark.parametrize("rate", ["if(age + service >= 60.4, 0.4, 0.1)", "if(age >= 50, 0.4, 0.1)"])
def test_a_proposed_table_that_cannot_hold_the_rule_is_said(tmp_path, rate):
    files = a_year_with_leavers([member(n + 1, service=10 + n / 50) for n in range(200)], 2, "retired")
    assert ("is not experience" in warnings(snapshots(tmp_path, {"retirement": rate}, files))) == ("service" in rate)


def test_no_merit_is_proposed_where_there_are_no_members(tmp_path):
    before = [member(n + 1, service=(10, 11, 25)[n % 3], salary=5e4) for n in range(120)]
    after = [
        row | {"service": row["service"] + 1, "salary": 5e4 * (1.06, 1.06, 1.03)[n % 3]} for n, row in enumerate(before)
    ]
    project = {"census": yearly("a", "b"), "assumptions": {"current": {"salary_increase": 0.03, "termination": 0.1}}}
    project["experience"] = {}
    proposed = stored(project, write_project(tmp_path, project, a=before, b=after), "study", []).figures
    assert "service,rate\\n0,0.03\\n10,0.06" in proposed
    defaults = analyze(tmp_path)("select value from results.defaults where key = 'valuation.salary_is'")
    assert defaults == [("coming_year",)]


def test_a_census_that_lacks_a_field_or_a_record_that_has_dropped_one_says_nothing_of_it(tmp_path):
    waiting = [member(n + 1, "terminated_vested", birth_date="1966-01-01", service=22) for n in range(8)]
    retired = [row | {"status": "retired", "service": None} for row in waiting]
    chosen = [{"beneficiary_birth_date": "1960-01-01", "payment_form": "joint"}] * 3 + [{}]
    files = {"a": waiting, "b": retired[:4] + waiting[4:]}
    files["c"] = retired[:4] + [row | more for row, more in zip(retired[4:], chosen, strict=True)]
    assumed = {"deferred_start_age": "if(service >= 20, 55, 62)", "mortality": MORTALITY}
    query = snapshots(tmp_path, assumed, files)
    found = {
        key: row
        for key, *row in query("select left(topic, 3) || category, observed, assumed from results.other_assumptions")
    }
    assert [found[key][0] for key in ("New", "Forjoint", "Fornone given")] == [0.75, 0.75, 0.25] and found["Age"][
        1
    ] == 55


def test_mortality_with_a_floor_and_a_multiplier_for_each_sex(tmp_path):
    files = a_year_with_leavers([member(n + 1, "retired", sex="MF"[n % 2]) for n in range(300)], 15, "deceased")
    table = MORTALITY["retired"] | {"floor": 0.001, "multiplier": {"M": 1.1, "F": 0.95}}
    query = snapshots(tmp_path, {"mortality": {"retired": table}}, files)
    ratios = dict(query("select assumptions, actual_to_expected from results.study_totals where series is null"))
    assert 1 < ratios["proposed"] < ratios["current"]


def test_what_the_exact_method_reads_otherwise_than_by_date_is_said(tmp_path):
    (tmp_path / "t.csv").write_text("service,rate\n0,0.25\n1,0.2\n2,0.1\n")
    spells = [member(n + 1, hire_date="2020-07-01", start_date="2020-07-01", service=0) for n in range(60)]
    spells[:40] = [spell | {"end_date": "2021-02-01", "exit": "termination"} for spell in spells[:40]]
    assumed = {"termination": {"file": "t.csv", "by": "round(service)"}}
    query = exact(
        tmp_path,
        spells,
        assumed,
        None,
        {"eligibility_service": "nearest"},
        rate_year="service",
        years={2021: {"weight": 0, "reason": "odd"}},
    )
    said = warnings(query)
    assert "half a year before" in said and "the year before" in said and "is not experience" in said
    assert "but the study's years are" not in said


@pytest.mark.parametrize("shown_by", [{"service": 4.9}, {"termination_date": "2022-08-01", "service": None}])
def test_one_who_left_before_vesting_took_no_vested_members_refund(tmp_path, shown_by):
    before = [member(1, service=4.8), member(2, service=4.2)]
    after = [before[0] | shown_by | {"status": "withdrawn"}, before[1] | {"status": "terminated_vested", "service": 5}]
    plan = {
        "benefits": [{"name": "p", "decrement": "termination", "annuity": 1, "starts_at": 65, "when": "service >= 5"}]
    }
    query = snapshots(tmp_path, {"termination": 0.1}, {"a": before, "b": after}, plan=plan)
    assert query("select members, observed from results.other_assumptions where topic like 'Vested%'") == [(1, 0)]


def test_one_statuss_inferred_deaths_are_not_lost_among_the_others(tmp_path):
    before = [member(n + 1, "retired" if n < 400 else "beneficiary") for n in range(420)]
    after = [row | {"status": "deceased"} for row in before[:405]] + before[411:]
    query = snapshots(tmp_path, {"mortality": MORTALITY}, {"a": before, "b": after})
    assert "6 of 11 deaths among the beneficiary are inferred" in warnings(query)


def test_no_table_is_proposed_that_some_members_would_not_fit(tmp_path):
    files = a_year_with_leavers([member(n + 1, unit=[None, "P"][n % 2]) for n in range(200)], 3)
    assumed = {
        "termination": "own",
        "terms": {"own": 0.1},
        "groups": [{"name": "p", "when": "unit = 'P'", "terms": {"own": 0.2}}],
    }
    notices = snapshots(tmp_path, assumed, files)("select message from results.notices")
    assert any("a table by `unit` would not be practical" in message for (message,) in notices)


def test_a_proposal_starts_from_the_rate_that_the_valuation_reads(tmp_path):
    """Experience is close to the rule, and has little credibility. At 55 the rule gives 5%, and at 55½, 6%."""
    spells = [
        member(n + 1, birth_date="1960-07-01", hire_date="2000-07-01", start_date="2020-07-01") for n in range(20)
    ]
    spells[:9] = [spell | {"end_date": "2022-01-01", "exit": "retirement"} for spell in spells[:9]]
    assumed = {"retirement": "least(greatest(0.05 + 0.02 * (age - 55), 0), 1)"}
    exact(tmp_path, spells, assumed, None, {"eligibility_at": "end"}, rate_year="age")
    files = stored(yaml.safe_load((tmp_path / "muster.yml").read_text()), tmp_path, "study", []).figures
    at_55 = float(files.partition("\\n55,")[2].partition("\\n")[0])
    assert at_55 == pytest.approx(0.05, rel=0.05)


def test_a_share_is_the_same_however_members_are_grouped(tmp_path):
    rows = [member(n + 1, tier="AB"[n % 2], duty="Y" if n % 4 == 0 else None) for n in range(40)]
    more = {"plan": {"groups": [{"name": "a", "when": "tier = 'A'"}]}, "experience": {"duty": "duty = 'Y'"}}
    query = snapshots(tmp_path, {"disability": 0.5}, a_year_with_leavers(rows, 1, "disabled"), **more)
    assert query("select members, observed from results.other_assumptions where topic like '%duty'") == [(40, 0.25)]


@pytest.mark.parametrize("deferred", [{"annuity": 1, "when": "service_before('2020-07-01') >= 5"}, {"lump_sum": 1}])
def test_refunds_are_counted_however_the_deferred_benefit_is_written(tmp_path, deferred):
    before = [member(n + 1) for n in range(5)]
    after = [row | {"status": "withdrawn" if n < 2 else "terminated_vested"} for n, row in enumerate(before)]
    plan = {"benefits": [{"name": "p", "decrement": "termination", "starts_at": 65} | deferred]}
    query = snapshots(tmp_path, {"termination": 0.9}, {"a": before, "b": after}, plan=plan)
    assert query("select members, observed from results.other_assumptions where topic like 'Vested%'") == [(5, 0.4)]


def test_an_event_that_is_shown_or_declared_and_not_counted_is_said(tmp_path):
    before = [member(1, "retired"), member(2, "terminated_vested"), member(3)]
    after = [
        before[0] | {"status": "withdrawn", "death_date": "2023-01-01"},
        before[1] | {"status": "disabled"},
        before[2],
    ]
    study = {"events": [{"from": "terminated_vested", "to": "disabled", "event": "disability"}]}
    said = warnings(snapshots(tmp_path, {"mortality": MORTALITY}, {"a": before, "b": after}, experience=study))
    assert "1 members are `withdrawn` after" in said and "only active members are exposed" in said


@pytest.mark.parametrize(
    ("ended", "left", "rehired"),
    [("2021-07-01", None, False), ("2021-01-01", None, True), ("2021-07-01", "termination", True)],
)
def test_a_career_in_two_spells_is_a_rehire_only_after_an_exit_or_a_gap(tmp_path, ended, left, rehired):
    own = member(1, hire_date="2010-07-01")
    spells = [own | {"start_date": "2020-07-01", "end_date": ended, "exit": left}, own | {"start_date": "2021-07-01"}]
    assert exact(tmp_path, spells, {"termination": 0.1})("select bool_or(rehired) from results.exposures") == [
        (rehired,)
    ]
