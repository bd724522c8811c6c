"""Values the members as a run does each scenario. Its main valuation adds detail that the peers do not work out.

It takes a plan's name, and `shared` as in a run, `alone` for no shared projections, or `sample` for a few alone.
"""

import sys
from functools import partial

import polars as pl
import yaml

from benchmarks.plan import AS_OF, RESULTS
from benchmarks.sides.stopwatch import Stopwatch, folders
from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.load import make_project
from muster.project.records import with_every_field
from muster.valuation.actives.cohorts import batches
from muster.valuation.liabilities import value_census

(data, _), (name, how) = folders(), sys.argv[3:]
project = make_project(yaml.safe_load((data / f"{name}.yml").read_text()), data)
assumption_set = build_assumption_set(project, "current", partial(read_rate_file, project))
members = with_every_field(pl.read_parquet(data / "members.parquet", n_rows=5000 if how == "sample" else None))
if name == "tiers":
    members = members.rename(lambda column: column.replace("earlier_", "salary_"))
else:
    members = members.drop(pl.selectors.starts_with("earlier_"))
if how != "shared":
    batches.FEWEST_TO_SHARE = members.height + 1

watch = Stopwatch()
with watch.timing():
    values = value_census(assumption_set, members, AS_OF).values
watch.report(values.select("row_id", *RESULTS))
