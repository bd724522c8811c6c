"""A program written against a release keeps working: later ones add to what it could use, and change nothing."""

import re
from pathlib import Path

import pytest

from released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
# `pay_limit` still takes an amount. These are required only of the table that it also takes.
OF_A_NEW_FORM = (".pay_limit.file", ".pay_limit.growth")


@pytest.fixture(scope="module")
def today():
    return surface()


def broken_promises(released, today):
    """What is gone or changed; and what is newly required of something that a released program could call."""
    requirements = {line for line in released | today if line.startswith("requires ")}
    owner = re.compile(r"requires (python \w+|command \w+|key .*(?=\.)|key)")
    demanded = {line for line in requirements - released if owner.match(line)[1] in {*released, "key"}}
    demanded = {line for line in demanded if not line.endswith(OF_A_NEW_FORM)}
    return sorted((released - requirements - today) | demanded)


@pytest.mark.parametrize("release", RELEASES, ids=lambda file: file.stem)
def test_nothing_released_is_lost_or_changed(release, today):
    released = set(release.read_text(encoding="utf-8").splitlines())
    assert {line.split()[0] for line in released} == {"python", "command", "key", "view", "macro", "requires"}
    assert broken_promises(released, today) == []


def test_a_loss_or_a_new_demand_is_caught_and_an_addition_is_not():
    released = {"python run", "key plan", "key plan.cola", "requires python run(folder)"}
    additions = {"python close", "requires python close(folder)", "key plan.account", "requires key plan.account.rate"}
    assert broken_promises(released, released | additions) == []
    assert broken_promises(released, released - {"key plan.cola"}) == ["key plan.cola"]
    for demand in ("requires python run(out)", "requires key plan.cola.kind", "requires key name"):
        assert broken_promises(released, released | {demand}) == [demand]
