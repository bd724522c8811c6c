"""A real Prefect server, a real Dask cluster and a real browser, all on this machine's loopback."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import httpx
import pytest
from browser import local_page
from playwright.sync_api import expect

import muster
from support import SECRETS, edit, planted_project

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")

# Every Python process that the tests start notes, and refuses, any address that is not this machine's.
WATCH = """
import os, sys

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        address = arguments[0] if event == "socket.getaddrinfo" else arguments[1]
        host = address[0] if isinstance(address, tuple) else address if event == "socket.getaddrinfo" else None
        if host not in (None, "127.0.0.1", "localhost", b"127.0.0.1", "::1"):
            with open(os.environ["OUTSIDE_LOG"], "a") as log:
                print(host, sys.orig_argv, file=log)
            raise OSError("outside address")

sys.addaudithook(watch)
with open(os.environ["WATCHED_LOG"], "a") as log:
    print(sys.orig_argv, file=log)
"""


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(look, seconds=180):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if found := look():
                return found
        except httpx.TransportError:
            pass
        time.sleep(0.2)
    raise TimeoutError


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder, port = tmp_path_factory.mktemp("served"), free_port()
    (folder / "sitecustomize.py").write_text(WATCH)
    environment = {
        **os.environ,
        "PREFECT_HOME": str(folder / "prefect"),
        "PYTHONPATH": str(folder),
        "OUTSIDE_LOG": str(folder / "outside.log"),
        "WATCHED_LOG": str(folder / "watched.log"),
    }
    environment |= {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "1"}
    started = []

    def start(*arguments, **more):
        with (folder / "output.log").open("a") as log:
            started.append(
                subprocess.Popen(
                    [sys.executable, "-m", *map(str, arguments)],
                    env=environment | more,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,
                )
            )
        return started[-1]

    def send(method, path, **body):
        def unless_busy():
            """Prefect answers 503 while its database is locked. Its own client then asks again, and so does this."""
            answer = httpx.request(
                method, f"http://127.0.0.1:{port}/api/{path}", json=body, trust_env=False, timeout=30
            )
            return None if answer.status_code == 503 else answer

        return eventually(unless_busy).raise_for_status()

    def ask(path, **body):
        return send("POST", path, **body).json()

    project = planted_project(folder / "project")
    serving = start("muster", "serve", project, "--cron", "* * * * *", "--port", port)
    try:
        deployment = eventually(lambda: ask("deployments/filter"))[0]
        yield SimpleNamespace(
            folder=folder,
            project=project,
            port=port,
            start=start,
            send=send,
            ask=ask,
            deployment=deployment,
            serving=serving,
        )
    finally:
        for process in started:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def finished(served, **conditions):
    runs = served.ask(
        "flow_runs/filter",
        flow_runs={"state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}},
        sort="START_TIME_ASC",
    )
    return [run for run in runs if all(run[key] == value for key, value in conditions.items())]


@pytest.fixture(scope="module")
def scheduled(served):
    """The first scheduled run. The schedule is then paused, so that the machine is free for the other tests."""
    run = eventually(lambda: finished(served, auto_scheduled=True))[0]
    schedule = f"deployments/{served.deployment['id']}/schedules/{served.deployment['schedules'][0]['id']}"
    served.send("PATCH", schedule, active=False)
    return run


def test_a_scheduled_run_completes_with_named_stages_and_artifacts(served, scheduled):
    assert scheduled["state_name"] == "Completed"
    assert muster.query(served.project, "select count(*) from results.member_values").item() == 3
    ours = {"id": {"any_": [scheduled["id"]]}}
    eventually(
        lambda: (
            {"Validate", "Value the liabilities", "Publish"}
            <= {task["name"] for task in served.ask("task_runs/filter", flow_runs=ours)}
        )
    )
    artifacts = {
        artifact["key"] or artifact["type"]: artifact["data"]
        for artifact in served.ask("artifacts/filter", flow_runs=ours)
    }
    assert artifacts["progress"] == 100 and {"Item": "Members", "Value": "3"} in json.loads(artifacts["key-results"])


def test_a_run_started_as_the_ui_starts_it_finds_nothing_new(served, scheduled):
    run = served.ask(f"deployments/{served.deployment['id']}/create_flow_run")
    [done] = eventually(lambda: finished(served, id=run["id"]))
    assert done["state_name"] == "Unchanged" and "Nothing is new" in done["state"]["message"]
    assert len(muster.runs(served.project)) == 1


def test_other_web_pages_cannot_read_the_server(served):
    url = f"http://127.0.0.1:{served.port}/api/health"
    assert (
        "access-control-allow-origin"
        not in httpx.get(url, headers={"Origin": "http://localhost:1"}, trust_env=False).headers
    )
    assert httpx.get(url, headers={"Host": "another.invalid"}, trust_env=False).status_code == 400


def test_the_ui_and_the_report_open_with_no_outside_request(served, scheduled):
    with local_page() as page:
        page.goto(f"http://127.0.0.1:{served.port}/")
        page.goto(f"{page.url.split('/dashboard')[0].rstrip('/')}/runs/flow-run/{scheduled['id']}")
        expect(page.get_by_text(scheduled["name"]).first).to_be_visible(timeout=60_000)
        page.get_by_text("Task Runs", exact=False).last.click()
        expect(page.get_by_text("Value the liabilities").first).to_be_visible(timeout=60_000)
        page.screenshot(path=served.folder / "ui.png")
        page.goto((served.project / "out" / "report.html").as_uri())
        expect(page.get_by_role("heading", name="Key results")).to_be_visible()
        assert page.locator("svg").count() >= 1


def test_dask_gives_the_same_results_though_a_worker_is_killed(served, scheduled, small_plan):
    edit(small_plan / "muster.yml", "experience:\n  method: snapshot\n", "settle_seconds: 0\n")
    address = f"tcp://127.0.0.1:{free_port()}"
    served.start(
        "distributed.cli.dask_scheduler",
        "--host",
        "127.0.0.1",
        "--port",
        address.split(":")[-1],
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    )
    # This worker stops dead in the middle of its second partition.
    (served.folder / "dying.py").write_text(
        "import itertools, os\nfrom muster.valuation.liabilities import Partition\n"
        "calls, real = itertools.count(), Partition.value\n"
        "Partition.value = lambda self: os.kill(os.getpid(), 9) if next(calls) else real(self)\n"
    )
    options = [
        "--host",
        "127.0.0.1",
        "--nthreads",
        1,
        "--no-nanny",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    dying = served.start("distributed.cli.dask_worker", address, *options, "--preload", served.folder / "dying.py")
    lasting = served.start("distributed.cli.dask_worker", address, *options)
    run = served.start(
        "muster", "run", small_plan, "--dask", address, PREFECT_API_URL=f"http://127.0.0.1:{served.port}/api"
    )
    alone = muster.run(small_plan, out=small_plan / "alone", prefect=False)

    assert run.wait(300) == 0, (served.folder / "output.log").read_text()
    assert (dying.poll(), lasting.poll()) == (-signal.SIGKILL, None)
    for view in ("member_values", "scenarios", "cash_flows"):
        assert muster.query(small_plan, f"from results.{view} order by all").equals(
            alone.query(f"from results.{view} order by all")
        )


def test_no_member_reaches_prefect_even_from_a_failed_run(served, scheduled):
    edit(served.project / "muster.yml", "set: {unit: fund}", "set: {salary: 'name::double'}")
    assert served.start("muster", "run", served.project).wait(300) == 2  # it finds the server by itself
    assert "could not be converted" in finished(served, state_name="Failed")[0]["state"]["message"]

    served.serving.send_signal(signal.SIGINT)
    served.serving.wait(60)
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", served.port)) != 0
    stored = [file for file in (served.folder / "prefect").rglob("*") if file.is_file() and "ui" not in file.parts]
    kept = b"".join(file.read_bytes() for file in (*stored, served.folder / "output.log"))
    assert b"Value the liabilities" in kept and [secret for secret in SECRETS if secret.encode() in kept] == []
    # An empty log means nothing unless the hook was loaded: by Muster, by Prefect's server and by a served run.
    watched = (served.folder / "watched.log").read_text()
    assert [name for name in ("'serve'", "server_process", "spawn_main") if name not in watched] == [], watched
    assert not (served.folder / "outside.log").exists(), (served.folder / "outside.log").read_text()
