"""Slips in the files or a study's settings that would give a wrong A/E, if nothing spoke up."""

from datetime import date, timedelta

import pytest

import muster
from support import analyze, member, warnings, yearly

STUDY = {"census": yearly("a", "b"), "assumptions": {"current": {"termination": 0.1}}, "experience": {}}


def staff(years_on=0, leaving=0, first_hired=date(2022, 6, 1)):
    """Two hundred, hired every tenth day, of whom the longest serving leave."""
    return [
        member(
            n + 1,
            "withdrawn" if n >= 200 - leaving else "active",
            hire_date=first_hired - timedelta(10 * n),
            service=round(n / 40 + years_on, 3),
            unit="TEST" if n == 7 else "City",
        )
        for n in range(200)
    ]


def said(folder, later=None, **settings):
    later = later or [*staff(1, leaving=20), member("new", hire_date="2023-06-01", service=0, unit="City")]
    return warnings(analyze(folder, STUDY | settings, a=staff(), b=later))


def test_a_sound_study_has_no_warning(tmp_path):
    assert said(tmp_path) == ""


@pytest.mark.parametrize(
    ("slip", "phrase"),
    [
        ({"later": staff()}, "Is it the same file?"),
        ({"later": staff(1, leaving=20)}, "The census of 2023-06-30 has no hire or exit in its last ten months"),
        ({"assumptions": {"current": {"termination": 0.001}}}, "20 events stand against 0.2 expected"),
        ({"experience": {"years": {2023: {"reason": "A window"}}}}, "the study's years are 2022 to 2022"),
        (
            {"adjustments": [{"name": "tests", "source": "processed", "when": "unit = 'Test'", "exclude": True}]},
            "as 'TEST'",
        ),
    ],
)
def test_a_slip_is_warned_of(tmp_path, slip, phrase):
    assert phrase in said(tmp_path, **slip)


@pytest.mark.parametrize(("start", "to", "end"), [(2020, 2022, None), (2019, 2022, "start"), (2020, 2023, "end")])
def test_an_exact_study_that_outlasts_its_history(tmp_path, start, to, end):
    spells = [
        member(n + 1, start_date="2010-01-01", hire_date="2010-01-01", service=None)
        | ({"end_date": date(2020, 1, 9) + timedelta(18 * n), "exit": "termination"} if n < 40 else {})
        for n in range(200)
    ]
    study = {"method": "exact", "from": f"{start}-01-01", "to": f"{to}-01-01"}
    project = {"history": [{"path": "a.csv"}], "assumptions": STUDY["assumptions"], "experience": study}
    found = warnings(analyze(tmp_path, project, a=spells))
    assert f"months at the study's {end}" in found if end else found == ""


def test_pensions_that_all_rise_twelvefold_have_had_no_cola(tmp_path):
    a, b = ([member(n + 1, "retired", annual_benefit=1000 * times) for n in range(6)] for times in (1, 12))
    query = analyze(tmp_path, {"census": yearly("a", "b")}, a=a, b=b)
    assert query("select count(*) from results.findings where rule = 'benefit_changed'") == [(6,)]


def test_mortality_for_every_fifth_age_is_refused(tmp_path):
    table = [{"age": age, "rate": 1.1**age / 1e5} for age in range(20, 121, 5)]
    project = STUDY | {"assumptions": {"current": {"mortality": {"active": {"file": "q.csv"}}}}}
    with pytest.raises(muster.ProjectError, match="skips ages"):
        analyze(tmp_path, project, a=staff(), b=staff(1), q=table)
