"""Every named rule, whichever stage applies it, and the severity that the project gives it."""

from collections.abc import Iterator

from muster.project.errors import Problem, suggest
from muster.project.model import Project
from muster.project.schema.review import Severity
from muster.validations.record_rules import CENSUS_RECORD, EVERY_RECORD, SPELL, NamedRule
from muster.validations.year_rules import AGAINST_LAST_YEAR

READING = [
    NamedRule("unreadable_date", "error", "A date cannot be read. At a lower severity it counts as empty."),
    NamedRule("unreadable_number", "error", "A number cannot be read. At a lower severity it counts as empty."),
    NamedRule("unknown_code", "error", "A code is not in the layout. At a lower severity it counts as empty."),
    NamedRule("damaged_id", "error", "An id has lost digits, as `1.23457E+08` has."),
    NamedRule("ragged_row", "error", "A row has more or fewer cells than the others."),
    NamedRule(
        "merge_conflict", "error", "Merged records differ in a field that the merge does not say how to combine."
    ),
    NamedRule("short_rows", "warning", "Many rows lack their last cells."),
    NamedRule("assumed_century", "warning", "A year has two digits."),
    NamedRule("placeholder_date", "warning", "A date such as 1/1/1900 was read as empty."),
    NamedRule("day_month_order", "warning", "Dates were read day first, or nothing shows their order."),
    NamedRule(
        "implied_decimals",
        "warning",
        "Numbers are padded with zeros though the layout gives no `decimals`, or show a point though it does.",
    ),
    NamedRule("unused_correction", "warning", "A correction or an answer fits no one record."),
    NamedRule("part_date", "note", "A date with no day was filled by `part_dates`."),
    NamedRule("skipped_row", "note", "A title, blank row, repeated heading or trailer was skipped."),
    NamedRule("reading_note", "note", "An encoding, a sheet or a date system was assumed."),
]
PAIRING = [
    NamedRule("vanished", "warning", "The member was here last year, and now has no record."),
    NamedRule("id_changed", "warning", "The member had another id last year, and was linked by other fields."),
    NamedRule("ambiguous_link", "warning", "The record may be a member's under another id, but more than one fits."),
]
FILE = [
    NamedRule("control_total", "error", "The file does not agree with its declared control total."),
    NamedRule("totals_row", "warning", "The file's own totals row does not agree with its detail."),
    NamedRule("mostly_empty", "warning", "An expected field is empty in too many records."),
    NamedRule("date_spike", "warning", "Too many records share one date, which may stand in for unknown ones."),
    NamedRule("count_changed", "warning", "The number of members has changed sharply since last year."),
    NamedRule("total_changed", "warning", "The total has changed sharply since last year."),
]
GROUPS = {
    "Reading": READING,
    "Within a record": [*EVERY_RECORD, *CENSUS_RECORD],
    "Spells": SPELL,
    "Against last year": [*AGAINST_LAST_YEAR, *PAIRING],
    "For each file": FILE,
}
NAMED_RULES = {rule.name: rule for group in GROUPS.values() for rule in group}

# What a threshold may count, beside the findings of one rule.
MEASURES = ("set_aside", "errors", "warnings", "mismatches")


def severities(project: Project) -> dict[str, Severity]:
    validation = project.validation
    stated = {name: rule.severity for name, rule in NAMED_RULES.items()}
    stated |= {rule.name: rule.severity for rule in validation.rules}
    stated |= {expectation.name: expectation.severity for expectation in validation.expectations}
    stated |= validation.severity
    # A record is never set aside without a finding that says why.
    return stated | {name: "note" for name, rule in NAMED_RULES.items() if rule.unusable and stated[name] == "off"}


def unknown_names(project: Project) -> Iterator[Problem]:
    validation = project.validation
    names = list(NAMED_RULES)
    for section in ("rules", "expectations"):
        for i, own in enumerate(getattr(validation, section)):
            if own.name in (*names, *MEASURES):
                yield Problem(
                    project.place("validation", section, i),
                    f"The name `{own.name}` is taken.",
                    "Choose another.",
                )
            names.append(own.name)
    for section, allowed in (
        ("severity", names),
        ("stop_over", [*MEASURES, *names]),
        ("flag_over", [*MEASURES, *names]),
    ):
        for name in getattr(validation, section):
            if name not in allowed:
                yield Problem(
                    project.place("validation", section, name),
                    f"There is no rule named `{name}`.",
                    suggest(name, allowed),
                )
