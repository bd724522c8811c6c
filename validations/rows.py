"""Checks each record with pandera."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import pandera.polars as pa
import polars as pl
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaErrors

from muster.project.findings import all_findings, findings
from muster.project.rules.context import RuleContext
from muster.project.schema.review import OwnRule
from muster.validations.record_rules import Context, NamedRule


@dataclass(frozen=True)
class _Test:
    rule: str
    field: str | None
    message: str
    wrong: pl.Expr


def check_rows(
    rows: pl.DataFrame, context: Context, named: Iterable[NamedRule], own: Sequence[OwnRule]
) -> pl.DataFrame:
    """A finding for each rule that each record fails. `rows` has every standard field, empty or not."""
    tests = [
        _Test(rule.name, field, rule.message, wrong)
        for rule in named
        for field, wrong in (rule.faults(context) if rule.faults else ())
    ]
    cases = RuleContext.of(rows, context.as_of)
    for rule in own:
        flags = pl.lit(pl.Series(cases.flags(rule.when, if_empty=False)))
        tests.append(_Test(rule.name, rule.field, rule.message or f"The record meets `{rule.when}`.", flags))
    # Every check hangs on `row_id`, so that pandera's failure cases hold that and no member's data.
    checks = [pa.Check(partial(_passes, test.wrong), name=str(number)) for number, test in enumerate(tests)]
    try:
        with config_context(
            validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA
        ):  # whatever the environment says
            pa.DataFrameSchema({"row_id": pa.Column(pl.Int64, checks)}).validate(rows, lazy=True)
    except SchemaErrors as error:
        failures: pl.DataFrame = error.failure_cases
        if failures["index"].has_nulls():
            raise RuntimeError("A validation check could not run") from None
        by_check = failures.partition_by("check_number", as_dict=True)
        return all_findings(_found(rows[failed["index"]], tests[number]) for (number,), failed in by_check.items())
    return all_findings([])


def _passes(wrong: pl.Expr, data: pa.PolarsData) -> pl.LazyFrame:
    return data.lazyframe.select(~wrong.fill_null(False))


def _found(rows: pl.DataFrame, test: _Test) -> pl.DataFrame:
    value = pl.col(test.field).cast(pl.String) if test.field and test.field in rows.columns else None
    prior = pl.col(f"prior_{test.field}").cast(pl.String) if f"prior_{test.field}" in rows.columns else None
    return findings(rows, prior_value=prior, rule=test.rule, field=test.field, message=test.message, value=value)
