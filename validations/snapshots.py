"""Applies the rules in force to one snapshot: to each record, against last year's, and to the file as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from muster.project.calendar import DAYS_A_YEAR, a_year_apart
from muster.project.imports import load
from muster.project.model import Project
from muster.project.notices import Notice
from muster.project.records import Snapshot, chunks, with_every_field
from muster.project.rules.context import RuleContext
from muster.validations import measures
from muster.validations.catalog import severities
from muster.validations.prior_year import WithPriorYear
from muster.validations.reasonableness.census import misdated_or_repeated_census
from muster.validations.record_rules import CENSUS_RECORD, EVERY_RECORD, SPELL, Context, NamedRule
from muster.validations.required_fields import RequiredFields, require_columns
from muster.validations.year_rules import AGAINST_LAST_YEAR, common_colas


@dataclass(frozen=True)
class Checks:
    findings: list[pl.DataFrame]
    measures: list[measures.Measure]  # of the file as a whole, still to be checked
    notices: list[Notice]


def check_snapshot(
    project: Project,
    snapshot: Snapshot,
    records: WithPriorYear,
    required: RequiredFields,
    control_totals: Sequence[measures.Measure],
) -> Checks:
    load("pandera.polars")
    from muster.validations.rows import check_rows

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
    return Checks(found, [m for m in to_check if severity[m.rule] != "off"], notices)
