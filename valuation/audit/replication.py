"""Sets another actuary's results beside ours. Each of their rows or groups is a `figure`, which holds some members."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from muster.project.counts import for_all_members
from muster.project.errors import DataError, Problem
from muster.project.rules.context import RuleContext
from muster.project.schema.valuation import RESULTS, Replication
from muster.project.sums import sum_of, totals_by

_THEIRS = [f"their_{name}" for name in RESULTS]


@dataclass(frozen=True)
class TheirFigures:
    figures: pl.DataFrame
    holds: pl.DataFrame  # a `figure` and a `row_id`
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Replicated:
    members: pl.DataFrame
    values: pl.DataFrame  # ours, by member
    figures: pl.DataFrame  # theirs, with our totals
    holds: pl.DataFrame

    def rows(self, name: str) -> pl.DataFrame:
        """For one result."""
        figures = self.figures.with_columns(result=pl.lit(name), position=pl.int_range(pl.len()))
        rows = figures.select("label", "row_id", "by_member", "result", "position", ours=name, theirs=f"their_{name}")
        return rows.drop_nulls("theirs")


def compare(members: pl.DataFrame, values: pl.DataFrame, theirs: Sequence[TheirFigures]) -> Replicated:
    figures = pl.concat((part.figures for part in theirs), how="diagonal_relaxed")
    holds = pl.concat((part.holds for part in theirs), how="diagonal_relaxed")
    # A figure for one record of grouped data is, like the rest, that of all its members.
    ours = totals_by(
        holds.join(for_all_members(values, RESULTS), on="row_id", maintain_order="left"), ["figure"], RESULTS
    )
    return Replicated(members, values, figures.join(ours, on="figure", how="left", maintain_order="left"), holds)


def from_file(
    path: str, theirs: pl.DataFrame, keys: Sequence[str], members: pl.DataFrame, values: pl.DataFrame
) -> TheirFigures:
    """`theirs` and `members` share a `key`, which is made of the fields `keys`."""
    by_member, warnings = "member_id" in keys, []
    if len(repeats := theirs.filter(pl.col("key").is_duplicated())["row"]):
        raise DataError(
            Problem(
                f"{path}, row {repeats[0]}",
                "Another row is for the same members.",
                "Add up their pensions in one row.",
            )
        )
    figures = _with_results(theirs).with_columns(figure=pl.col("row"), by_member=by_member)
    holds = members.join(figures, on="key", maintain_order="left").select("figure", "row_id")
    if unmatched := figures.join(holds, on="figure", how="anti")["row"].to_list():
        cause = f"{len(unmatched):,} rows of {path} fit no member that was valued, the first being row {unmatched[0]}."
        warnings.append(cause)
    warnings += _members_left_out(path, values, holds.join(figures.select("figure", *_THEIRS), on="figure"))
    if by_member:
        figures = figures.join(holds.unique("figure", keep="first"), on="figure", maintain_order="left").with_columns(
            label=None
        )
    else:
        label = pl.concat_str(keys, separator=", ", ignore_nulls=True) if keys else pl.lit("All members")
        figures = figures.with_columns(label=label, row_id=pl.lit(None, pl.Int64))
    return TheirFigures(figures.select("figure", "label", "row_id", "by_member", *_THEIRS), holds, warnings)


def from_groups(settings: Replication, members: pl.DataFrame, as_of: date) -> Iterator[TheirFigures]:
    for number, group in enumerate(settings.groups, 1):
        figure = _with_results(pl.DataFrame([{name: getattr(group, name) for name in RESULTS}]))
        about = {
            "figure": pl.lit(-number, pl.Int64),
            "label": pl.lit(group.name),
            "row_id": pl.lit(None, pl.Int64),
            "by_member": pl.lit(False),
        }
        holds = members.filter(RuleContext.of(members, as_of).flags(group.when, if_empty=False))
        yield TheirFigures(figure.select(*_THEIRS, **about), holds.select("row_id", figure=about["figure"]))


def _members_left_out(path: str, values: pl.DataFrame, covered: pl.DataFrame) -> Iterator[str]:
    """`covered` has a row for each member in their file. Totals can agree however many others there are."""
    rows = for_all_members(values, RESULTS).join(
        covered.select("row_id", "figure", *_THEIRS), on="row_id", how="left", maintain_order="left"
    )

    def warn(left_out: pl.DataFrame, lack: str, result: str) -> Iterator[str]:
        if left_out.height:
            whole = sum_of(rows[result].abs())
            share = sum_of(left_out[result].abs()) / whole if whole else 0.0
            yield (
                f"{path} has no {lack} for {left_out.height:,} of the {rows.height:,} members valued, with "
                f"{share:.1%} of our `{result}`. The comparison leaves them out."
            )

    yield from warn(rows.filter(pl.col("figure").is_null()), "row", "pvb")
    for name in (name for name in RESULTS if covered[f"their_{name}"].is_not_null().any()):
        blank = pl.col("figure").is_not_null() & pl.col(f"their_{name}").is_null()
        yield from warn(rows.filter(blank, pl.col(name).abs() > 0.005), f"`{name}`", name)


def _with_results(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(pl.Float64).alias(f"their_{name}")
        for name in RESULTS
    )
