"""Settings in the user's environment turn no check off, and are not themselves overridden."""

import os
from unittest import mock

from muster.flows.orchestration.environment import configure_prefect
from support import member, subprocess_command, write_project, yearly


def test_pandera_cannot_be_turned_off(tmp_path):
    write_project(tmp_path, {"census": yearly("a")}, a=[member("a", salary=-5)])
    done = subprocess_command("check", tmp_path, env=os.environ | {"PANDERA_VALIDATION_ENABLED": "False"})
    assert "a.csv, row 2, column salary" in done.stdout


def test_the_users_hosts_without_a_proxy_stay():
    with mock.patch.dict(os.environ, {"NO_PROXY": "intranet.example"}, clear=True):
        configure_prefect()
        assert os.environ["no_proxy"] == os.environ["NO_PROXY"] == "intranet.example,127.0.0.1"
