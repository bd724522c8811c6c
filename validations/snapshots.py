"""Applies the rules in force to one snapshot: to each record, against last year's, and to the file as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from muster.project.calendar import DAYS_A_YEAR, a_year_apart
from muster.project.findings import findings
from muster.project.model import Project
from muster.project.notices import Notice
from muster.project.records import Snapshot, chunks, with_every_field
from muster.project.rules.context import RuleContext
from muster.validations import measures
from muster.validations.catalog import NAMED_RULES, severities
from muster.validations.prior_year import WithPriorYear
from muster.validations.reasonableness.census import misdated_or_repeated_census
from muster.validations.record_rules import CENSUS_RECORD, EVERY_RECORD, SPELL, Context, NamedRule
from muster.validations.required_fields import RequiredFields, require_columns
from muster.validations.year_rules import AGAINST_LAST_YEAR, common_colas

if TYPE_CHECKING:
    from muster.validations.expectations import Expectations, Verdict

FileCheck = dict[str, object]  # a row of `validation.file_checks`


@dataclass(frozen=True)
class Checks:
    findings: list[pl.DataFrame]
    file_checks: list[FileCheck]
    notices: list[Notice]
    suites: dict[str, str]  # the text of each file to save


class FileChecker:
    """Checks totals, and the project's own expectations, with Great Expectations."""

    def __init__(self, project: Project) -> None:
        self._project = project

    @cached_property
    def _expectations(self) -> "Expectations":
        from muster.validations.expectations import Expectations  # it takes seconds, and a history may not need it

        return Expectations()

    def check(self, snapshot: Snapshot, rows: pl.DataFrame, to_check: list[measures.Measure]) -> Checks:
        file, checks, found = ", ".join(rows["file"].unique(maintain_order=True)), [], []
        stem = f"{snapshot.as_of}-{snapshot.source}" + "-adjusted" * snapshot.adjusted
        suites: dict[str, list[Verdict]] = {}
        for number, own_file in enumerate(dict.fromkeys(measure.file for measure in to_check), 1):
            name, its_own = f"{stem}-file-{number}" if own_file else stem, [m for m in to_check if m.file == own_file]
            suites[name] = self._expectations.run_suite(name, its_own)
            for measure, verdict in zip(its_own, suites[name], strict=True):
                about = {key: getattr(measure, key) for key in ("rule", "subject", "field", "low", "high")}
                checks.append(
                    about | {"file": own_file or file, "observed": verdict.observed, "passed": verdict.passed}
                )
                if not verdict.passed:
                    message = f"{NAMED_RULES[measure.rule].message} {measure.verdict(verdict.observed or 0)}"
                    found.append(
                        findings(rule=measure.rule, field=measure.field, message=message, file=own_file or file)
                    )
        for number, own in enumerate(self._project.validation.expectations if snapshot.source != "history" else ()):
            chosen = rows.filter(RuleContext.of(rows, snapshot.as_of).flags(own.when, if_empty=False))
            place = self._project.place("validation", "expectations", number)
            suites.setdefault(stem, []).append(verdict := self._expectations.own(own, chosen, place))
            passed, observed = verdict.passed, verdict.observed
            checks.append({"file": file, "rule": own.name, "subject": own.type, "observed": observed, "passed": passed})
            if not passed:
                found.append(findings(rule=own.name, message=f"The records do not meet `{own.type}`.", file=file))
        saved = {
            f"expectations/{name}.{ending}": text
            for name, verdicts in suites.items()
            for ending, text in self._expectations.as_json(name, verdicts).items()
        }
        return Checks(found, checks, [], saved)


def check_snapshot(
    project: Project,
    snapshot: Snapshot,
    records: WithPriorYear,
    required: RequiredFields,
    control_totals: Sequence[measures.Measure],
    file_checker: FileChecker,
) -> Checks:
    from muster.validations.rows import check_rows  # pandera is slow to load

    settings, severity, rows, as_of = project.validation, severities(project), records.rows, snapshot.as_of
    require_columns(rows, required)
    context, to_check = Context(as_of, frozenset(snapshot.fields), required, settings.limits), list(control_totals)
    found, notices = [], list[Notice]()

    def in_force(*books: Sequence[NamedRule]) -> list[NamedRule]:
        return [rule for book in books for rule in book if severity[rule.name] != "off"]

    if snapshot.source == "history":
        found.append(check_rows(with_every_field(rows), context, in_force(EVERY_RECORD, SPELL), []))
    else:
        needs_pay = required.required.get("salary") != []
        to_check += (m for m in measures.shape(rows, settings.limits) if needs_pay or m.field != "salary")
        notices += misdated_or_repeated_census(snapshot, records)
        if start := records.prior_date:
            apart = 1.0 if a_year_apart(start, as_of) else (as_of - start).days / DAYS_A_YEAR
            to_check += measures.year_on_year(rows, records.prior, apart, settings.limits)
            colas = common_colas(records.side_by_side(range(rows.height), ["status", "annual_benefit"]))
            context = replace(context, years_since_prior=apart, common_colas=colas)
        rules = in_force(EVERY_RECORD, CENSUS_RECORD, AGAINST_LAST_YEAR if start else ())
        for chunk in chunks(0, rows.height):
            part, cola = records.side_by_side(chunk), settings.limits.cola
            stated = RuleContext.of(part, as_of).evaluate(cola).cast(pl.Float64) if cola else 0.0
            found.append(check_rows(part.with_columns(stated_cola=stated), context, rules, settings.rules))
    of_files = file_checker.check(snapshot, rows, [m for m in to_check if severity[m.rule] != "off"])
    return Checks(found + of_files.findings, of_files.file_checks, notices, of_files.suites)
