"""Proposes assumptions from the study, writes them as files to adopt, and prices each change."""

from collections.abc import Sequence
from typing import Any

import polars as pl
import yaml

from muster.flows.context import Run
from muster.flows.proposed_changes import Change
from muster.flows.proposed_mortality import mortality_changes
from muster.flows.proposed_rates import decrement_changes, merit_changes
from muster.flows.sampling import Sample
from muster.flows.small_studies import record_assumed_raises
from muster.flows.study_tables import Table, owner
from muster.intake.rate_files import read_rate_file
from muster.project.basis import AssumptionSet, build_assumption_set
from muster.project.rates import TableFile
from muster.project.schema.assumptions import Assumptions
from muster.project.schema.experience import Experience

_HOW_TO_ADOPT = """\
# Proposed from the experience study; the choice is the actuary's. To adopt it, copy this folder into the
# project's, add `include: {name}/assumptions.yml` to muster.yml, and set `assumptions: {name}` under `valuation`.
# With `funding`, also set `prior_assumptions: {main}` there, so that gain and loss shows the change.
"""


def propose(run: Run, experience: Experience, tables: Sequence[Table], doubtful: set[str]) -> AssumptionSet | None:
    name = next(
        name for number in range(1, 99) if (name := f"proposed{'' if number == 1 else f'_{number}'}") not in run.bases
    )
    changes: list[Change] = []
    for table in tables:
        owners = {owner(basis, table.study): basis for basis in reversed(list(run.main_assumption_set))}
        for number, basis in sorted(owners.items()):
            if table.study.decrement == "death":
                found = list(mortality_changes(run, table, number, basis))
            else:
                found = list(decrement_changes(run, experience, table, number, basis, name))
            changes += found if table.study.decrement not in doubtful else []
    changes += merit_changes(run, experience, name)
    if not (changes and experience.propose):
        return None
    if experience.method == "exact" and run.main_assumption_set.default.assumptions.rates_are != "independent":
        changes.append(
            Change(
                "Rates are independent",
                "The exact method measures each decrement alone",
                0,
                {"rates_are": "independent"},
            )
        )
    written = {"assumptions": {name: _as_written(run, changes)}}
    run.files[f"{name}/assumptions.yml"] = _HOW_TO_ADOPT.format(
        name=name, main=run.main_assumption_set.name
    ) + yaml.safe_dump(written, sort_keys=False, allow_unicode=True)
    run.files |= {file: rows.write_csv() for change in changes for file, rows in change.files.items()}
    steps = [_bases(run, name, changes[:count]) for count in range(1, len(changes) + 1)]
    _price(run, changes, steps)
    if experience.method == "snapshot":
        record_assumed_raises(run, experience, steps[-1])
    return steps[-1]


def _as_written(run: Run, changes: Sequence[Change]) -> dict[str, Any]:
    main = run.main_assumption_set
    groups = [
        group.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        for group in main.default.assumptions.groups
    ]
    written: dict[str, Any] = {"based_on": main.name}
    for change in changes:
        target = groups[change.owner - 1] if change.owner else written
        for key, value in change.setting.items():
            target[key] = target.get(key, {}) | value if key == "mortality" else value
    return written | ({"groups": groups} if any(change.owner for change in changes) else {})


def _bases(run: Run, name: str, changes: Sequence[Change]) -> AssumptionSet:
    """Read back from the text that was written, so that what is priced is what would be adopted."""

    def read(file: TableFile) -> pl.DataFrame:
        return read_rate_file(run.project, file, run.files.get(file.name))

    assumed = run.main_assumption_set.default.assumptions.overlaid(
        Assumptions.model_validate(_as_written(run, changes))
    )
    return build_assumption_set(run.project, name, read, assumed)


def _price(run: Run, changes: Sequence[Change], steps: Sequence[AssumptionSet]) -> None:
    rows: list[dict[str, Any]] = [{"step": "Current assumptions", "description": run.main_assumption_set.name}]
    rows += [{"step": change.step, "description": change.description} for change in changes]
    if run.main_result and (as_of := run.project.valuation_date):
        sample = Sample(run, as_of)
        for position, (row, totals) in enumerate(zip(rows, [sample.main, *sample.totals(steps)], strict=True)):
            row |= totals | {"members_valued": sample.size}
            row |= {f"{n}_change": row[n] - rows[position - 1][n] for n in ("aal", "normal_cost") if position}
    run.warehouse.append(
        "experience.proposal_steps", (row | {"position": position} for position, row in enumerate(rows))
    )
