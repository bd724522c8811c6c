"""Chooses a few members who between them show every status, tier, group, form and benefit."""

from datetime import date

import polars as pl

from muster.flows.context import Run
from muster.flows.steps.value_liabilities import census_in_parts
from muster.project.fields import STATUSES

_FEATURES = ("status", "tier", "group", "fund", "form", "sex")


def choose_sample_lives(run: Run, as_of: date) -> None:
    """Takes the member who shows the most features not yet shown, until all are."""
    members = pl.concat(_features(run, part, as_of) for part in census_in_parts(run, as_of))
    # Of the members who look alike, the one with the middle value stands for them.
    middle = pl.col("row_id").sort_by("pvb", "row_id").get(pl.len() // 2)
    kinds = members.group_by(*_FEATURES, "benefits").agg(middle).cast({pl.Categorical: pl.String}).sort("row_id")
    query = "select row_id, list(benefit) from valuation.valued_benefits semi join given using (row_id) where pvb > 0"
    benefits = dict(run.warehouse.query(f"{query} group by all", kinds.select("row_id")).rows())
    shows = {}
    for kind in kinds.to_dicts():
        who = STATUSES[kind["status"]].label
        details = [
            f"{name} {kind[name]}" if name in ("tier", "fund", "sex") else kind[name]
            for name in ("tier", "group", "fund", "form", "sex")
            if kind[name] and kind[name] != "main"
        ]
        benefit_names = (f"{kind['group'] or who}: {name}" for name in benefits.get(kind["row_id"], ()))
        shows[kind["row_id"]] = {who, *(f"{who}, {detail}" for detail in details), *benefit_names}
    while any(shows.values()):
        best = max(shows, key=lambda row_id: len(shows[row_id]))
        run.warehouse.append("audit.chosen", [{"row_id": best, "covers": "; ".join(sorted(shown := shows[best]))}])
        shows = {row_id: features - shown for row_id, features in shows.items()}


def _features(run: Run, members: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """What each member who was valued shows. `benefits` is the same for those who have the same ones."""
    query = """
        with shown as (
            select row_id, bit_xor(hash(benefit)) as benefits from valuation.valued_benefits
            where pvb > 0 and row_id between $first and $last group by all
        )
        select row_id, pvb, benefits from valuation.valued left join shown using (row_id)
        where row_id between $first and $last
    """
    values = run.warehouse.query(query, first=members["row_id"].min(), last=members["row_id"].max())
    group = pl.lit("")
    for basis, chosen in run.main_assumption_set.groups(members, as_of):
        group = pl.when(pl.Series(chosen)).then(pl.lit(basis.group)).otherwise(group)
    percent = (100 * pl.col("survivor_share")).round().cast(pl.Int64)
    share = pl.when(percent > 0).then(pl.format("{}% survivor", percent))
    form = pl.coalesce("payment_form", share, pl.when(status="retired").then(pl.lit("life")))
    shown = members.with_columns(group=group, form=form).select("row_id", pl.col(_FEATURES).cast(pl.Categorical))
    return shown.join(values, on="row_id")
