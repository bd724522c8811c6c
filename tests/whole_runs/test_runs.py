"""Runs are recorded, repeatable and comparable, and old ones still open."""

import gzip
import hashlib
import json
import math
import shutil

import duckdb
import polars as pl
import pytest

import muster
from muster.sql.warehouse import Warehouse
from support import ROOT, command, edit, read_csv


@pytest.fixture(scope="module")
def three_runs(tmp_path_factory):
    """Two alike, and a third after one pension is raised."""
    folder = muster.simulate(tmp_path_factory.mktemp("runs"), members=400, years=2).parent
    edit(folder / "muster.yml", "version: 1", "version: 1\nsettle_seconds: 0")
    runs = [muster.run(folder, prefect=False, fresh=True) for _ in range(2)]
    retiree = next(row for row in read_csv(folder / "processed" / "2025.csv") if row["status"] == "retired")
    edit(folder / "processed" / "2025.csv", f",{retiree['annual_benefit']},", ",99999.96,")
    return folder, [*runs, muster.run(folder, prefect=False)]


def test_the_same_inputs_give_the_same_numbers(three_runs):
    first, second, _ = three_runs[1]
    with (
        duckdb.connect(first.warehouse, read_only=True) as one,
        duckdb.connect(second.warehouse, read_only=True) as other,
    ):
        views = [name for name, _ in one.sql("from results.views").fetchall() if name != "results.run"]
        for view in views:
            assert (
                one.sql(f"from {view} order by all").fetchall() == other.sql(f"from {view} order by all").fetchall()
            ), view
    assert len(views) > 50
    assert (
        command("diff", three_runs[0], first.run_id, second.run_id).out.strip()
        == "The inputs are the same. So are the results."
    )


def test_no_sum_depends_on_the_order_of_its_rows(three_runs):
    """Two runs agree by luck most of the time, so this reads each query's plan."""

    def sums_of_doubles(node):
        children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
        found = {name for child in children for name in sums_of_doubles(child)}
        if isinstance(node, dict) and node.get("expression_class") == "BOUND_AGGREGATE":
            found |= {node["qname"]["path"][-1]} if node["return_type"]["id"] == "DOUBLE" else set()
        return found - {"min", "max", "first", "arg_max", "quantile_disc"}

    with duckdb.connect(three_runs[1][0].warehouse, read_only=True) as warehouse:

        def found_in(sql):
            plan = json.loads(warehouse.execute("select json_serialize_plan(?)", [sql]).fetchall()[0][0])
            return sums_of_doubles(plan["plans"])

        queries = warehouse.sql("select model, sql from results.models where sql not like 'create %'").fetchall()
        assert found_in("select avg(salary) from census.members") == {"avg"}
        assert {model: found for model, sql in queries if (found := found_in(sql))} == {}
    assert len(queries) > 50


def test_a_total_is_the_exact_sum_in_any_order():
    amounts = [1e16, 0.1, -1e16, 50_000.07, 1e-9, -0.3, None]
    for order in (amounts, amounts[::-1]):
        given = pl.DataFrame({"x": order})
        found = Warehouse(None).query("select meta.total(x), meta.mean(x, 1) from given", given)
        exact = math.fsum(amounts[:-1])
        assert found.row(0) == pytest.approx((exact, exact / 6), rel=1e-15)


def test_a_run_records_what_it_read_and_with_what(three_runs):
    folder, runs = three_runs
    read = [*folder.glob("*/*.csv"), folder / "muster.yml", folder / "assets.csv"]
    assert dict(runs[-1].query("select file, sha256 from results.inputs").rows()) == {
        file.relative_to(folder).as_posix(): hashlib.sha256(file.read_bytes()).hexdigest() for file in read
    }
    assert ("duckdb", duckdb.__version__) in runs[-1].query("from results.versions").rows()
    assert ("Decrement timing", "middle") in runs[-1].query("select name, value from results.settings").rows()


def test_runs_are_listed_opened_and_compared(three_runs):
    folder, runs = three_runs
    listed = json.loads(command("runs", folder, "--format", "json").out)
    assert [row["run_id"] for row in listed] == [run.run_id for run in runs]
    raised = "select count(*) as n from census.members where annual_benefit = 99999.96"
    assert [
        command("sql", folder, raised, "--format", "csv", *more).out for more in (["--run", runs[0].run_id], [])
    ] == ["n\n0\n", "n\n1\n"]
    changes = muster.diff(folder)
    assert changes["Inputs"]["item"].to_list() == ["processed/2025.csv"]
    assert dict(changes["Liabilities"].select("item", "change").rows()) == pytest.approx(
        dict.fromkeys(["main, retired, aal", "main, retired, pvb"], listed[2]["aal"] - listed[1]["aal"])
    )
    assert "processed/2025.csv" in command("diff", folder).out


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").glob("format-*")), ids=lambda path: path.name)
def test_what_an_earlier_release_stored_still_opens(stored, tmp_path):
    """Each folder was written by the first release of its format, and is never made again."""
    project = shutil.copytree(stored, tmp_path / "project")
    (run := project / "out" / "runs" / "20260101-120000-000000").mkdir(parents=True)
    (run / "muster.duckdb").write_bytes(gzip.decompress((stored / "muster.duckdb.gz").read_bytes()))
    old = {
        view: muster.query(project, f"from {view}") for view in muster.query(project, "from results.views")["view_name"]
    }
    assert old["results.member_values"].select("member_id", "pvb").sort("member_id").rows() == [
        ("1", 2_000),
        ("2", 5_000),
    ]

    new = muster.run(project, prefect=False)  # the project file, and the answer that gives member 2 a pension
    assert new.query("select member_id, pvb from results.member_values order by 1").rows() == [
        ("1", 2_000),
        ("2", 5_000),
    ]
    for view, rows in old.items():
        assert set(rows.columns) <= set(new.query(f"from {view} limit 0").columns), view
    assert command("diff", project).status == command("runs", project).status == 0


def test_a_later_format_is_refused(three_runs, tmp_path):
    shutil.copy(three_runs[1][0].warehouse, tmp_path / "muster.duckdb")
    with duckdb.connect(tmp_path / "muster.duckdb") as connection:
        connection.execute("update meta.run set format_version = 99").fetchall()
    assert "Upgrade Muster" in command("sql", tmp_path, "select 1", "--out", tmp_path).err
