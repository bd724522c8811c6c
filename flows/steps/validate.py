"""The step that applies the validation rules and grades what was found."""

from collections.abc import Mapping

import polars as pl

from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.intake.answers import not_used
from muster.intake.confirmations import confirmed_findings
from muster.project.errors import Problems
from muster.project.findings import all_findings
from muster.project.records import Snapshot, with_every_field
from muster.validations.catalog import severities
from muster.validations.comparisons import Comparison, comparisons
from muster.validations.prior_year import WithPriorYear
from muster.validations.reasonableness.census import censuses_not_a_year_apart, confirmed_in_vain
from muster.validations.reasonableness.rules import misspelled_in_review
from muster.validations.required_fields import required_fields
from muster.validations.severity import graded
from muster.validations.snapshots import Checks, FileChecker, check_snapshot


def validate(context: Context, inputs: Inputs, link_findings: Mapping[int, list[pl.DataFrame]]) -> None:
    project, census, problems, file_checker = context.project, inputs.census, Problems(), FileChecker(context.project)
    last_year = {c.right.snapshot: c for c in comparisons(census.snapshots) if c.between_years}
    kept: dict[int, pl.DataFrame] = {}  # the last snapshot's records, which are most often the next one's prior
    for done, snapshot in enumerate(census.snapshots):
        context.advance(done, len(census.snapshots))
        number, comparison = snapshot.snapshot, last_year.get(snapshot.snapshot)
        prior = kept.get(comparison.left.snapshot) if comparison else None
        kept.clear()
        prior = census.whole(comparison.left) if comparison and prior is None else prior
        kept[number] = census.whole(snapshot)
        with problems.gathered():
            records = _beside_prior_year(context, kept[number], prior, comparison)
            required = required_fields(project, inputs.assumption_sets, snapshot)
            checked = check_snapshot(project, snapshot, records, required, inputs.control_totals[number], file_checker)
            found = all_findings([inputs.findings[number], *link_findings.get(number, ()), *checked.findings])
            _record(context, inputs, snapshot, records.rows, found, checked)
        prior = records = None  # type: ignore[assignment]  # frees them before the next snapshot is read
    problems.raise_any()
    context.notify(misspelled_in_review(project, census.snapshots, census.codes))
    context.notify(censuses_not_a_year_apart(last_year.values()))


def _beside_prior_year(
    context: Context, rows: pl.DataFrame, prior: pl.DataFrame | None, comparison: Comparison | None
) -> WithPriorYear:
    if comparison is None or prior is None:
        return WithPriorYear.alone(rows)
    query = "select left_id, right_id as row_id from reconcile.pairs where comparison = $n"
    return WithPriorYear.of(rows, prior, comparison.left.as_of, context.warehouse.query(query, n=comparison.comparison))


def _record(
    context: Context, inputs: Inputs, snapshot: Snapshot, rows: pl.DataFrame, found: pl.DataFrame, checked: Checks
) -> None:
    answers = [a for a in inputs.answers if (a.as_of, a.source) == (snapshot.as_of, snapshot.source)]
    confirmed, lapsed = confirmed_findings(answers, found, with_every_field(rows), inputs.ids)
    found = graded(found.with_columns(confirmed=confirmed, snapshot=snapshot.snapshot), severities(context.project))
    if not snapshot.adjusted:
        context.notify(not_used(lapsed, "the file has changed since the question was asked"))
    context.notify(confirmed_in_vain(found))
    context.warehouse.append(
        "validation.suites", ({"file": name, "content": text} for name, text in checked.suites.items())
    )
    where = {"as_of": snapshot.as_of, "source": snapshot.source, "adjusted": snapshot.adjusted}
    context.warehouse.append("validation.file_checks", (where | check for check in checked.file_checks))
    context.warehouse.append("validation.found", found.drop("vouched_for"))
    context.notify(checked.notices)
