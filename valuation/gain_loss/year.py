"""Takes a whole census through a year's gain and loss, a chunk of members at a time."""

from collections.abc import Callable, Iterator
from datetime import date

import polars as pl

from muster.project.counts import count_column, for_all_members
from muster.project.notices import Default
from muster.project.records import chunks
from muster.project.schema.experience import Experience
from muster.valuation.gain_loss.by_member import DeathsInYear, TwoYears, member_sources
from muster.valuation.results import Detail, totals_of
from muster.valuation.revaluations import Revaluations, Stage

# The `row_id`, `fund` and `aal` of some members in the main valuation.
MainLiabilities = Callable[[pl.DataFrame], pl.DataFrame]
_CHANGES: dict[str, tuple[Stage, Stage]] = {
    "plan_changes": ("prior", "amended"),
    "assumption_changes": ("amended", "current"),
}


def sources_by_member(
    valuations: Revaluations, start: date, moves: pl.DataFrame, study: Experience, main: MainLiabilities
) -> Iterator[pl.DataFrame]:
    """`moves` has `from_id`, `to_id`, `from_status` and `to_status`. `study` says which event each move is."""
    moves, deaths = _with_events(valuations, start, moves, study)
    totals = []
    for rows in chunks(0, moves.height):
        sources, then = _sources(valuations, start, moves[rows.start : rows.stop], deaths, main)
        totals.append(totals_of(then))
        yield sources
    if totals and not moves["from_id"].drop_nulls().is_duplicated().any():  # a group may have several moves
        valuations.know(start, "prior", totals_of(pl.concat(totals)))


def untraced_survivors(valuations: Revaluations, start: date, moves: pl.DataFrame, study: Experience) -> list[Default]:
    deaths = _with_events(valuations, start, moves, study)[1]
    new = moves.filter(pl.col("from_id").is_null(), to_status="beneficiary").height
    reason = "Members died both in service and after it, and the census does not show whom the new beneficiaries "
    reason += "survive. Gain and loss has them all under `payee_mortality`, and none under `death_in_service`."
    is_unclear = bool(new) and deaths.any_in_service and deaths.untraced
    return [Default("funding", "beneficiary_birth_date", "a payee's survivor", reason)] * is_unclear


def _with_events(
    valuations: Revaluations, start: date, moves: pl.DataFrame, study: Experience
) -> tuple[pl.DataFrame, DeathsInYear]:
    events = [(*move, event) for move, event in study.event_table.items()]
    named = pl.DataFrame(events, ["from_status", "to_status", "event"], orient="row")
    moves = moves.join(named, on=["from_status", "to_status"], how="left", maintain_order="left")
    died = valuations.census.members(start, moves.filter(event="death").select(row_id="from_id"))
    return moves, DeathsInYear.of(died)


def _sources(
    valuations: Revaluations, start: date, moves: pl.DataFrame, deaths: DeathsInYear, main: MainLiabilities
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """With last year's values."""
    end, prior = valuations.as_of, valuations.stages["prior"]
    before = valuations.census.members(start, moves.select(row_id="from_id").drop_nulls())
    after = valuations.census.members(end, moves.select(row_id="to_id").drop_nulls())
    valued = {"current": main(after.select("row_id"))}
    for stage in {valuations.latest_alike(stage) for stage in valuations.stages} - {"current"}:
        valued[stage] = valuations.value(valuations.stages[stage], after, end).values.select("row_id", "fund", "aal")
    now = {stage: valued[valuations.latest_alike(stage)] for stage in valuations.stages}

    def value_at_end(records: pl.DataFrame) -> pl.DataFrame:
        return valuations.value(prior, records, end).values

    then = valuations.value(prior, before, start, Detail(first_year=True)).values
    parts = [
        member_sources(TwoYears(prior, start, end, before, after, then, now["prior"], moves, deaths, value_at_end))
    ]
    for source, (earlier, later) in _CHANGES.items():
        change = now[later]["aal"] - now[earlier]["aal"]
        changes = now[later].select("row_id", "fund", source=pl.lit(source), amount=change)
        changes = changes.join(moves.select(*count_column(moves), row_id="to_id"), on="row_id", maintain_order="left")
        parts.append(for_all_members(changes, ["amount"]).drop(count_column(changes)))
    return pl.concat(parts).filter(pl.col("amount") != 0), then
