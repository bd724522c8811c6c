"""Proposes assumptions from the study, as files to adopt, and prices each change."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import chain, count
from typing import Any

import yaml

from muster.experience.proposals.changes import Change, Evidence
from muster.experience.proposals.decrements import decrement_changes
from muster.experience.proposals.mortality import Ranking, mortality_changes
from muster.experience.proposals.salary_scale import merit_changes
from muster.experience.tables import Table, owner
from muster.project.basis import AssumptionSet
from muster.project.build_basis import build_assumption_set
from muster.project.model import Project
from muster.project.notices import Notice
from muster.project.schema.assumptions import Assumptions
from muster.valuation.audit.sampling import Sample

_HOW_TO_ADOPT = """\
# Proposed from the experience study; the choice is the actuary's. To adopt it, have this folder in the
# project's, add `include: {name}/assumptions.yml` to muster.yml, and set `assumptions: {name}` under `valuation`.
# With `funding`, also set `prior_assumptions: {main}` there, so that gain and loss shows the change.
"""


@dataclass(frozen=True)
class Proposal:
    rankings: Sequence[Ranking]
    notices: Sequence[Notice]
    changes: Sequence[Change] = ()
    steps: Sequence[AssumptionSet] = ()  # after each change in turn, so that the last is the proposed set
    files: Mapping[str, str] = field(default_factory=dict)  # text by path


def propose(evidence: Evidence, tables: Sequence[Table], doubtful: Set[str]) -> Proposal:
    """Nothing is proposed for a `doubtful` decrement."""
    name = unused_name(evidence.project)
    found = [x for table in tables if table.leading for x in from_table(evidence, table, doubtful, name)]
    found += merit_changes(evidence, name)
    rankings, notices = [x for x in found if isinstance(x, Ranking)], [x for x in found if isinstance(x, Notice)]
    if not (evidence.experience.propose and (changes := [x for x in found if isinstance(x, Change)])):
        return Proposal(rankings, notices)
    changes, files = written_out(evidence, name, changes)
    steps = [adopted(evidence, name, changes[:made], files) for made in range(1, len(changes) + 1)]
    return Proposal(rankings, notices, changes, steps, files)


def unused_name(project: Project) -> str:
    names = chain(["proposed"], (f"proposed_{number}" for number in count(2)))
    return next(name for name in names if name not in project.assumptions)


def from_table(evidence: Evidence, table: Table, doubtful: Set[str], name: str) -> Iterator[Ranking | Change | Notice]:
    owners = {owner(basis, table.study): basis for basis in reversed(list(evidence.main))}
    for number, basis in sorted(owners.items()):
        found: Iterable[Ranking | Change | Notice] = (
            mortality_changes(evidence, table, number, basis)
            if table.study.decrement == "death"
            else decrement_changes(evidence, table, number, name)
        )
        yield from (x for x in found if not (isinstance(x, Change) and table.study.decrement in doubtful))


def written_out(evidence: Evidence, name: str, changes: Sequence[Change]) -> tuple[list[Change], dict[str, str]]:
    """The changes, with any that they entail; and the set's files, as text by path."""
    main, changes = evidence.main, list(changes)
    in_service = any(key != "mortality" or "active" in value for c in changes for key, value in c.setting.items())
    if evidence.experience.method == "exact" and in_service and main.default.assumptions.rates_are != "independent":
        reason = "The exact method measures each decrement alone"
        changes.append(Change("Rates are independent", reason, 0, {"rates_are": "independent"}))
    text = yaml.safe_dump({"assumptions": {name: _as_written(main, changes)}}, sort_keys=False, allow_unicode=True)
    files = {f"{name}/assumptions.yml": _HOW_TO_ADOPT.format(name=name, main=main.name) + text}
    files |= {file: rows.write_csv(float_scientific=False) for change in changes for file, rows in change.files.items()}
    return changes, files


def _as_written(main: AssumptionSet, changes: Sequence[Change]) -> dict[str, Any]:
    groups = [group.model_dump(mode="json", exclude_unset=True) for group in main.default.assumptions.groups]
    written: dict[str, Any] = {"based_on": main.name}
    for change in changes:
        target = groups[change.owner - 1] if change.owner else written
        for key, value in change.setting.items():
            target[key] = target.get(key, {}) | value if key == "mortality" else value
    return written | ({"groups": groups} if any(change.owner for change in changes) else {})


def adopted(evidence: Evidence, name: str, changes: Sequence[Change], files: Mapping[str, str]) -> AssumptionSet:
    """Read back from the text that was written, so that what is priced is what would be adopted."""
    current = evidence.main.default
    assumed = current.assumptions.overlaid(Assumptions.model_validate(_as_written(evidence.main, changes)))
    adopted = build_assumption_set(
        evidence.project, name, lambda file: evidence.read(file, files.get(file.name)), assumed
    )
    return adopted.under(current.settings)


def price_steps(proposal: Proposal, current: str, sample: Sample | None) -> list[dict[str, Any]]:
    """A row for the current assumptions and for each change. Without a valuation they have no figures."""
    rows: list[dict[str, Any]] = [{"step": "Current assumptions", "description": current}]
    rows += [
        {"step": change.step, "description": change.caption, "could_be_chance": change.could_be_chance}
        for change in proposal.changes
    ]
    if sample:
        for position, (row, totals) in enumerate(zip(rows, [sample.main, *sample.totals(proposal.steps)], strict=True)):
            row |= totals | {"members_valued": sample.size}
            row |= {f"{n}_change": row[n] - rows[position - 1][n] for n in ("aal", "normal_cost") if position}
    return [row | {"position": position} for position, row in enumerate(rows)]
