"""The step that applies the validation rules and grades what was found."""

from collections.abc import Callable
from dataclasses import asdict
from functools import cache
from typing import TYPE_CHECKING

import polars as pl

from muster.flows.needs import needs_of
from muster.flows.pairing import Comparison, comparisons
from muster.flows.run import Loaded, Run, with_every_field
from muster.intake.corrections import Correction
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.texts import UNKNOWN_KEY
from muster.project.calendar import DAYS_A_YEAR, a_year_apart
from muster.project.cases import Cases
from muster.project.errors import DataError, Problem, Problems
from muster.project.findings import all_findings, findings
from muster.validations import measures
from muster.validations.catalogue import NAMED_RULES, READING, severities
from muster.validations.needs import Needs
from muster.validations.record_rules import CENSUS_RECORD, EVERY_RECORD, SPELL, Context
from muster.validations.year_rules import AGAINST_LAST_YEAR

if TYPE_CHECKING:
    from muster.validations.expectations import Expectations

_NOT_CARRIED_OVER = ("row_id", "file", "row", "record_key", "shared_key")
_ALWAYS_WRONG = [rule.name for rule in READING if rule.severity == "error"] + ["duplicate_key"]


def validate(run: Run) -> None:
    expectations, problems = cache(_expectations), Problems()
    latest: dict[int, pl.DataFrame] = {}

    def records(snapshot: Loaded) -> pl.DataFrame:
        """One year's are kept, to be the next one's prior."""
        if snapshot.snapshot not in latest:
            latest.clear()
            latest[snapshot.snapshot] = run.records(snapshot)
        return latest[snapshot.snapshot]

    last_year = {c.right.snapshot: c for c in comparisons(run) if c.between_years}
    for done, snapshot in enumerate(run.snapshots):
        run.advance(done, len(run.snapshots))
        with problems.gathered():
            _validate(run, snapshot, last_year.get(snapshot.snapshot), records, expectations)
    problems.raise_any()
    for comparison in last_year.values():
        start, end = comparison.left.as_of, comparison.right.as_of
        if comparison.kind == "flow" and not a_year_apart(start, end):
            message = f"The censuses of {start} and {end} are not a year apart, so no study uses the time between."
            run.notice("data", "warning", message)


def _expectations() -> "Expectations":
    from muster.validations.expectations import (
        Expectations,  # it takes seconds to import, and a history may not need it
    )

    return Expectations()


def _validate(
    run: Run,
    snapshot: Loaded,
    comparison: Comparison | None,
    records: Callable[[Loaded], pl.DataFrame],
    expectations: Callable[[], "Expectations"],
) -> None:
    from muster.validations.rows import check_rows

    settings, severity = run.project.validation, severities(run.project)
    prior = records(comparison.left) if comparison else None
    carried, needs = records(snapshot), needs_of(run, snapshot)
    _require_columns(carried, needs)
    rows, to_check, years = with_every_field(carried), run.measures.pop(snapshot.snapshot), 1.0
    if snapshot.source == "history":
        rules, own = [*EVERY_RECORD, *SPELL], []
    else:
        rules, own = (
            [*EVERY_RECORD, *CENSUS_RECORD, *(AGAINST_LAST_YEAR if comparison else ())],
            settings.rules,
        )
        to_check += measures.shape(carried, settings.limits)
        prior = carried.clear() if prior is None else prior
        if comparison:
            years = (snapshot.as_of - comparison.left.as_of).days / DAYS_A_YEAR
            years = 1.0 if a_year_apart(comparison.left.as_of, snapshot.as_of) else years
            to_check += measures.year_on_year(carried, prior, years, settings.limits)
        rows = _with_prior(run, rows, prior, comparison)
        cola = settings.limits.cola
        rows = rows.with_columns(
            stated_cola=Cases.of(rows, snapshot.as_of).evaluate(cola).cast(pl.Float64) if cola else 0.0
        )
    context = Context(snapshot.as_of, frozenset(snapshot.fields), needs, settings.limits, years)
    found = run.findings.pop(snapshot.snapshot)
    found.append(check_rows(rows, context, (rule for rule in rules if severity[rule.name] != "off"), own))
    found += _check_files(run, snapshot, carried, [m for m in to_check if severity[m.rule] != "off"], expectations)
    run.warehouse.append("validation.found", _graded(run, snapshot, all_findings(found), rows))


def _require_columns(rows: pl.DataFrame, needs: Needs) -> None:
    problems = []
    for name, among in {**needs.read_by_rules, **needs.required}.items():
        if name not in rows.columns and (needing := rows.filter(pl.col("status").is_in(among))).height:
            cause = f"There is no column for `{name}`, which its {needing['status'][0]} records need."
            remedy = "Give its heading under `columns` in a layout, or `derive` it there."
            problems.append(Problem(needing["file"][0], cause, remedy))
    if problems:
        raise DataError(*problems)


def _with_prior(run: Run, rows: pl.DataFrame, prior: pl.DataFrame, comparison: Comparison | None) -> pl.DataFrame:
    """Adds last year's value of each field as `prior_<field>`, and `is_new`."""
    number = comparison.comparison if comparison else -1
    pairs = run.warehouse.query(
        "select left_id, right_id as row_id from reconcile.pairs where comparison = $n", n=number
    )
    unfollowed = pl.col("shared_key") | pl.col("record_key").str.starts_with(UNKNOWN_KEY)
    unfollowed |= pl.col("record_key").is_in(prior.filter("shared_key")["record_key"].implode())
    absent = [name for name in rows.columns if name not in prior.columns]
    places = pairs.join(prior.select(left_id="row_id").with_row_index("at"), on="left_id")
    at = rows.select("row_id").join(places, on="row_id", how="left", maintain_order="left")["at"]
    return rows.with_columns(
        *(prior[name].gather(at).alias(f"prior_{name}") for name in prior.columns if name not in _NOT_CARRIED_OVER),
        *(pl.lit(None, rows.schema[name]).alias(f"prior_{name}") for name in absent),
        is_new=pl.lit(at).is_null() & ~unfollowed & (comparison is not None),
    )


def _check_files(
    run: Run,
    snapshot: Loaded,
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
        chosen = rows.filter(Cases.of(rows, snapshot.as_of).flags(own.when, if_empty=False))
        passed, observed = expectations().own(own, chosen, run.project.place("validation", "expectations", number))
        checks.append({"file": file, "rule": own.name, "subject": own.type, "observed": observed, "passed": passed})
        if not passed:
            found.append(findings(rule=own.name, message=f"The records do not meet `{own.type}`.", file=file))
    where = {"as_of": snapshot.as_of, "source": snapshot.source, "adjusted": snapshot.adjusted}
    run.warehouse.append("validation.file_checks", (where | check for check in checks))
    return found


def _graded(run: Run, snapshot: Loaded, found: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Adds each finding's severity, whether an answer has confirmed the value, and whether it sets aside."""
    rule, cell = pl.col("rule"), pl.struct("row_id", "field")
    found = found.with_columns(severity=rule.replace_strict(severities(run.project), return_dtype=pl.String))
    found = found.filter(pl.col("severity") != "off")
    # A cell that could not be read is empty too, but that is one fault and not two.
    unread = found.filter(rule.is_in(_ALWAYS_WRONG), pl.col("severity") == "error").select(cell).to_series()
    found = found.filter(
        ~(rule.is_in(["missing_field", "empty_field", "empty_rule_input"]) & cell.is_in(unread.implode()))
    )
    confirmed = _confirmed(run, snapshot, found, rows)
    unusable = rule.is_in([name for name, named in NAMED_RULES.items() if named.unusable])
    found = found.with_columns(snapshot=snapshot.snapshot, confirmed=confirmed & ~unusable & ~rule.is_in(_ALWAYS_WRONG))
    wrong = unusable | ((pl.col("severity") == "error") & ~pl.col("confirmed"))
    return found.with_columns(sets_aside=wrong & pl.col("row_id").is_not_null())


def _confirmed(run: Run, snapshot: Loaded, found: pl.DataFrame, rows: pl.DataFrame) -> pl.Series:
    """Which findings are about a value that an answer says is right, and that has not changed since."""
    ours = [a for a in run.answers if a.confirms and (a.as_of, a.source) == (snapshot.as_of, snapshot.source)]
    if not ours:
        return pl.repeat(False, found.height, eager=True)
    cells, elsewhere = set(), set()
    for answer, positions in zip(ours, Correction.locate(ours, rows, Pseudonyms(run.project)), strict=True):
        if not positions:  # the question was about a member who has vanished
            elsewhere.add(answer.asked_at)
        elif answer.field in rows.columns and answer.is_about(rows[answer.field][positions[0]]):
            cells.add((rows["row_id"][positions[0]], answer.field))
    keys = found.select("row_id", pl.col("field").fill_null("member_id"), "file", "row").iter_rows()
    return pl.Series([key[:2] in cells or key[2:] in elsewhere for key in keys], dtype=pl.Boolean)
