"""Actual against expected: the overview, and the order of the study's other exhibits."""

from collections.abc import Iterator

from muster.reports.exhibits import (
    Block,
    Exhibit,
    Heading,
    Notice,
    Style,
    interval_in_words,
    percent_in_words,
    words,
)
from muster.reports.sections.other_assumptions import other_assumptions
from muster.reports.sections.proposals import proposed_assumptions
from muster.reports.sections.salary_increases import salary_increases
from muster.reports.sections.study_tables import WEIGHTS, mortality_fits, presentation, study_tables
from muster.sql.reader import Results
from muster.sql.vocabulary import day_in_words


def blocks(results: Results) -> Iterator[Block]:
    studies = results.frame("select * from report.studies order by position")
    if studies.is_empty():
        return
    basis = results.frame("select * from report.study_basis").row(0, named=True)
    main, level = basis["assumptions"], percent_in_words(basis["confidence"])
    yield (
        f"The study covers {day_in_words(basis['first_day'])} to {day_in_words(basis['last_day'])}. A/E is the "
        f"ratio of actual events to those that the assumptions expected. Where the {level} interval holds 100%, "
        "the difference could be chance. Credibility is the weight that the plan's own experience deserves."
    )
    for year, weight, reason in results.rows("select year, weight, reason from report.year_weights order by year").rows:
        yield Notice(f"{year} is {f'given a weight of {weight:.0%}' if weight else 'left out'}: {reason}", "note")
    yield _overview(results, main, level)
    yield from _left_out(results)
    yield from proposed_assumptions(results)
    totals = results.frame("select * from report.study_totals order by series")
    tables = results.frame("select * from report.study_tables order by series, band_start nulls last, band")
    age_bands = results.frame("select * from report.age_bands order by series, sex desc, first_age")
    for study in studies.to_dicts():
        yield Heading(study["study"])
        ours = {"study": study["study"], "weighted_by": study["weighted_by"]}
        shown, by_age = presentation(study, main, level), age_bands.filter(study=study["study"])
        yield from study_tables(study["study"], shown, tables.filter(**ours), totals.filter(**ours), by_age)
        yield from mortality_fits(results, study["study"])
    yield from salary_increases(results, main)
    yield from other_assumptions(results, level)


def _overview(results: Results, main: str, level: str) -> Exhibit:
    totals = results.frame("select * from report.actual_to_expected order by study, assumptions")
    ratios = {
        row[:3]: row[3] for row in totals.select("study", "assumptions", "weighted_by", "actual_to_expected").rows()
    }
    weights = [weight for weight in WEIGHTS if weight in totals["weighted_by"] and weight != "count"]
    others = [name for name in totals["assumptions"].unique(maintain_order=True) if name != main]
    counted = totals.filter(is_main=True, weighted_by="count").sort("position")
    columns: list[tuple[str, Style]] = [
        ("Study", "text"),
        ("Exposure", "count"),
        ("Actual", "count"),
        ("Expected", "one"),
    ]
    columns += [("A/E", "percent"), (f"{level} interval", "percent"), ("Credibility", "percent")]
    columns += [(f"A/E by {weight}", "percent") for weight in weights] + [
        (f"A/E on {name}", "percent") for name in others
    ]
    rows = [
        (
            *(row[name] for name in ("study", "exposure", "actual", "expected", "actual_to_expected")),
            interval_in_words(row["ae_low"], row["ae_high"], "percent"),
            row["credibility"],
            *(ratios.get((row["study"], main, weight)) for weight in weights),
            *(ratios.get((row["study"], name, "count")) for name in others),
        )
        for row in counted.to_dicts()
    ]
    return Exhibit(f"Actual to expected, by headcount, on the {main} assumptions", columns, rows)


def _left_out(results: Results) -> Iterator[Block]:
    query = "select decrement, reason, events from report.events_left_out order by decrement, reason"
    if rows := results.rows(query).rows:
        columns: list[tuple[str, Style]] = [("Event", "text"), ("Why", "text"), ("Count", "count")]
        note = "An event is not exposed when the assumption does not apply, as with a retirement before eligibility."
        yield Exhibit("Events left out or inferred", columns, [(words(d), words(why), n) for d, why, n in rows], [note])
