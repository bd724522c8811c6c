"""The step that compares the raw and processed files, and follows members from year to year."""

from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.project.records import fields_in, with_every_field
from muster.validations.comparisons import comparisons
from muster.validations.matching import check_field_names, fields_that_narrow, match_footnotes, out_of_scope
from muster.validations.reasonableness.census import answers_not_taken
from muster.validations.reasonableness.project_file import unfinished_or_garbled
from muster.validations.reasonableness.rules import misspelled_in_review


def reconcile(context: Context, inputs: Inputs) -> None:
    project, warehouse, settings = context.project, context.warehouse, context.project.reconciliation
    context.notify(unfinished_or_garbled(project))
    context.notify(misspelled_in_review(project, inputs.census.snapshots, inputs.census.codes))
    check_field_names(project, fields_in(inputs.census.snapshots))
    with_raw = [comparison for comparison in comparisons(inputs.census.snapshots) if not comparison.between_years]
    for comparison in with_raw:
        rows = (
            {"field": name, "position": i, "tolerance": settings.tolerances.get(name, 0.0)}
            for i, name in enumerate(comparison.fields)
        )
        warehouse.append("reconcile.fields", ({"comparison": comparison.comparison} | row for row in rows))
        if comparison.kind == "raw" and (settings.only_when or settings.leave_out):
            records = inputs.census.records(comparison.right, fields=fields_that_narrow(settings, comparison.right))
            for cells in out_of_scope(settings, with_every_field(records), comparison.right.as_of):
                warehouse.append("reconcile.out_of_scope", cells)
    warehouse.append("reconcile.match_footnotes", match_footnotes(project))
    published = (
        {"as_of": as_of, "status": status, "measure": measure, "published": figure}
        for as_of, by_status in settings.published.items()
        for status, figures in by_status.items()
        for measure, figure in figures.items()
    )
    warehouse.append("reconcile.published", published)
    compared = dict.fromkeys(["member_id", *(name for comparison in with_raw for name in comparison.fields)])
    names = {
        "compared_fields": [project.field(name) for name in compared],
        "unread_fields": set(warehouse.query("select distinct field from validation.unread")["field"]),
        "narrowed_fields": {*settings.only_when, *(name for fields in settings.leave_out.values() for name in fields)},
    }
    warehouse.build("reconcile.all_match_rates", names)
    warehouse.build("reconcile.all_mismatches", names)
    if warehouse.query("from intake.answered limit 1").height:
        context.notify(answers_not_taken(warehouse.query("from reconcile.answered_apart")))
