"""Values small partitions in two processes at once. Their time goes to Python itself, which threads cannot share."""

from collections.abc import Iterable, Sequence
from functools import partial

from muster.flows.second_process import VALUATION, second_process
from muster.project.errors import MusterError
from muster.valuation.liabilities import Partition, on_threads, value_each
from muster.valuation.results import ValuationResult

_MOST_MEMBERS = 20_000  # in a partition. Larger ones are slow to send, and their work is numpy's


def on_two_processes(partitions: Sequence[Partition]) -> Iterable[ValuationResult]:
    second = second_process()
    second.load(VALUATION)
    is_small = len(partitions) > 1 and max(len(partition.rows) for partition in partitions) <= _MOST_MEMBERS
    if not (is_small and second.is_ready_for(VALUATION)):
        return on_threads(partitions)
    ours, theirs = _halves(partitions)
    wait = second.begin(partial(value_each, [partitions[place].alone() for place in theirs]))
    try:
        found = dict(zip(ours, value_each([partitions[place] for place in ours]), strict=True))
        found.update(zip(theirs, wait(), strict=True))
    except MusterError:
        return on_threads(partitions)  # which raises the first partition's error, however they were divided
    return [found[place] for place in range(len(partitions))]


def _halves(partitions: Sequence[Partition]) -> tuple[list[int], list[int]]:
    def work(place: int) -> float:
        members = len(partitions[place].rows)
        return 5 + members / 300 if partitions[place].status == "active" else 1 + members / 2000

    halves, totals = (list[int](), list[int]()), [0.0, 1.0]
    for place in sorted(range(len(partitions)), key=work, reverse=True):
        side = totals[1] < totals[0]
        halves[side].append(place)
        totals[side] += work(place)
    return halves
