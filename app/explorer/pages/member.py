"""All that `muster explain` says of a member. The address holds a record's number in this run, never an id."""

from collections.abc import Iterator

from muster.explorer.controls import Block, Control, Form
from muster.explorer.visit import Visit
from muster.flows.explain import explain_records, records_of
from muster.project.errors import Problem, ProjectError
from muster.reports.exhibits import Notice
from muster.reports.frames import as_exhibit


def show(visit: Visit) -> Iterator[Block]:
    yield Form({"find": "Find"}, [Control("member", "Member id")])
    if visit.posted or (record := visit.whole_number("record")) is None:
        return
    if not (row_ids := visit.results.ask("explorer/same_member", row_id=record)["row_id"].to_list()):
        raise ProjectError(Problem("A member", "This run has no such record.", "Find the member by id."))
    explanation = explain_records(visit.run.project, visit.results, row_ids)
    yield from map(Notice, explanation.warnings)
    yield from (as_exhibit(title, rows) for title, rows in explanation.tables.items())


def find(visit: Visit) -> tuple[str, str]:
    project = visit.run.project
    try:
        found = records_of(project, visit.results, visit.posted.get("member", ""))
    except ProjectError:
        raise ProjectError(Problem("Member id", "No record has that id.")) from None
    return visit.address("/member", record=max(found)), ""
