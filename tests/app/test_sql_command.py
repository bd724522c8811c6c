import json

import pytest

import muster
from support import command, member, write_project, yearly

AWKWARD = ["=1+1", "O'Brien; drop table x", "<script>alert(1)</script>", "[red]x[/red]"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write_project(
        tmp_path_factory.mktemp("sql"),
        {"census": yearly("a")},
        a=[member(name, unit=name) for name in AWKWARD],
    )
    muster.run(folder, prefect=False)
    return folder


def test_each_format_keeps_text_as_text(project):
    query = "select member_id, as_of, 1.5 as x from census.members order by row"
    assert json.loads(command("sql", project, query, "--format", "json").out) == [
        {"member_id": name, "as_of": "2023-06-30", "x": 1.5} for name in AWKWARD
    ]
    assert all(name in command("sql", project, query).out for name in AWKWARD)
    assert command("sql", project, query, "--format", "csv").out.splitlines()[:2] == [
        "member_id,as_of,x",
        "'=1+1,2023-06-30,1.5",
    ]


def test_views_of_stages_with_no_inputs_are_there_and_empty(project):
    for view in ("match_rates", "mismatches", "status_flow", "experience", "member_values", "cash_flows"):
        assert muster.query(project, f"select * from results.{view}").is_empty()


@pytest.mark.parametrize(
    "query",
    [
        "delete from intake.records",
        "select 1; drop view results.findings",
        "copy census.members to '{}/copy.csv'",
        "attach '{}/other.db'",
        "select * from read_csv('{}/a.csv')",
        "set enable_external_access = true",
        "selct 1",
        "select nothing from census.members",
    ],
)
def test_only_reading_the_warehouse_is_allowed(project, query):
    before = sorted(project.rglob("*"))
    done = command("sql", project, query.format(project))
    assert (done.status, done.out) == (2, "")
    assert sorted(project.rglob("*")) == before
