"""The step that applies the validation rules and grades what was found."""

from collections.abc import Callable, Mapping
from functools import partial

import polars as pl

from muster.flows.context import Context
from muster.flows.second_process import VALUATION, second_process
from muster.flows.steps.read_inputs import Inputs, ToValidate
from muster.intake.answers import not_used
from muster.intake.confirmations import confirmed_findings
from muster.intake.corrections import Correction
from muster.project.errors import Problems
from muster.project.findings import all_findings
from muster.project.records import Snapshot, with_every_field
from muster.validations.catalog import severities
from muster.validations.comparisons import Comparison, comparisons
from muster.validations.file_checks import FileChecks, check_files
from muster.validations.prior_year import WithPriorYear
from muster.validations.reasonableness.census import censuses_not_a_year_apart, confirmed_in_vain
from muster.validations.required_fields import required_fields
from muster.validations.severity import graded
from muster.validations.snapshots import check_snapshot

_MANY_RECORDS = 100_000


def validate(
    context: Context, inputs: Inputs, read: ToValidate, link_findings: Mapping[int, list[pl.DataFrame]]
) -> None:
    project, census, problems = context.project, inputs.census, Problems()
    waiting: list[tuple[Snapshot, Callable[[], FileChecks]]] = []
    last_year = {c.right.snapshot: c for c in comparisons(census.snapshots) if c.between_years}
    kept: dict[int, pl.DataFrame] = {}  # the last snapshot's records, which are most often the next one's prior
    lapsed: list[Correction] = []  # of the census as received, which comes just before its adjusted one
    coming = None
    for done, snapshot in enumerate(census.snapshots):
        context.advance(done, len(census.snapshots))
        number, comparison = snapshot.snapshot, last_year.get(snapshot.snapshot)
        prior = kept.get(comparison.left.snapshot) if comparison else None
        kept.clear()
        prior = census.whole(comparison.left) if comparison and prior is None else prior
        kept[number] = coming() if coming else census.whole(snapshot)
        for later in census.snapshots[done + 1 : done + 2] if context.warehouse.overlaps else ():
            coming = context.warehouse.meanwhile(partial(census.whole, later))
        with problems.gathered():
            records = _beside_prior_year(context, kept[number], prior, comparison)
            required = required_fields(project, inputs.assumption_sets, snapshot)
            checked = check_snapshot(project, snapshot, records, required, read.control_totals[number])
            wait = check_files(project, snapshot, records.rows, checked.measures, second_process().begin)
            waiting.append((snapshot, wait))
            found = all_findings([read.findings[number], *link_findings.get(number, ()), *checked.findings])
            answers = [a for a in read.answers if (a.as_of, a.source) == (snapshot.as_of, snapshot.source)]
            if snapshot.adjusted:  # the question gave the value as it was sent
                answers = [answer if answer in lapsed else answer.about_any_value() for answer in answers]
            confirmed, lapsed = confirmed_findings(answers, found, with_every_field(records.rows), inputs.ids)
            if not snapshot.adjusted:
                context.notify(not_used(lapsed, "the file has changed since the question was asked"))
            context.notify(confirmed_in_vain(_record(context, snapshot, found.with_columns(confirmed=confirmed))))
            context.notify(checked.notices)
        prior = records = checked = wait = None  # type: ignore[assignment]  # frees them before the next is read
        if snapshot.records > _MANY_RECORDS:  # checks that wait keep their columns, so at most the last one does
            due = slice(-1 if context.warehouse.overlaps else None)
            _record_file_checks(context, waiting[due], problems)
            del waiting[due]
    second_process().load(*[VALUATION] * bool(project.valuation_date))
    _record_file_checks(context, waiting, problems)
    problems.raise_any()
    context.notify(censuses_not_a_year_apart(last_year.values(), context.project.census_dates))


def _beside_prior_year(
    context: Context, rows: pl.DataFrame, prior: pl.DataFrame | None, comparison: Comparison | None
) -> WithPriorYear:
    if comparison is None or prior is None:
        return WithPriorYear.alone(rows)
    query = "select left_id, right_id as row_id from reconcile.pairs where comparison = $n"
    return WithPriorYear.of(rows, prior, comparison.left.as_of, context.warehouse.query(query, n=comparison.comparison))


def _record(context: Context, snapshot: Snapshot, found: pl.DataFrame) -> pl.DataFrame:
    found = graded(found.with_columns(snapshot=snapshot.snapshot), severities(context.project))
    context.warehouse.append("validation.found", found.drop("vouched_for"))
    return found


def _record_file_checks(
    context: Context, waiting: list[tuple[Snapshot, Callable[[], FileChecks]]], problems: Problems
) -> None:
    for snapshot, wait in waiting:
        with problems.gathered():
            _record_checked(context, snapshot, wait())


def _record_checked(context: Context, snapshot: Snapshot, checked: FileChecks) -> None:
    warehouse, where = context.warehouse, {name: getattr(snapshot, name) for name in ("as_of", "source", "adjusted")}
    warehouse.append("validation.suites", ({"file": name, "content": text} for name, text in checked.saved.items()))
    warehouse.append("validation.file_checks", (where | check for check in checked.checks))
    if checked.findings:
        _record(context, snapshot, all_findings(checked.findings).with_columns(confirmed=False))
