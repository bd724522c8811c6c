"""What the match between raw and processed files covers, as the project narrows it."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from muster.project.errors import Problem, ProjectError, suggest
from muster.project.fields import CENSUS_FIELDS
from muster.project.model import Project
from muster.project.records import Snapshot
from muster.project.rules.context import RuleContext
from muster.project.schema.review import Reconciliation


def fields_that_narrow(settings: Reconciliation, processed: Snapshot) -> set[str] | None:
    """None, for all, where a rule reads one that is not there: its error should be able to suggest any field."""
    read = {"status", "age", *(name for rule in settings.only_when.values() for name in rule.names)}
    return read if read <= {"age", *processed.fields} else None


def out_of_scope(settings: Reconciliation, processed: pl.DataFrame, as_of: date) -> Iterator[pl.DataFrame]:
    """The `row_id` and `field` of each cell that is not compared."""
    cases = RuleContext.of(processed, as_of)
    left_out = [(name, pl.Series(~cases.flags(rule, if_empty=False))) for name, rule in settings.only_when.items()]
    left_out += [(n, processed["status"] == status) for status, names in settings.leave_out.items() for n in names]
    return (processed.filter(these).select("row_id", field=pl.lit(name)) for name, these in left_out)


def match_footnotes(project: Project) -> list[dict[str, object]]:
    """The project's own, after one for each setting that changes what the table counts."""
    settings = project.reconciliation
    notes: list[tuple[str | None, str | None, str]] = []
    for name, tolerance in settings.tolerances.items():
        unit = " days" if project.field(name).kind == "date" else ""
        notes.append((None, name, f"Differences up to {tolerance:,g}{unit} count as matches."))
    notes += [(None, name, f"Compared only where {rule}.") for name, rule in settings.only_when.items()]
    notes += [(status, name, "Not compared.") for status, names in settings.leave_out.items() for name in names]
    notes += [(note.status, note.field, note.text) for note in settings.footnotes]
    return [{"position": i, "status": s, "field": name, "footnote": text} for i, (s, name, text) in enumerate(notes)]


def check_field_names(project: Project, carried: set[str]) -> None:
    settings = project.reconciliation
    known = list(dict.fromkeys([*CENSUS_FIELDS, *sorted(carried)]))
    named = {
        "tolerances": list(settings.tolerances),
        "only_when": list(settings.only_when),
        "leave_out": [name for names in settings.leave_out.values() for name in names],
        "footnotes": [note.field for note in settings.footnotes if note.field],
        "links": [name for rule in settings.links or () for name in (*rule.same, *rule.within)],
    }
    problems = [
        Problem(
            project.place("reconciliation", key, name),
            f"There is no field `{name}`.",
            suggest(name, known),
        )
        for key, names in named.items()
        for name in names
        if name not in known
    ]
    for name in settings.tolerances:
        if name in known and project.field(name).kind == "text":
            place = project.place("reconciliation", "tolerances", name)
            problems.append(
                Problem(place, f"`{name}` is text, so it matches or does not.", "Give its kind under `fields`.")
            )
    if problems:
        raise ProjectError(*problems)
