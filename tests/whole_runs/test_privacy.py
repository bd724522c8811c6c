"""Planted ids, names and birth dates are searched for wherever they must not be."""

import os
import stat

import openpyxl
import pytest

import muster
from muster.flows import pipeline
from support import SECRETS, command, edit, planted_project, text_of


def leaked(*texts):
    return [secret for secret in SECRETS if any(secret in text for text in texts)]


def test_a_run_shows_no_member_and_its_files_are_its_owners(tmp_path):
    done = command("run", planted_project(tmp_path), "--no-prefect")
    assert done.status == 0 and "raw.csv, row" in done.out
    assert (
        leaked(
            done.out, done.err, text_of(tmp_path / "out" / "report.html"), text_of(tmp_path / "out" / "results.xlsx")
        )
        == []
    )
    assert leaked(text_of(tmp_path / "out" / "questions.xlsx"))  # the search does find them where they belong
    if os.name == "posix":
        assert {stat.S_IMODE(path.stat().st_mode) for path in (tmp_path / "out", *(tmp_path / "out").rglob("*"))} == {
            0o600,
            0o700,
        }

    report = text_of(tmp_path / "out" / "report.html")
    assert "<script" not in report and "&lt;script&gt;" in report
    cells = [
        cell for sheet in openpyxl.load_workbook(tmp_path / "out" / "results.xlsx") for row in sheet for cell in row
    ]
    assert "f" not in {cell.data_type for cell in cells} and any(str(cell.value).startswith("=") for cell in cells)
    assert any(isinstance(cell.value, int | float) and "#,##0" in cell.number_format for cell in cells)


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("processed.csv", "1947-11-23", "1947-11-23 Quixote"),
        ("processed.csv", "member_id,status,birth_date,sex,annual_benefit,name,fund\n", ""),
        ("muster.yml", "set: {unit: fund}", "set: {salary: 'name::double'}"),
        ("muster.yml", "set: {unit: fund}", "set: {salary: 'error(name)'}"),
        ("muster.yml", "set: {unit: fund}", "set: {hire_date: \"strptime(member_id || name, '%Y')\"}"),
    ],
)
def test_a_failed_run_shows_no_member(tmp_path, file, old, new):
    edit(planted_project(tmp_path) / file, old, new)
    done = command("run", tmp_path, "--no-prefect")
    assert done.status in (1, 2)
    assert leaked(done.out, done.err, *map(text_of, tmp_path.glob("out/*/report.html"))) == []


def test_a_fault_of_our_own_shows_no_member(tmp_path, monkeypatch):
    monkeypatch.delenv("MUSTER_DEBUG", raising=False)
    monkeypatch.setattr(pipeline, "record_settings", lambda *given: int(SECRETS[2]))
    with pytest.raises(muster.MusterError, match="ValueError at") as error:
        muster.run(planted_project(tmp_path), prefect=False)
    assert leaked(str(error.value)) == [] and error.value.__context__ is None


def test_keyed_hashes_replace_ids_everywhere(tmp_path, monkeypatch):
    project = planted_project(tmp_path)
    edit(project / "muster.yml", "census:", "hash_ids: true\nreplication: {path: theirs.csv, explain: false}\ncensus:")
    (project / "theirs.csv").write_text(f"member_id,pvb\n{SECRETS[0]},1\n")
    assert "MUSTER_ID_KEY" in command("run", project, "--no-prefect").err

    monkeypatch.setenv("MUSTER_ID_KEY", "a long and secret key")
    result = muster.run(project, prefect=False)
    tables = result.query("select schema_name || '.' || table_name from duckdb_tables()").to_series()
    everything = [str(result.query(f"from {table}").rows()) for table in tables]
    assert set(leaked(*everything, text_of(result.folder / "questions.xlsx"))) <= set(SECRETS[3:])  # birth dates stay
    assert result.query("select min(matched) from results.match_rates where field = 'member_id'").item() == 2
    assert result.query("from results.replicated_members").height == 1
    hashed = muster.explain(project, SECRETS[1]).tables["Source rows"]["member_id"].unique().item()
    assert muster.explain(project, hashed).tables["Values"].height == 1

    monkeypatch.setenv("MUSTER_ID_KEY", "another long and secret key")
    assert hashed not in muster.run(project, prefect=False).query("from census.members")["member_id"]
