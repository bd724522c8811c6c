"""A census from a database: SQLite, and a real PostgreSQL that the tests start on the loopback address."""

import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import threading
from contextlib import closing, contextmanager, suppress
from datetime import date
from pathlib import Path

import pytest

import muster
from muster.intake import databases
from support import analyze, command, edit, write_project

PASSWORD = "Dulcinea-1605"
FROM_DATABASE = {"database": {"environment": "PENSIONS"}, "layout": "theirs"}
LAYOUT = {
    "columns": {"member_id": "ssn", "status": "code", "birth_date": "born", "annual_benefit": "monthly"},
    "codes": {"status": {"R": "retired"}},
    "period": {"annual_benefit": "monthly"},
    "dates": "%m/%d/%Y",
}
MEMBERS = """
    create table members as
    select lpad(n::text, 9, '0') as ssn, 'R'::char(3) as code,
        timestamp '1950-01-31 09:00' + n * interval '1 hour' as born,
        (1000 + n / 100.0)::numeric(9, 2) as monthly, date '2023-06-30' as day
    from generate_series(1, 30000) as n
"""
FIRST = "select member_id, status, birth_date, annual_benefit from census.members order by 1 limit 1"


def project(folder, query, as_of="2023-06-30"):
    census = [{"as_of": as_of, "query": query, **FROM_DATABASE}]
    return write_project(folder, {"settle_seconds": 0, "layouts": {"theirs": LAYOUT}, "census": census})


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(databases, "PAUSES", (0, 0))


@pytest.fixture(scope="module")
def port():
    found = shutil.which("initdb") or next(iter(sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))), None)
    if not found:
        pytest.skip("needs PostgreSQL's server")
    import psycopg

    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    user = "nobody" if os.geteuid() == 0 else None  # it will not run as root
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "password").write_text(PASSWORD)
        shutil.chown(folder, user) if user else None

        def call(program, *arguments):
            program = Path(found).resolve().with_name(program)
            subprocess.run(
                [program, "-D", "data", *arguments], check=True, user=user, cwd=folder, stdout=subprocess.DEVNULL
            )

        call("initdb", "--no-sync", "-U", "clerk", "-A", "scram-sha-256", "--pwfile", "password")
        call("pg_ctl", "-w", "-l", "log", "-o", f"-h 127.0.0.1 -p {port} -k '' -F", "start")
        try:
            with psycopg.connect(address(port), autocommit=True) as connection:
                connection.execute(MEMBERS)
                connection.execute("create sequence counter")
            yield port
        finally:
            call("pg_ctl", "-m", "immediate", "stop")


def address(port, password=PASSWORD):
    return f"postgresql://clerk:{password}@127.0.0.1:{port}/postgres"


@contextmanager
def dropping(port, times):
    """A way through to the server, whose first connections are cut after 1.3 MB: part way through the rows."""
    passed = []

    def copy(source, to, most=None):
        with suppress(OSError):
            while (data := source.recv(2**16)) and (most is None or passed[-1] < most):
                to.sendall(data)
                passed[-1] += len(data)
        for end in (source, to):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def serve():
        with suppress(OSError):
            while True:
                with listener.accept()[0] as client, socket.create_connection(("127.0.0.1", port)) as server:
                    passed.append(0)
                    threading.Thread(target=copy, args=[client, server], daemon=True).start()
                    copy(server, client, 1.3e6 if len(passed) <= times else None)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield listener.getsockname()[1], passed


def test_a_connection_dropped_midway_is_tried_again_and_the_extract_is_the_runs_input(tmp_path, port, monkeypatch):
    folder = project(tmp_path, "select * from members where day = $as_of::date and born::text <> '10:30'; -- all")
    with dropping(port, times=1) as (through, passed):
        monkeypatch.setenv("PENSIONS", address(through))
        result = muster.run(folder, prefect=False)
    assert len(passed) == 2 and 1.3e6 <= passed[0] < passed[1]
    assert result.query(FIRST).rows() == [("000000001", "retired", date(1950, 1, 31), pytest.approx(12_000.12))]
    assert result.query("select count(*), count(distinct member_id) from census.members").row(0) == (30_000, 30_000)
    assert "extracts/processed/2023-06.parquet" in result.query("from results.inputs")["file"]
    written = b"".join(file.read_bytes() for file in folder.rglob("*") if file.is_file())
    assert PASSWORD.encode() not in written and b"clerk" not in written


def test_a_connection_that_always_drops_leaves_no_part_of_a_census(tmp_path, port, monkeypatch):
    with dropping(port, times=9) as (through, passed):
        monkeypatch.setenv("PENSIONS", address(through))
        done = command("run", project(tmp_path, "select * from members"), "--no-prefect")
    assert (done.status, len(passed)) == (1, 3) and "dropped the connection" in " ".join(done.err.split())
    assert not (tmp_path / "extracts").exists()


@pytest.mark.parametrize(
    ("query", "password", "said"),
    [
        ("select * from members", "wrong-" + PASSWORD, "refused the connection"),
        ("select * from nobody", PASSWORD, 'relation "nobody" does not exist'),
        ("select (ssn || 'x')::int from members", PASSWORD, "SQLSTATE 22P02"),
        ("select nextval('counter')", PASSWORD, "read-only transaction"),
        ("select 1; commit; delete from members", PASSWORD, "must not write"),
        ("with gone as (delete from members returning *) select * from gone", PASSWORD, "must not write"),
        ("select * from members", "a@b:" + PASSWORD, "cannot be read"),
    ],
)
def test_it_only_reads_and_no_error_shows_the_address_or_a_row(
    tmp_path, port, monkeypatch, caplog, query, password, said
):
    monkeypatch.setenv("PENSIONS", address(port, password) if "@" not in password else f"postgresql://clerk:{password}")
    monkeypatch.setenv("MUSTER_DEBUG", "1")
    caplog.set_level("DEBUG")
    done = command("run", project(tmp_path, query), "--no-prefect")
    shown = " ".join((done.out + done.err + caplog.text).split())
    assert said in shown and not [text for text in (PASSWORD, "clerk", str(port), "000000001") if text in shown]


@pytest.fixture
def add(tmp_path, monkeypatch):
    monkeypatch.setenv("PENSIONS", f"sqlite:///{tmp_path / 'theirs.db'}")

    def add(day, monthly):
        with closing(sqlite3.connect(tmp_path / "theirs.db")) as database, database:
            database.execute("create table if not exists members (ssn, code, born, monthly, day primary key)")
            database.execute("replace into members values ('012-34-5678', 'R', '01/31/1950', ?, ?)", [monthly, day])

    return add


def test_the_latest_census_is_the_last_with_rows_and_no_extract_is_lost(tmp_path, add):
    folder = project(
        tmp_path / "plan", "select * from members where day = $as_of", {"from": "2022-06-30", "to": "latest"}
    )
    add("2022-06-30", "$1,000.50")
    assert analyze(folder)(FIRST) == [("012-34-5678", "retired", date(1950, 1, 31), 12_006)]
    assert [file.name for file in folder.iterdir()] == ["muster.yml"]  # a check writes nothing
    muster.run(folder, prefect=False)
    add("2022-06-30", 1001)
    add("2023-06-30", 1002)
    benefits = muster.run(folder, prefect=False).query("select annual_benefit from census.members order by as_of")
    assert benefits.to_series().to_list() == [12_012, 12_024] and len(list(folder.glob("extracts/*/2022-06*"))) == 2


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("PENSIONS", "OTHER", "has no `OTHER`"),
        ("PENSIONS", f"postgresql://clerk:{PASSWORD}@127.0.0.1/x", "must not be in the project"),
        ("where 1", "where 0", "gives no rows"),
        ("as_of: '2023-06-30'", "as_of: {from: 2022-06-30, to: 2023-06-30}", "Use `$as_of`"),
    ],
)
def test_a_mistake_is_said(tmp_path, add, old, new, said):
    add("2023-06-30", 1000)
    edit((folder := project(tmp_path / "plan", "select * from members where 1")) / "muster.yml", old, new)
    shown = " ".join(command("check", folder).err.split())
    assert said in shown and PASSWORD not in shown
