"""Links the records of members whose id changed, between two files or two years."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from muster.intake.texts import plain_id
from muster.project.calendar import DAYS_A_YEAR
from muster.project.fields import statuses
from muster.project.records import UNKNOWN_KEY
from muster.project.rules.context import RuleContext
from muster.project.schema.review import LinkRule

# Where this many records share a rule's fields, the values are stand-ins and identify nobody.
_CROWD = 50


def _rule(name: str, *same: str, **within: str) -> LinkRule:
    return LinkRule.model_validate({"name": name, "same": ["birth_date", "sex", *same], "within": within})


def cautious_rules(*, between_years: bool) -> list[LinkRule]:
    """Birth date and sex alone are shared by chance in any large plan, so each rule asks for more."""
    rules = [
        _rule(f"birth date, sex and {name.replace('_', ' ')}", name)
        for name in ("hire_date", "retirement_date", "salary", "annual_benefit", "contribution_balance")
    ]
    if between_years:
        rules.append(_rule("birth date, sex, status and a like benefit", "status", annual_benefit="6%"))
        rules.append(_rule("birth date, sex, service and like pay", service="0.1", salary="20%"))
    return rules


@dataclass(frozen=True)
class Side:
    as_of: date
    unpaired: pl.DataFrame  # the records that have no partner by key
    alike: Callable[[pl.DataFrame], pl.DataFrame]  # all records, paired or not, that have the values of a given row


@dataclass(frozen=True)
class Links:
    made: pl.DataFrame  # `left_id`, `right_id`, `rule`
    ambiguous: pl.DataFrame  # the same, for candidates that were not linked


def link(left: Side, right: Side, rules: Sequence[LinkRule], *, by_id: bool, exact_ids: bool) -> Links:
    """`by_id` first pairs records that have one `member_id`, though another part of their key changed."""
    none = pl.DataFrame(schema={"left_id": pl.Int64, "right_id": pl.Int64, "rule": pl.String})
    made, doubtful = [none], [none]
    # Those who were gone are expected to drop out of a later file.
    gone = pl.col("status").is_in(statuses("gone")).fill_null(False) & pl.lit(left.as_of < right.as_of)
    free_left = left.unpaired.filter(~gone)
    free_right = right.unpaired
    for rule in [None, *rules] if by_id else rules:
        if free_left.is_empty() or free_right.is_empty():
            break
        if rule is None:
            pairs = rivals = _same_id(free_left, free_right, exact_ids)
        else:
            pairs = _candidates(rule, left, right, free_left, free_right)
            if pairs.is_empty():
                continue
            # A record that fits someone already paired might be that person's twin, or a copy.
            lefts, rights = _among(free_left, pairs["left_id"]), _among(free_right, pairs["right_id"])
            rivals = pl.concat(
                [
                    _candidates(rule, left, right, lefts, right.alike(lefts.select(rule.same))),
                    _candidates(rule, left, right, left.alike(rights.select(rule.same)), rights),
                ]
            ).unique()
        alone = rivals.filter(pl.col("left_id").is_unique(), pl.col("right_id").is_unique())
        pairs = pairs.with_columns(rule=pl.lit(rule.name if rule else "member id"))
        made.append(pairs.join(alone, on=["left_id", "right_id"], how="semi"))
        doubtful.append(pairs.join(alone, on=["left_id", "right_id"], how="anti"))
        free_left = free_left.filter(~pl.col("row_id").is_in(made[-1]["left_id"].implode()))
        free_right = free_right.filter(~pl.col("row_id").is_in(made[-1]["right_id"].implode()))
    still_free = pl.col("left_id").is_in(free_left["row_id"].implode()) & pl.col("right_id").is_in(
        free_right["row_id"].implode()
    )
    ambiguous = (
        pl.concat(doubtful).filter(still_free).unique(["left_id", "right_id"], keep="first", maintain_order=True)
    )
    return Links(pl.concat(made).sort("right_id"), ambiguous.sort("right_id", "left_id"))


def _among(rows: pl.DataFrame, ids: pl.Series) -> pl.DataFrame:
    return rows.filter(pl.col("row_id").is_in(ids.implode()))


def _same_id(left: pl.DataFrame, right: pl.DataFrame, exact: bool) -> pl.DataFrame:
    known, plain = (
        ~pl.col("record_key").str.starts_with(UNKNOWN_KEY),
        plain_id(pl.col("member_id"), exact=exact),
    )
    ours, theirs = (
        left.filter(known).select(plain, left_id="row_id"),
        right.filter(known).select(plain, right_id="row_id"),
    )
    ours, theirs = (side.filter(pl.len().over("member_id") < _CROWD) for side in (ours, theirs))
    return ours.join(theirs, on="member_id").select("left_id", "right_id")


def _candidates(
    rule: LinkRule, left: Side, right: Side, left_rows: pl.DataFrame, right_rows: pl.DataFrame
) -> pl.DataFrame:
    names = [*rule.same, *rule.within]
    if not set(names) <= set(left_rows.columns) & set(right_rows.columns):
        return pl.DataFrame(schema={"left_id": pl.Int64, "right_id": pl.Int64})

    def usable(rows: pl.DataFrame, others: pl.DataFrame, as_of: date) -> pl.DataFrame:
        rows = rows.join(others.select(rule.same), on=rule.same, how="semi") if others.height < rows.height else rows
        rows = rows.filter(RuleContext.of(rows, as_of).flags(rule.when, if_empty=False)) if rule.when else rows
        nonzero = [pl.col(name) != 0 for name in names if rows[name].dtype.is_numeric()]
        rows = rows.drop_nulls(names).filter(True, *nonzero).filter(pl.int_range(pl.len()).over(rule.same) < _CROWD)
        return rows.select("row_id", *dict.fromkeys(names), unknown=pl.col("record_key").str.starts_with(UNKNOWN_KEY))

    pairs = usable(left_rows, right_rows, left.as_of).join(usable(right_rows, left_rows, right.as_of), on=rule.same)
    for name, limit in rule.within.items():
        if name in rule.same:
            continue
        ours, theirs = pl.col(name).to_physical(), pl.col(f"{name}_right").to_physical()
        ours += (right.as_of - left.as_of).days / DAYS_A_YEAR if name == "service" else 0
        pairs = pairs.filter((theirs - ours).abs() <= limit.value * (ours.abs() if limit.relative else 1) + 1e-9)
    return pairs.filter(~(pl.col("unknown") & pl.col("unknown_right"))).select(
        left_id="row_id", right_id="row_id_right"
    )
