"""Gives the plain valuation's members to Muster's own, with no files and no warehouse."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

import polars as pl

from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.fields import STANDARD_FIELDS
from muster.project.load import make_project
from muster.project.records import DTYPES, with_every_field
from muster.valuation.funding.fund_result import value_fund
from muster.valuation.funding.funds import FundInputs, develop_funds
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail
from oracles.plain_valuation import Member

CENT = 0.01
TEXT = ("status", "sex", "beneficiary_sex", "payment_form")
SCHEMA = {
    name: pl.String if name in TEXT else pl.Date if name.endswith("_date") else pl.Float64
    for name in Member.__dataclass_fields__
}


def engine(settings, members, as_of, cash_flows=False):
    project = make_project(settings, Path())
    bases = build_assumption_set(project, "current", partial(read_rate_file, project))
    census = pl.DataFrame([asdict(member) for member in members], schema=SCHEMA)
    census = census.with_columns(row_id=pl.int_range(pl.len()))
    results = value_census(bases, with_every_field(census), as_of, Detail(cash_flows=cash_flows))
    assert sorted(results.values["row_id"]) == list(range(len(members)))
    return results.values.sort("row_id"), results.flows


class Frames:
    """A census held in memory, by date."""

    def __init__(self, by_date):
        self.by_date, first = {}, 0
        for day, rows in by_date.items():
            frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, infer_schema_length=None)
            kinds = {name: DTYPES[field.kind] for name, field in STANDARD_FIELDS.items() if name in frame.columns}
            frame = with_every_field(frame.cast(kinds).cast({pl.Null: pl.Float64})).with_columns(
                pl.col("fund").fill_null("main")
            )
            self.by_date[day], first = frame.with_columns(row_id=first + pl.int_range(pl.len())), first + frame.height

    def members(self, as_of, like=None):
        rows = self.by_date[as_of]
        return rows if like is None else rows.join(like, on=like.columns, how="semi", maintain_order="left")

    def in_chunks(self, as_of):
        return [self.members(as_of)]


def assumption_sets(project):
    return {name: build_assumption_set(project, name, partial(read_rate_file, project)) for name in project.assumptions}


def typed_fund(**funding):
    """The result for a fund whose figures are all typed in."""
    project = make_project({"funding": funding}, Path())
    *_, fund = develop_funds(FundInputs(project, project.funding, {}, set(), lambda file: []))
    return value_fund(fund)
