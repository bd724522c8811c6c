"""Gives the plain valuation's members to Muster's own, with no files and no warehouse."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

import polars as pl

from muster.flows.context import with_every_field
from muster.intake.rate_files import read_rate_file
from muster.project.basis import build_assumption_set
from muster.project.load import make_project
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
