"""The step that chooses sample lives, and puts a price on each difference in the data."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from muster.flows.census import StoredCensus
from muster.flows.context import Context
from muster.flows.steps.read_inputs import Inputs
from muster.flows.steps.value_liabilities import MainValuation
from muster.intake.columns import parse_plain
from muster.project.records import Snapshot, with_every_field
from muster.sql.warehouse import Warehouse
from muster.validations.required_fields import EXPECTED
from muster.valuation.audit.data_prices import DataPricer
from muster.valuation.audit.sample_lives import choose_sample_lives, features, typical_members


def price_data(context: Context, inputs: Inputs, valuation: MainValuation) -> None:
    context.warehouse.append("audit.chosen", _sample_lives(context.warehouse, inputs.census, valuation))

    def parse(name: str, texts: pl.Series) -> pl.Series:
        return parse_plain(context.project.field(name), texts, valuation.as_of).values

    pricer = DataPricer(
        valuation.assumption_set, valuation.as_of, EXPECTED, parse, context.value, context.project.count_fields
    )
    for origin, changes, snapshots in _differences(context.warehouse, inputs.census, valuation.as_of):
        wanted = changes.select("row_id").unique()
        records = pl.concat((inputs.census.records(snapshot, like=wanted) for snapshot in snapshots), how="diagonal")
        prices = pricer.price(changes, with_every_field(records), each_field=origin != "adjustment")
        context.warehouse.append("audit.prices", prices.with_columns(origin=pl.lit(origin)))


def _sample_lives(warehouse: Warehouse, census: StoredCensus, valuation: MainValuation) -> Iterator[dict[str, object]]:
    def shown(members: pl.DataFrame) -> pl.DataFrame:
        values = warehouse.ask("benefits_shown", first=members["row_id"].min(), last=members["row_id"].max())
        return features(valuation.assumption_set, members, valuation.as_of).join(values, on="row_id")

    kinds = typical_members(pl.concat(map(shown, census.in_chunks(valuation.as_of))))
    return choose_sample_lives(kinds, dict(warehouse.ask("benefits_held", kinds.select("row_id")).rows()))


def _differences(
    warehouse: Warehouse, census: StoredCensus, as_of: date
) -> Iterator[tuple[str, pl.DataFrame, list[Snapshot]]]:
    """Each origin's differences, and the snapshots that hold their records."""
    today = {(s.source, s.adjusted): s for s in census.snapshots if s.as_of == as_of and s.source != "history"}
    if ("raw", False) in today and ("processed", False) in today:
        yield (
            "mismatch",
            warehouse.ask("mismatches_to_price", day=as_of),
            [today["processed", False], today["raw", False]],
        )
    for source in (source for source, adjusted in today if adjusted):
        received, adjusted = today[source, False], today[source, True]
        changes = warehouse.ask(
            "adjustments_to_price", day=as_of, source=source, adjusted=adjusted.snapshot, received=received.snapshot
        )
        yield "adjustment", changes, [adjusted, received]
    yield "finding", warehouse.ask("findings_to_price", day=as_of), list(today.values())
