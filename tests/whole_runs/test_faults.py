"""Each fault is caused. The last good results stay whole, and the next run works with no cleaning up."""

import errno
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import duckdb
import pytest

import muster
from muster.flows import pipeline
from muster.project import disks
from support import command, csv_text, edit, member, write_project, yearly

posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and limits")
FUNDING = (
    "settle_seconds: 0\n"
    "funding: {as_of: 2023-06-30, interest: 7%, assets: {market_value: 700}, liabilities: {aal: 1000}}\n"
)


@pytest.fixture
def project(tmp_path):
    """A project with one good run, whose assets have since been changed from 700 to 800."""
    write_project(tmp_path, FUNDING)
    muster.run(tmp_path, prefect=False)
    edit(tmp_path / "muster.yml", "700", "800")
    return tmp_path


def published(project):
    with duckdb.connect(project / "out" / "muster.duckdb", read_only=True) as connection:
        [(assets,)] = connection.sql("select value from results.funding where item = 'market_value'").fetchall()
    assert (project / "out" / "report.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    return assets


def python(script, *arguments):
    return subprocess.Popen(
        [sys.executable, "-c", script, *map(str, arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def next_run_works(project):
    assert command("run", project, "--no-prefect").status == 0
    assert published(project) == 800 and not list((project / "out").glob(".draft*"))


# One process imports Muster, and forks a run to be killed at each stage in turn.
KILLS = """
import os, pathlib, signal, sys
import muster, muster.flows.pipeline

def die(*ignored):
    os.kill(os.getpid(), signal.SIGKILL)

for line in sys.stdin:
    stage = line.strip()
    if (child := os.fork()) == 0:
        if stage == "between renames":
            real = pathlib.Path.replace
            pathlib.Path.replace = lambda old, new: die() if new.name == "report.html" else real(old, new)
        watch = lambda step, *counts: step == stage and die()
        muster.run(sys.argv[1], prefect=False, progress=watch, fresh=stage != "Compare with the last run")
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""


@posix_only
def test_a_kill_at_any_stage(project):
    stages = []
    muster.run(project, out=project / "elsewhere", prefect=False, progress=lambda step, *counts: stages.append(step))
    with python(KILLS, project) as killer:
        for stage in [*dict.fromkeys(stages), "Compare with the last run", "between renames"]:
            killer.stdin.write(stage + "\n")
            killer.stdin.flush()
            assert killer.stdout.readline().strip() == "-9", stage
            # Once the run is whole and filed, each of its files that has been put in place is whole too.
            assert published(project) == (800 if stage == "between renames" else 700)
    assert len(set(stages)) >= 8
    next_run_works(project)


@posix_only
@pytest.mark.parametrize("room", [5_000, 600_000])
def test_a_full_disk(project, room):
    script = "import resource, sys; import muster.cli, muster.flows.pipeline; room = int(sys.argv.pop(1)); "
    run = python(
        script + "resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)); muster.cli.main()",
        room,
        "run",
        project,
        "--no-prefect",
    )
    error = run.communicate()[1]
    assert (run.returncode, "The disk is full" in error, "Traceback" in error) == (1, True, False), error
    assert published(project) == 700 and len(muster.runs(project)) == 1
    next_run_works(project)


def test_a_disk_that_fills_while_the_results_are_copied(project, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", lambda file: (_ for _ in ()).throw(OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))))
        assert "The disk is full" in command("run", project, "--no-prefect").err
    assert published(project) == 700
    next_run_works(project)


def test_two_runs_at_once(project):
    others = []

    def start_another(step, *counts):
        if step == "Write the reports" and not others:
            edit(project / "muster.yml", "800", "900")
            others.append(muster.run(project, prefect=False))

    first = muster.run(project, prefect=False, progress=start_another)
    query = "select value from results.funding where item = 'market_value'"
    assert [run.query(query).item() for run in (first, *others)] == [800, 900]
    assert published(project) == muster.query(project, query).item() == 900  # the later one stays the latest


def test_an_analyst_holds_the_warehouse_open(project):
    holds = (
        "import duckdb, os, sys; c = duckdb.connect(sys.argv[1]); c.execute('delete "
        "from funding.items').fetchall(); print(flush=True); input(); os._exit(0)"
    )
    with python(holds, project / "out" / "muster.duckdb") as analyst:
        analyst.stdout.readline()
        assert muster.query(project, "select count(*) from results.funding").item() > 0
        assert command("run", project, "--no-prefect").status == 0
        analyst.communicate("\n")
    assert published(project) == 800


def test_a_file_that_windows_will_not_replace(project, monkeypatch):
    real = Path.replace

    def refuse(old, new):
        if new.name == "muster.duckdb":
            raise PermissionError(errno.EACCES, "in use")
        return real(old, new)

    monkeypatch.setattr(Path, "replace", refuse)
    done = command("run", project, "--no-prefect")
    assert done.status == 0 and "open in another program" in done.out and f"runs{os.sep}" in done.out
    assert (
        published(project) == 700
        and muster.query(project, "select max(value) from results.funding where item = 'market_value'").item() == 800
    )


def census_project(folder, **settings):
    return write_project(folder, {"census": yearly("a"), **settings}, a=[member("1")])


@pytest.mark.parametrize("held_open", [True, False])
def test_a_file_still_arriving_is_not_read_half_written(tmp_path, held_open):
    if held_open and sys.platform != "linux":
        pytest.skip("only Linux can tell that a file is open for writing")
    lines = csv_text([member(f"m{i}") for i in range(8)]).splitlines(keepends=True)
    census_project(tmp_path, settle_seconds=0 if held_open else 1)

    def copy(file):
        for line in lines[2:]:
            time.sleep(0.2)
            with (tmp_path / "a.csv").open("a") as end:
                end.write(line)
        file.close()

    (tmp_path / "a.csv").write_text("".join(lines[:2]))
    copier = threading.Thread(target=copy, args=[(tmp_path / "a.csv").open("a" if held_open else "r")])
    copier.start()
    steps = []
    result = muster.run(tmp_path, prefect=False, progress=lambda step, done, total: steps.append((step, total)))
    copier.join()
    assert result.query("select count(*) from census.members").item() == 8 and steps.count(("Read the inputs", 0)) == 1


def test_a_file_that_changes_during_the_run_is_read_again(tmp_path):
    def append(step, *counts):
        if step == "Reconcile" and "\n2," not in (text := (tmp_path / "a.csv").read_text()):
            (tmp_path / "a.csv").write_text(text + "2,withdrawn,,,,\n")

    assert muster.run(census_project(tmp_path), prefect=False, progress=append).query("from census.members").height == 2


def test_a_passing_fault_is_retried_and_bad_data_is_not(tmp_path, monkeypatch):
    reads, real = [], Path.read_bytes

    def flaky(path):
        if path.name == "a.csv":
            reads.append(path)
            if len(reads) <= 2:
                raise OSError(errno.EIO, "Input/output error")
        return real(path)

    monkeypatch.setattr(disks, "PAUSES", (0, 0, 0))
    monkeypatch.setattr(Path, "read_bytes", flaky)
    assert muster.check(census_project(tmp_path)).records == 1 and len(reads) == 3
    (tmp_path / "a.csv").write_text("who,what\n1,2\n")
    assert command("run", tmp_path, "--no-prefect").status == 1 and len(reads) == 4


def test_a_scheduled_run_with_nothing_new_stops_early(project):
    def scheduled():
        return pipeline.run_project(project, project / "out", pipeline.Runner(), only_if_new=True)

    first = scheduled()
    (project / "muster.yml").touch()
    assert first.is_new and scheduled() == pipeline.Outcome(first.run_id, project / "out", is_new=False)
    edit(project / "muster.yml", "800", "801")
    assert scheduled().is_new
