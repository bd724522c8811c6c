"""The step that compares the raw and processed files, and follows members from year to year."""

import polars as pl

from muster.flows.context import Run, with_every_field
from muster.flows.steps.pair_records import Comparison, comparisons
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.fields import CENSUS_FIELDS
from muster.project.rules.context import RuleContext


def reconcile(run: Run) -> None:
    project, warehouse, settings = run.project, run.warehouse, run.project.reconciliation
    _check_field_names(run)
    with_raw = [comparison for comparison in comparisons(run) if not comparison.between_years]
    names = {"member_id": None}
    for comparison in with_raw:
        names |= dict.fromkeys(comparison.fields)
        rows = (
            {
                "comparison": comparison.comparison,
                "field": name,
                "position": i,
                "tolerance": settings.tolerances.get(name, 0.0),
            }
            for i, name in enumerate(comparison.fields)
        )
        warehouse.append("reconcile.fields", rows)
        if comparison.kind == "raw":
            _narrow(run, comparison)
    warehouse.context["compared_fields"] = [project.field(name) for name in names]
    warehouse.context["unread_fields"] = set(warehouse.query("select distinct field from validation.unread")["field"])
    warehouse.context["narrowed_fields"] = {
        *settings.only_when,
        *(n for fields in settings.leave_out.values() for n in fields),
    }
    warehouse.append("reconcile.match_footnotes", ({"position": i, **note} for i, note in enumerate(_footnotes(run))))
    published = (
        {"as_of": as_of, "status": status, "measure": measure, "published": figure}
        for as_of, by_status in settings.published.items()
        for status, figures in by_status.items()
        for measure, figure in figures.items()
    )
    warehouse.append("reconcile.published", published)
    for name in ("reconcile.all_match_rates", "reconcile.all_mismatches"):
        warehouse.build(name)
    if run.answers and (apart := warehouse.query("from reconcile.answered_apart")).height:
        _, file, row, field = apart.row(0)
        message = (
            f"The processed data still differs from {apart.height:,} of the answers, as in {file}, row {row}, "
            f"`{field}`. The processed value is used: mend that file, or add an adjustment with `source: processed`."
        )
        run.notice("data", "warning", message)


def _narrow(run: Run, comparison: Comparison) -> None:
    settings = run.project.reconciliation
    if not (settings.only_when or settings.leave_out):
        return
    read = {"status", "age", *(name for rule in settings.only_when.values() for name in rule.names)}
    known = read <= {"age", *comparison.right.fields}  # if not, an error should be able to suggest any field
    rows = with_every_field(run.records(comparison.right, fields=read if known else None))
    cases = RuleContext.of(rows, comparison.right.as_of)
    left_out = [(name, pl.Series(~cases.flags(rule, if_empty=False))) for name, rule in settings.only_when.items()]
    left_out += [(name, rows["status"] == status) for status, names in settings.leave_out.items() for name in names]
    for name, these in left_out:
        run.warehouse.append("reconcile.out_of_scope", rows.filter(these).select("row_id", field=pl.lit(name)))


def _footnotes(run: Run) -> list[dict[str, str | None]]:
    """The project's own, after one for each setting that changes what the table counts."""
    settings = run.project.reconciliation
    notes: list[tuple[str | None, str | None, str]] = []
    for name, tolerance in settings.tolerances.items():
        unit = " days" if run.project.field(name).kind == "date" else ""
        notes.append((None, name, f"Differences up to {tolerance:,g}{unit} count as matches."))
    notes += [(None, name, f"Compared only where {rule}.") for name, rule in settings.only_when.items()]
    notes += [(status, name, "Not compared.") for status, names in settings.leave_out.items() for name in names]
    notes += [(note.status, note.field, note.text) for note in settings.footnotes]
    return [dict(zip(("status", "field", "footnote"), note, strict=True)) for note in notes]


def _check_field_names(run: Run) -> None:
    settings = run.project.reconciliation
    known = list(dict.fromkeys([*CENSUS_FIELDS, *(name for snapshot in run.snapshots for name in snapshot.fields)]))
    named = {
        "tolerances": list(settings.tolerances),
        "only_when": list(settings.only_when),
        "leave_out": [name for names in settings.leave_out.values() for name in names],
        "footnotes": [note.field for note in settings.footnotes if note.field],
        "links": [name for rule in settings.links or () for name in (*rule.same, *rule.within)],
    }
    problems = [
        Problem(
            run.project.place("reconciliation", key, name),
            f"There is no field `{name}`.",
            suggest(name, known),
        )
        for key, names in named.items()
        for name in names
        if name not in known
    ]
    for name in settings.tolerances:
        if name in known and run.project.field(name).kind == "text":
            place = run.project.place("reconciliation", "tolerances", name)
            problems.append(
                Problem(place, f"`{name}` is text, so it matches or does not.", "Give its kind under `fields`.")
            )
    if problems:
        raise ProjectError(*problems)
