"""The step that applies the validation rules and grades what was found."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from muster.flows.context import Run, Snapshot, chunks, with_every_field
from muster.flows.grading import graded
from muster.flows.needs import required_fields
from muster.flows.rule_checks import misspelled_in_review
from muster.flows.steps.pair_records import Comparison, comparisons
from muster.flows.with_prior import WithPrior
from muster.project.calendar import DAYS_A_YEAR, a_year_apart
from muster.project.errors import DataError, Problem, Problems
from muster.project.findings import all_findings, findings
from muster.project.rules.context import RuleContext
from muster.validations import measures
from muster.validations.catalog import NAMED_RULES, severities
from muster.validations.needs import RequiredFields
from muster.validations.record_rules import CENSUS_RECORD, EVERY_RECORD, SPELL, Context, NamedRule
from muster.validations.year_rules import AGAINST_LAST_YEAR, common_colas, is_unchanged

if TYPE_CHECKING:
    from muster.validations.expectations import Expectations


def validate(run: Run) -> None:
    expectations, problems = cache(_expectations), Problems()
    last_year = {c.right.snapshot: c for c in comparisons(run) if c.between_years}
    kept: dict[int, pl.DataFrame] = {}  # the last snapshot's records, which are most often the next one's prior
    for done, snapshot in enumerate(run.snapshots):
        run.advance(done, len(run.snapshots))
        comparison, prior = last_year.get(snapshot.snapshot), None
        if comparison:
            prior = kept.pop(comparison.left.snapshot, None)
            kept.clear()
            prior = _whole(run, comparison.left) if prior is None else prior
        kept = {snapshot.snapshot: _whole(run, snapshot)}
        with problems.gathered():
            _validate(run, snapshot, kept[snapshot.snapshot], comparison, prior, expectations)
    problems.raise_any()
    for doubt in misspelled_in_review(run):
        run.notice("data", "warning", doubt)
    for comparison in last_year.values():
        start, end = comparison.left.as_of, comparison.right.as_of
        if comparison.kind == "flow" and not a_year_apart(start, end):
            message = f"The censuses of {start} and {end} are not a year apart, so no study uses the time between."
            run.notice("data", "warning", message)


def _whole(run: Run, snapshot: Snapshot) -> pl.DataFrame:
    """Fetched in parts, since a query's result is held twice over on its way."""
    return pl.concat(run.records(snapshot, ids=ids) for ids in run.parts(snapshot))


def _expectations() -> "Expectations":
    from muster.validations.expectations import (
        Expectations,  # it takes seconds to import, and a history may not need it
    )

    return Expectations()


def _validate(
    run: Run,
    snapshot: Snapshot,
    rows: pl.DataFrame,
    comparison: Comparison | None,
    prior: pl.DataFrame | None,
    expectations: Callable[[], "Expectations"],
) -> None:
    from muster.validations.rows import check_rows

    settings, severity, needs = run.project.validation, severities(run.project), required_fields(run, snapshot)
    _require_columns(rows, needs)
    context = Context(snapshot.as_of, frozenset(snapshot.fields), needs, settings.limits)
    to_check, found = run.measures.pop(snapshot.snapshot), run.findings.pop(snapshot.snapshot)

    def in_force(*books: Sequence[NamedRule]) -> list[NamedRule]:
        return [rule for book in books for rule in book if severity[rule.name] != "off"]

    if snapshot.source == "history":
        found.append(check_rows(with_every_field(rows), context, in_force(EVERY_RECORD, SPELL), []))
    else:
        needs_pay = needs.required.get("salary") != []
        to_check += (m for m in measures.shape(rows, settings.limits) if needs_pay or m.field != "salary")
        if not snapshot.adjusted and measures.ends_early(rows, snapshot.as_of):
            message = (
                f"The census of {snapshot.as_of} has no hire or exit in its last ten months. Is its `as_of` right?"
            )
            run.notice("data", "warning", message)
        years = WithPrior.of(run, rows, rows.clear() if prior is None else prior, comparison)
        if comparison:
            start = comparison.left.as_of
            apart = 1.0 if a_year_apart(start, snapshot.as_of) else (snapshot.as_of - start).days / DAYS_A_YEAR
            to_check += measures.year_on_year(rows, years.prior, apart, settings.limits)
            colas = common_colas(years.side_by_side(range(rows.height), ["status", "annual_benefit"]))
            if is_unchanged(years.side_by_side(range(rows.height), ["status", "service", "salary"])):
                message = (
                    f"Nobody's status, service or pay changed from {start} to {snapshot.as_of}. Is it the same file?"
                )
                run.notice("data", "warning", message)
            context = replace(context, years_since_prior=apart, common_colas=colas)
        rules = in_force(EVERY_RECORD, CENSUS_RECORD, AGAINST_LAST_YEAR if comparison else ())
        for chunk in chunks(0, rows.height):
            part, cola = years.side_by_side(chunk), settings.limits.cola
            stated = RuleContext.of(part, snapshot.as_of).evaluate(cola).cast(pl.Float64) if cola else 0.0
            found.append(check_rows(part.with_columns(stated_cola=stated), context, rules, settings.rules))
    found += _check_files(run, snapshot, rows, [m for m in to_check if severity[m.rule] != "off"], expectations)
    run.warehouse.append("validation.found", graded(run, snapshot, all_findings(found), with_every_field(rows)))


def _require_columns(rows: pl.DataFrame, needs: RequiredFields) -> None:
    problems = []
    for name, among in {**needs.read_by_rules, **needs.required}.items():
        if name not in rows.columns and (needing := rows.filter(pl.col("status").is_in(among))).height:
            cause = f"There is no column for `{name}`, which its {needing['status'][0]} records need."
            remedy = "Give its heading under `columns` in a layout, or `derive` it there."
            problems.append(Problem(needing["file"][0], cause, remedy))
    if problems:
        raise DataError(*problems)


def _check_files(
    run: Run,
    snapshot: Snapshot,
    rows: pl.DataFrame,
    to_check: list[measures.Measure],
    expectations: Callable[[], "Expectations"],
) -> list[pl.DataFrame]:
    file = ", ".join(rows["file"].unique(maintain_order=True))
    failed, checks, found = expectations().failed(to_check) if to_check else set(), [], []
    for position, measure in enumerate(to_check):
        checks.append(asdict(measure) | {"file": measure.file or file, "passed": position not in failed})
        if position in failed:
            message = f"{NAMED_RULES[measure.rule].message} {measure.verdict}"
            found.append(findings(rule=measure.rule, field=measure.field, message=message, file=measure.file or file))
    for number, own in enumerate(run.project.validation.expectations if snapshot.source != "history" else ()):
        chosen = rows.filter(RuleContext.of(rows, snapshot.as_of).flags(own.when, if_empty=False))
        passed, observed = expectations().own(own, chosen, run.project.place("validation", "expectations", number))
        checks.append({"file": file, "rule": own.name, "subject": own.type, "observed": observed, "passed": passed})
        if not passed:
            found.append(findings(rule=own.name, message=f"The records do not meet `{own.type}`.", file=file))
    where = {"as_of": snapshot.as_of, "source": snapshot.source, "adjusted": snapshot.adjusted}
    run.warehouse.append("validation.file_checks", (where | check for check in checks))
    return found
