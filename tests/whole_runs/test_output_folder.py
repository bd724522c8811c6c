"""Muster deletes only what it made, takes only its own runs for runs, and never throws away a finished one."""

import errno
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import duckdb
import pytest

import muster
from muster.flows.publish import Draft
from muster.project import disks
from muster.sql.runs import WAREHOUSE, run_ids
from support import command, copy_of, edit, read_census, write_project

ASSETS = "select value from results.funding where item = 'market_value'"


def publish(out, text, *, keep=None, inputs=(), **more):
    """A run whose files all hold this text."""
    with Draft(out, keep, inputs) as draft:
        draft.write(dict.fromkeys([WAREHOUSE, "report.html", "proposed/rates.csv"], text) | more)
        return draft.publish()


def windows_error(code, number=errno.EACCES):
    error = OSError(number, "injected")
    error.winerror = code
    return error


def failing(real, when, error, times=None):
    """In place of a method of `Path`."""
    calls = []

    def method(path, *arguments, **options):
        if when(path, *arguments):
            calls.append(path)
            if times is None or len(calls) <= times:
                raise error
        return real(path, *arguments, **options)

    return method


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(disks, "PAUSES", (0, 0, 0))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    settings = "funding: {as_of: 2023-06-30, interest: 7%, assets: {market_value: 700}, liabilities: {aal: 1000}}"
    folder = write_project(tmp_path_factory.mktemp("plan"), f"settle_seconds: 0\n{settings}")
    muster.run(folder, prefect=False)
    return folder


def test_a_renamed_run_is_not_the_latest(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "plan")
    [first] = (folder / "out" / "runs").iterdir()
    first.rename(first.with_name("sent to board"))
    edit(folder / "muster.yml", "700", "800")
    result = muster.run(folder, prefect=False)
    assert muster.query(folder, ASSETS).item() == 800 and muster.query(folder, ASSETS, run="sent").item() == 700
    assert (result.out / "report.html").read_bytes() == result.report.read_bytes()


def test_results_cannot_go_among_the_inputs(tmp_path):
    folder = copy_of("safety/run-deletes-users-proposed/plan", tmp_path)
    before = sorted(folder.rglob("*"))
    for done in (command("run", folder, "--no-prefect", "--out", folder), command("check", folder, "--out", folder)):
        assert done.status == 2 and "--out" in done.err
    assert sorted(folder.rglob("*")) == before


def test_a_users_files_outlast_the_next_run(tmp_path):
    publish(tmp_path, "1", **{"proposed/old.csv": "1"})
    copy = shutil.copytree(tmp_path / "proposed", tmp_path / "proposed - edited")
    (tmp_path / "proposed" / "notes.txt").write_text("mine")
    (tmp_path / "proposed" / "rates.csv").write_text("edited")
    [kept] = publish(tmp_path, "2").kept
    assert {path.name: path.read_text() for path in (tmp_path / "proposed").iterdir()} == {
        "notes.txt": "mine",
        "rates.csv": "2",
    }
    assert kept.read_text() == "edited" and (copy / "rates.csv").read_text() == "1"


def test_only_so_many_runs_are_kept_and_none_that_someone_uses(tmp_path):
    plain, annotated, adopted, last = (tmp_path / "runs" / publish(tmp_path, text).run_id for text in "1234")
    assert len(run_ids(tmp_path)) == 4
    (annotated / "notes.txt").write_text("mine")
    new = publish(tmp_path, "5", keep=2, inputs=[adopted / "proposed" / "rates.csv"]).run_id
    assert run_ids(tmp_path) == [annotated.name, adopted.name, last.name, new] and not plain.exists()


def test_a_file_held_open_is_named_and_the_next_run_replaces_it(tmp_path, monkeypatch):
    publish(tmp_path, "1")
    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", failing(Path.replace, lambda _, new: new.suffix == ".csv", windows_error(32)))
        assert publish(tmp_path, "2").held_open == ("proposed/rates.csv",)
    assert [(tmp_path / name).read_text() for name in ("report.html", "proposed/rates.csv")] == ["2", "1"]
    assert publish(tmp_path, "3").kept == () and (tmp_path / "proposed" / "rates.csv").read_text() == "3"


@pytest.mark.parametrize("times", [2, None])
def test_a_virus_scanner_keeps_the_folder_from_being_renamed(tmp_path, monkeypatch, times):
    monkeypatch.setattr(Path, "rename", failing(Path.rename, lambda old, _: old.is_dir(), windows_error(5), times))
    run_id = publish(tmp_path, "1").run_id
    assert run_ids(tmp_path) == [run_id] and (tmp_path / "runs" / run_id / "proposed" / "rates.csv").read_text() == "1"


def test_a_finished_run_that_cannot_be_moved_is_filed_by_the_next(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(muster.MusterError, match="The run is finished"):
        patch.setattr(Path, "rename", failing(Path.rename, lambda *_: True, windows_error(32)))
        publish(tmp_path, "1")
    publish(tmp_path, "2")
    assert [(tmp_path / "runs" / name / WAREHOUSE).read_text() for name in run_ids(tmp_path)] == ["1", "2"]


@pytest.mark.parametrize("method", ["stat", "read_bytes"])
@pytest.mark.parametrize("code", [53, 59, 64, 67, 121])
def test_a_network_error_is_retried(tmp_path, monkeypatch, method, code):
    error = windows_error(code, errno.ENOENT if code in (53, 67) else errno.EINVAL)
    monkeypatch.setattr(Path, method, failing(getattr(Path, method), lambda path: path.name == "census.csv", error, 2))
    assert read_census(tmp_path, "member_id,status\na,active\n").rows.height == 1


def test_on_windows_no_folder_is_made_its_owners_alone(tmp_path, monkeypatch):
    modes, real = set(), os.mkdir
    monkeypatch.setattr(disks, "is_windows", lambda: True)
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777, **more: (modes.add(mode), real(path, mode, **more)))
    (tmp_path / "a.csv").write_text("member_id,status\na,active\n")
    muster.init(tmp_path / "plan", from_files=[tmp_path / "a.csv"])
    muster.init(tmp_path / "example", example="utah-assets")
    publish(tmp_path / "out", "1")
    assert modes == {0o777}


def test_queries_work_on_threads_and_beside_a_notebook(finished):
    [warehouse] = finished.glob(f"out/runs/*/{WAREHOUSE}")
    with duckdb.connect(warehouse, read_only=True), ThreadPoolExecutor(4) as threads:
        assert list(threads.map(lambda _: muster.query(finished, ASSETS).item(), range(8))) == [700] * 8
