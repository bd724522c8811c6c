"""Chooses a few members who between them show every status, tier, group, form and benefit."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.fields import STATUSES

_FEATURES = ("status", "tier", "group", "fund", "form", "sex")


def typical_members(members: pl.DataFrame) -> pl.DataFrame:
    """Of those with the same `features` and `benefits`, the one with the middle `pvb` stands for them."""
    middle = pl.col("row_id").sort_by("pvb", "row_id").get(pl.len() // 2)
    return members.group_by(*_FEATURES, "benefits").agg(middle).cast({pl.Categorical: pl.String}).sort("row_id")


def choose_sample_lives(kinds: pl.DataFrame, benefits: Mapping[int, Sequence[str]]) -> Iterator[dict[str, object]]:
    """Takes the typical member who shows the most features not yet shown, until all are."""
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
        shown = shows[best]
        yield {"row_id": best, "covers": "; ".join(sorted(shown))}
        shows = {row_id: own - shown for row_id, own in shows.items()}


def features(main: AssumptionSet, members: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """What each member shows, benefits aside."""
    group = pl.lit("")
    for basis, chosen in main.groups(members, as_of):
        group = pl.when(pl.Series(chosen)).then(pl.lit(basis.group)).otherwise(group)
    percent = (100 * pl.col("survivor_share")).round().cast(pl.Int64)
    share = pl.when(percent > 0).then(pl.format("{}% survivor", percent))
    form = pl.coalesce("payment_form", share, pl.when(status="retired").then(pl.lit("life")))
    return members.with_columns(group=group, form=form).select("row_id", pl.col(_FEATURES).cast(pl.Categorical))
