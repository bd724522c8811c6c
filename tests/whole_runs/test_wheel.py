"""The wheel, installed away from the checkout, runs the demo through Prefect."""

import os
import shutil
import sqlite3
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from support import ROOT


def test_the_demo_runs_from_the_wheel(tmp_path):
    def call(*arguments):
        done = subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stderr
        return done

    environment = {**os.environ, "PREFECT_HOME": str(tmp_path / "prefect")}
    shutil.copytree(
        ROOT,
        tmp_path / "source",
        ignore=lambda folder, names: [
            n
            for n in names
            if n.startswith(".") or n.endswith(".egg-info") or (Path(folder) == ROOT and n in ("demo", "build"))
        ],
    )
    call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", "dist", "source")
    shutil.rmtree(tmp_path / "source")
    # The libraries are borrowed from this environment, as a plain path: its editable Muster does not come along.
    venv.create(tmp_path / "venv")
    paths = sysconfig.get_paths(vars={"base": tmp_path / "venv", "platbase": tmp_path / "venv"})
    python, command = (str(Path(paths["scripts"]) / name) for name in ("python", "muster"))
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--no-deps",
        "--no-index",
        *(tmp_path / "dist").glob("*.whl"),
    )
    (Path(paths["purelib"]) / "borrowed.pth").write_text(sysconfig.get_paths()["purelib"])
    assert str(tmp_path) in call(python, "-c", "import muster.sql; print(muster.sql.__file__)").stdout

    call(command, "init", "x", "--example", "demo")
    done = call(command, "run", "x")

    assert "Actuarial accrued liability" in done.stdout and str(tmp_path / "x" / "out" / "report.html") in done.stdout
    assert "Traceback" not in done.stderr
    assert (
        9_500
        < int(
            call(command, "sql", "x", "select count(*) from results.member_values", "--format", "csv").stdout.split()[1]
        )
        < 10_500
    )
    with sqlite3.connect(tmp_path / "prefect" / "prefect.db") as history:
        assert history.execute("select state_name from flow_run").fetchall() == [("Completed",)]
