"""A real Prefect server, a real Dask cluster and a real browser, all on this machine's loopback."""

import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from datetime import date
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import httpx
import pytest
import yaml
from browser import local_page
from playwright.sync_api import expect

import muster
from support import SECRETS, analyze, edit, item, planted_project, write_project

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
    assert scheduled["name"] == "script alert('plan') script , 2023-06-30"
    assert [log for log in task_logs(served, scheduled) if re.match(r"Files read: 2; records read: \d", log[1])]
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


def task_logs(served, run):
    def logged():
        logs = served.ask("logs/filter", logs={"flow_run_id": {"any_": [run["id"]]}})
        return any("The results are run" in log["message"] for log in logs) and logs

    return [(log["level"], log["message"]) for log in eventually(logged) if log["task_run_id"]]


def run_of(served, deployment):
    run = served.ask(f"deployments/{deployment['id']}/create_flow_run")
    return eventually(lambda: finished(served, id=run["id"]))[0]


def deployment_for(served, folder):
    return eventually(
        lambda: [d for d in served.ask("deployments/filter") if d["parameters"]["folder"] == str(folder)]
    )[0]


def test_three_years_dropped_in_and_closed_are_as_if_typed_by_hand(served, scheduled, tmp_path):
    source = muster.simulate(tmp_path / "source", members=300, years=4, errors=False).parent
    settings = yaml.safe_load((source / "muster.yml").read_text())
    days = [date(year, 6, 30) for year in range(2022, 2026)]
    statements, policy = (source / "assets.csv").read_text().splitlines(keepends=True), settings["funding"]
    settings = {key: settings[key] for key in ("name", "plan", "assumptions", "valuation", "funding")} | {
        "settle_seconds": 0
    }
    del settings["valuation"]["as_of"], policy["projection"], policy["returns"]
    policy["prior"], policy["contribution"]["largest_change"] = {"employer_rate": 0.05}, 0.005
    folder = tmp_path / "served"
    shutil.copytree(source / "rates", folder / "rates")
    write_project(folder, settings | {"census": [{"as_of": {"from": days[0], "to": "latest"}, "path": "{year}.csv"}]})
    written = (folder / "muster.yml").read_bytes()
    shutil.copy(source / "processed" / "2022.csv", folder)
    serving = served.start("muster", "serve", folder, "--port", served.port)
    deployment = deployment_for(served, folder)
    views = "select year, layer, balance, payment from results.amortization", "from results.gain_loss"
    views += "from results.funding", "from results.gasb"
    for number, day in enumerate(days[1:], 3):
        shutil.copy(source / "processed" / f"{day.year}.csv", folder)
        if day.year == 2024:
            waiting = run_of(served, deployment)
            assert (
                waiting["state_name"] == "Waiting"
                and "statement of assets to 2024-06-30" in waiting["state"]["message"]
            )
            said = muster.query(folder, "select 30, message from results.notices where severity = 'warning'").rows()
            of_tasks = {log for log in said if log[1] not in waiting["state"]["message"]}
            assert {log for log in task_logs(served, waiting) if log[0] > 20} == of_tasks != set()
        (folder / "assets.csv").write_text("".join(statements[:number]))
        run = run_of(served, deployment)
        assert run["state_name"] == "Completed" and run["name"].endswith(str(day))
        assert muster.close(folder).file.name == f"{day}.yml"

        census = [{"as_of": {"from": days[0], "to": day}, "path": "processed/{year}.csv"}]
        by_hand = analyze(source, settings | {"census": census})
        for view in views:
            found = muster.query(folder, f"{view} order by 1, 2").rows()
            assert found and found == [pytest.approx(row, abs=1e-4) for row in by_hand(f"{view} order by 1, 2")], view
        layers = by_hand(f"select layer, source, balance, years_left from results.amortization where year = {day.year}")
        policy["amortization"]["layers"] = [
            dict(zip(("name", "source", "balance", "years"), layer, strict=True), as_of=day) for layer in layers
        ]
        policy["prior"] = {"employer_rate": item(by_hand, "employer_rate")}
        gasb = dict(by_hand("select item, value from results.gasb"))
        policy["gasb"] |= {
            "prior_discount_rate": gasb["discount_rate"],
            "prior_liability": gasb["total_pension_liability"],
        }
    serving.send_signal(signal.SIGINT)
    assert len(layers) == 4 and (folder / "muster.yml").read_bytes() == written
    assert muster.query(folder, "select count(distinct as_of) from results.valuation_history").item() == 3


def test_a_teams_worker_reads_a_secret_and_the_team_is_told_of_a_flagged_run(served, scheduled, tmp_path):
    told, api = [], {"PREFECT_API_URL": f"http://127.0.0.1:{served.port}/api"}

    class Hook(BaseHTTPRequestHandler):
        def do_POST(self):
            told.append(self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(200)
            self.end_headers()

    with closing(sqlite3.connect(tmp_path / "theirs.db")) as database, database:
        database.execute("create table members as select 1 as member_id, 'active' as status, -5 as salary")
    census = [{"as_of": "2023-06-30", "database": {"prefect_secret": "pensions"}, "query": "select * from members"}]
    settings = {"name": "Team", "settle_seconds": 0, "census": census, "validation": {"flag_over": {"errors": 0}}}
    folder = write_project(tmp_path / "plan", settings)
    with HTTPServer(("127.0.0.1", 0), Hook) as hook:
        threading.Thread(target=hook.serve_forever, daemon=True).start()
        (served.folder / "blocks.py").write_text(
            "from prefect.blocks.system import Secret\n"
            "from prefect.blocks.notifications import CustomWebhookNotificationBlock as Webhook\n"
            f"Secret(value='sqlite:///{tmp_path}/theirs.db').save('pensions')\n"
            f"url = 'http://127.0.0.1:{hook.server_port}/'\n"
            "Webhook(name='a', url=url, json_data={'text': '{{body}}'}).save('team')\n"
        )
        quiet = api | {"DO_NOT_TRACK": "1"}
        assert served.start("blocks", **quiet).wait(120) == 0
        served.ask("work_pools/", name="ours", type="process")
        worker = served.start("prefect", "worker", "start", "--pool", "ours", PREFECT_WORKER_QUERY_SECONDS="1", **quiet)
        deploying = served.start("muster", "deploy", folder, "--pool", "ours", "--notify", "custom-webhook/team", **api)
        assert deploying.wait(120) == 0, (served.folder / "output.log").read_text()
        run = run_of(served, deployment_for(served, folder))
        assert (run["state_name"], run["work_pool_name"]) == ("Flagged", "ours"), run["state"]["message"]
        assert "Flagged: Team, 2023-06-30" in eventually(lambda: told, 60)[0]
        hook.shutdown()
    worker.send_signal(signal.SIGINT)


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
        page.wait_for_url("**/v2/**")
        page.goto(f"http://127.0.0.1:{served.port}/v2/runs/flow-run/{scheduled['id']}")
        expect(page.get_by_text("2023-06-30").first).to_be_visible(timeout=60_000)
        expect(page.get_by_text("Records valued: 3").first).to_be_visible(timeout=60_000)
        page.get_by_role("tab", name="Task Runs").click()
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
