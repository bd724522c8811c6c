import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import muster
from muster.flows import provenance
from muster.flows.garbage import collect_seldom
from muster.intake import arrival

collect_seldom()

# Tests never touch the developer's own Prefect database or server.
os.environ["PREFECT_HOME"] = tempfile.mkdtemp(prefix="muster-prefect-")
os.environ.pop("PREFECT_API_URL", None)

settings.register_profile(
    "muster",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("muster")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail any test that would be skipped")


def pytest_collection_modifyitems(items):
    """The longest files go first, so that no worker is left with one at the end."""
    longest = ("test_serving.py", "test_study_recovery.py", "test_wheel.py", "test_runs.py", "test_faults.py")
    items.sort(key=lambda item: item.path.name not in longest)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"Skipped, which --no-skips forbids: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def no_waiting(request, monkeypatch):
    """Tests run on files that they have just written, and need not wait to see whether more is coming."""
    if "arriving" not in request.node.name:
        monkeypatch.setattr(provenance, "wait_until_whole", lambda files, quiet: arrival.stamps(files))


@pytest.fixture(scope="session")
def reference():
    if not (folder := os.environ.get("MUSTER_REFERENCE_DATA")):
        pytest.skip("needs third-party data; set MUSTER_REFERENCE_DATA to its folder")
    return Path(folder)


@pytest.fixture
def small_plan(tmp_path):
    return muster.init(tmp_path / "plan", example="small-plan").parent
