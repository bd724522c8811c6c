"""Gives each finding its severity, and says which set their records aside."""

import polars as pl

from muster.flows.context import Run, Snapshot
from muster.intake.corrections import Correction
from muster.intake.pseudonyms import Pseudonyms
from muster.validations.catalog import NAMED_RULES, READING, severities

_ALWAYS_WRONG = [rule.name for rule in READING if rule.severity == "error"] + ["duplicate_key"]


def graded(run: Run, snapshot: Snapshot, found: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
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


def _confirmed(run: Run, snapshot: Snapshot, found: pl.DataFrame, rows: pl.DataFrame) -> pl.Series:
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
