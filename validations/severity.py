"""Gives each finding its severity, and says which set their records aside."""

from collections.abc import Mapping

import polars as pl

from muster.project.schema.review import Severity
from muster.validations.catalog import NAMED_RULES, READING

_ALWAYS_WRONG = [rule.name for rule in READING if rule.severity == "error"] + ["duplicate_key"]
_UNUSABLE = [name for name, named in NAMED_RULES.items() if named.unusable]
NEVER_RIGHT = [*_ALWAYS_WRONG, *_UNUSABLE]  # whatever an answer says
_STAND_IN = "The date is a stand-in such as 1/1/1900, and the record cannot be used without the real one."


def graded(found: pl.DataFrame, severity: Mapping[str, Severity]) -> pl.DataFrame:
    """Adds each finding's severity, and whether it sets aside. `confirmed` says that an answer vouches for it."""
    rule, cell = pl.col("rule"), pl.struct("row_id", "field")
    found = found.with_columns(severity=rule.replace_strict(severity, return_dtype=pl.String))
    found = found.filter(pl.col("severity") != "off")
    # A cell that could not be read is empty too, but that is one fault and not two.
    unread = found.filter(rule.is_in(_ALWAYS_WRONG), pl.col("severity") == "error").select(cell).to_series()
    found = found.filter(
        ~(rule.is_in(["missing_field", "empty_field", "empty_rule_input"]) & cell.is_in(unread.implode()))
    )
    unusable = rule.is_in(_UNUSABLE)
    stand_ins = found.filter(rule == "placeholder_date").select(cell).to_series()
    is_stand_in = (rule == "missing_field") & cell.is_in(stand_ins.implode())
    found = found.with_columns(message=pl.when(is_stand_in).then(pl.lit(_STAND_IN)).otherwise("message"))
    found = found.with_columns(vouched_for="confirmed", confirmed=pl.col("confirmed") & ~rule.is_in(NEVER_RIGHT))
    wrong = unusable | ((pl.col("severity") == "error") & ~pl.col("confirmed"))
    return found.with_columns(sets_aside=wrong & pl.col("row_id").is_not_null())
