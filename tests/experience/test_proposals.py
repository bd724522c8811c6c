"""Proposals from a study's figures, with no warehouse."""

from functools import partial
from pathlib import Path

import polars as pl
import pytest

from muster.experience.proposals.assumption_set import propose
from muster.experience.proposals.changes import Evidence
from muster.experience.tables import Table
from muster.intake.rates.files import read_rate_file
from muster.project.load import make_project
from muster.project.schema.experience import Experience, Study
from oracles.engine import assumption_sets


def proposed_termination(actual, expected, credibility):
    project = make_project(
        {"census": [{"as_of": "2023-06-30", "path": "a.csv"}], "assumptions": {"current": {"termination": 0.1}}}, Path()
    )
    study = Study(decrement="termination", by=["service"], weight="count", smoothness=0)
    band = {"study": "Termination", "assumptions": "current", "owner": 0, "movable": True, "series": "all"}
    band |= {"band": "0", "band_start": 0.0, "credibility": credibility}
    band |= {"actual": actual, "events": actual, "expected": expected, "expected_events": expected}
    band |= {"ae_low": 0.9 * actual / expected, "ae_high": 1.1 * actual / expected, "assumed_rate": 0.1}
    main = assumption_sets(project)["current"]
    evidence = Evidence(
        project,
        Experience(),
        main,
        lambda groups: pl.DataFrame([band]),
        pl.DataFrame(),
        set(),
        list,
        partial(read_rate_file, project),
    )
    proposal = propose(evidence, [Table("Termination", study, "here", leading=True)], set())
    return pl.read_csv(proposal.files["proposed/termination.csv"].encode())["rate"].unique().item()


@pytest.mark.parametrize(("credibility", "rate"), [(1.0, 0.15), (0.4, 0.4 * 0.15 + 0.6 * 0.1)])
def test_a_rate_moves_toward_experience_as_far_as_it_is_credible(credibility, rate):
    assert proposed_termination(150.0, 100.0, credibility) == pytest.approx(rate)
