"""One proposed change to the assumptions, and the study's figures from which it is made."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from muster.flows.context import Run
from muster.flows.study_tables import Table
from muster.project.basis import Basis


@dataclass(frozen=True)
class Change:
    step: str
    description: str
    owner: int  # the assumption group, from 1; 0 for the set itself
    setting: dict[str, Any]
    files: dict[str, pl.DataFrame] = field(default_factory=dict)


def step_name(title: str, number: int, basis: Basis) -> str:
    return f"{title}, {basis.assumptions.groups[number - 1].name}" if number else title


def summary_of(run: Run, table: Table, number: int, *groups: str, movable: bool = False) -> pl.DataFrame:
    """A table's statistics on the main assumptions, for the members whose rate one group states."""
    columns = ["study", "assumptions", "weighted_by", "study_weight", "owner", *(["movable"] * movable), *groups]
    query = f"from experience.summarize('experience.weighed_cells', {columns}) where weighted_by = study_weight"
    if query not in run.summaries:  # one query serves every table
        run.summaries[query] = run.warehouse.query(f"{query} {'and movable' * movable} order by all")
    return run.summaries[query].filter(study=table.name, assumptions=run.main_assumption_set.name, owner=number)
