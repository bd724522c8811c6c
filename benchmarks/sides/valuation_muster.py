"""Values the members as a run does each scenario. Its main valuation adds detail that the peers do not work out."""

from functools import partial

import polars as pl

from benchmarks.plan import AS_OF, RESULTS
from benchmarks.sides.stopwatch import Stopwatch, folders
from muster.intake.rates.files import read_rate_file
from muster.project.basis import build_assumption_set
from muster.project.load import load_project
from muster.project.records import with_every_field
from muster.valuation.actives.cohorts import batches
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail

data, _ = folders()
project = load_project(data)
assumption_set, fresh, unshared = (
    build_assumption_set(project, "current", partial(read_rate_file, project)) for _ in range(3)
)
members = with_every_field(pl.read_parquet(data / "members.parquet"))

watch = Stopwatch()
with watch.timing(), watch.part("Each member's totals"):
    values = value_census(assumption_set, members, AS_OF).values
with watch.part("not compared, the same with each benefit and cash flows"):
    value_census(fresh, members, AS_OF, Detail(benefits=True, cash_flows=True))
batches.FEWEST_TO_SHARE = members.height + 1
with watch.part("not compared, the totals with no projection shared"):
    value_census(unshared, members, AS_OF)
watch.report(values.select("row_id", *RESULTS))
