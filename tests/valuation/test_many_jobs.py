"""Jobs that are valued together, or in two processes, come out as each does alone."""

from dataclasses import asdict
from pathlib import Path

import pytest
from polars.testing import assert_frame_equal

from muster.flows.second_process import VALUATION, second_process
from muster.flows.two_processes import on_two_processes
from muster.project.load import make_project
from muster.valuation.liabilities import Job, on_threads, value_jobs
from muster.valuation.results import Detail
from oracles.engine import Frames, assumption_sets
from oracles.random_plans import random_case

HEAVY = {"table": "PubG-2010 Retiree", "multiplier": 3}
CHANGES = [
    *({name: 0.011} for name in ("termination", "disability", "salary_increase", "cola", "married", "interest")),
    *({"mortality": {life: HEAVY}} for life in ("active", "deferred", "retired", "disabled", "beneficiary", "spouse")),
    {"retirement": 1},
    {"deferred_start_age": 69},
]


def jobs_of(seed, changes, **detail):
    plan, settings, members = random_case(seed, ("elections", "cola_by_service"), cost_method="entry_age_percent")
    settings["assumptions"] |= {f"set{n}": {"based_on": "current", **change} for n, change in enumerate(changes)}
    settings["valuation"]["assumptions"] = "current"
    census = Frames({plan.as_of: list(map(asdict, members))}).members(plan.as_of)
    sets = assumption_sets(make_project(settings, Path())).values()
    return [Job(each, census, plan.as_of, Detail(**detail)) for each in sets]


@pytest.mark.parametrize("seed", [700, 701])
def test_only_those_whom_a_change_cannot_touch_are_valued_once(seed):
    jobs, counts = jobs_of(seed, CHANGES), []

    def counted(partitions):
        counts.append(len(partitions))
        return on_threads(partitions)

    for together, job in zip(value_jobs(jobs, counted), jobs, strict=True):
        assert_frame_equal(together.values, value_jobs([job], counted)[0].values, check_exact=True)
    assert counts[0] < 0.8 * sum(counts[1:])


def test_a_second_process_gives_the_same_digits():
    jobs, second = jobs_of(702, CHANGES[:1], benefits=True, cash_flows=True, payroll=True), second_process()
    second.load(VALUATION)
    second.begin(int)()
    for there, here in zip(value_jobs(jobs, on_two_processes), value_jobs(jobs), strict=True):
        for name in ("values", "benefits", "flows", "payroll"):
            assert_frame_equal(getattr(there, name), getattr(here, name), check_exact=True)
