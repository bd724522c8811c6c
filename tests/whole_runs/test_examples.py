"""Whole projects against a separate implementation's results, through the command line and the public views."""

import pytest

import muster
from support import EXPECTED, ROOT, command, read_csv

VIEWS = {
    "match_rates": ("compared", "matched"),
    "status_flow": ("members",),
    "experience": ("exposure", "actual", "expected", "exposure_amount", "actual_amount", "expected_amount"),
    "member_values": ("pvb", "aal", "normal_cost", "pv_future_salary"),
}
PRINTED_PLACES = 1e-4


def assert_reproduces(project, expected, out):
    assert command("run", project, "--out", out, "--no-prefect").status == 0
    files = sorted(expected.glob("*.csv"))
    assert files
    for file in files:
        rows = read_csv(file)
        figures = [name for name in rows[0] if name in VIEWS[file.stem]]
        keys = [name for name in rows[0] if name not in figures and not name.startswith("actxps")]
        columns = [f"{key}::varchar" for key in keys] + [f"sum({name})::double" for name in figures]
        found = muster.query(project, f"select {', '.join(columns)} from results.{file.stem} group by all", out=out)
        ours = {row[: len(keys)]: row[len(keys) :] for row in found.rows()}
        for row in rows:
            key = tuple(row[name] for name in keys)
            assert ours[key] == pytest.approx([float(row[name]) for name in figures], abs=PRINTED_PLACES, rel=0), (
                file.name,
                key,
            )
        if file.stem == "member_values":
            assert len(ours) == len(rows)


@pytest.mark.parametrize("name", ["small-plan", "midyear-plan"])
def test_made_up_plans(name, tmp_path):
    assert_reproduces(ROOT / "data" / name, EXPECTED / name, tmp_path)


def test_annuitants(reference, tmp_path):
    project = reference / "examples" / "annuitants"
    assert_reproduces(project, project / "expected", tmp_path)


@pytest.fixture(scope="module")
def judges(reference, tmp_path_factory):
    project, out = reference / "examples" / "judges", tmp_path_factory.mktemp("judges")
    assert_reproduces(project, project / "expected", out)
    return project, out


def test_judges_events_tie_to_the_status_flow(judges):
    project, out = judges
    events = muster.query(
        project,
        "select left_out, count(*) from results.events where decrement = 'retirement' group by all",
        out=out,
    )
    assert dict(events.rows()) == {None: 855, "not exposed": 15}  # of the 870 in expected/status_flow.csv


def test_testing_the_judges_at_the_start_of_the_year_would_lose_over_half_their_retirements(judges):
    project, out = judges
    query = "select unexposed from results.study_checks where decrement = 'retirement' and eligibility_at = 'start'"
    assert muster.query(project, query, out=out).item() > 870 / 2


def test_the_judges_report_shows_first_eligibility_and_ranks_mortality_tables(judges):
    project, out = judges
    query = (
        "select series, observed_rate from results.study_totals where study = 'Retirement' and assumptions = 'current'"
    )
    rates = dict(muster.query(project, f"{query} and weighted_by = 'count'", out=out).rows())
    assert rates["first eligible: yes"] > rates["first eligible: no"]
    report = (out / "report.html").read_text(encoding="utf-8")
    assert "Retirement, first eligible: yes" in report and "Standard tables that fit best: deaths of retirees" in report
