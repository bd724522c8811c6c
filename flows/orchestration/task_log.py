"""What a task says of its own work. It gives counts, and never a record."""

from collections.abc import Mapping

_COUNTED = {
    "intake.files": "files read",
    "intake.records": "records read",
    "intake.adjustments": "values adjusted",
    "intake.answered": "answers read",
    "reconcile.relinked": "records that may have changed id",
    "validation.found": "findings",
    "validation.file_checks": "checks of whole files",
    "valuation.valued": "records valued",
    "replication.compared": "results compared",
    "audit.prices": "differences priced",
    "funding.items": "funding results",
    "funding.member_sources": "members' gains and losses",
    "funding.projected": "years projected",
    "funding.history": "figures in the history",
    "valuation.economic_assumptions": "economic assumptions reviewed",
    "experience.studies": "studies",
    "experience.proposal_steps": "steps to the proposed assumptions",
    "meta.said": "warnings and notes",
}


def counts_in_words(before: Mapping[str, int], after: Mapping[str, int]) -> str:
    """Both are the rows in each table."""
    added = {label: after.get(table, 0) - before.get(table, 0) for table, label in _COUNTED.items()}
    return "; ".join(
        f"{label}: {n:,}" for label, n in added.items() if n or label == _COUNTED["meta.said"]
    ).capitalize()
