"""The step that sets another actuary's results beside ours, and looks for the cause of any gap."""

from calendar import month_name
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import get_args

import polars as pl

from muster.flows.context import Run
from muster.flows.sampling import every_kth
from muster.flows.steps.value_liabilities import individually, main_values, members_to_value, value
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.texts import with_record_keys
from muster.intake.their_results import read_their_results
from muster.project.basis import AssumptionSet
from muster.project.codes import plain_code
from muster.project.errors import DataError, MusterError, Problem, ProjectError
from muster.project.rules.context import RuleContext
from muster.project.schema.valuation import RESULTS, YEARS_ON, Payments, Replication
from muster.project.sums import sum_of, totals_by
from muster.valuation.liabilities import Job

_SAMPLE = 1_000
_THEIRS = [f"their_{name}" for name in RESULTS]


def replicate(run: Run) -> None:
    settings, as_of = run.project.replication, run.project.valuation_date
    if settings is None or as_of is None or run.main_result is None:
        return
    values = main_values(run, *RESULTS)
    members = members_to_value(run, as_of).join(values, on="row_id", how="semi", maintain_order="left")
    found = [*_from_file(run, settings, members, as_of), *_from_groups(run, settings, members, as_of)]
    figures, holds = (pl.concat(frames, how="diagonal_relaxed") for frames in zip(*found, strict=True))
    ours = totals_by(holds.join(values, on="row_id", maintain_order="left"), ["figure"], RESULTS)
    figures = figures.join(ours, on="figure", how="left", maintain_order="left")
    for name in RESULTS:
        rows = figures.select(
            "label",
            "row_id",
            "by_member",
            result=pl.lit(name),
            ours=name,
            theirs=f"their_{name}",
            position=pl.int_range(pl.len()),
        )
        run.warehouse.append(
            "replication.compared", rows.drop_nulls("theirs").with_columns(tolerance=settings.tolerance(name))
        )
    if any(
        benefit.health
        for basis in run.main_assumption_set
        for benefit in (*basis.plan.benefits, *basis.plan.inactive_benefits)
    ):
        run.notice("replication", "note", "The other actuary's results are set against pensions alone, without health.")
    if settings.explain:
        _explain(run, members, figures.drop_nulls("pvb"), holds, as_of)


def _from_file(
    run: Run, settings: Replication, members: pl.DataFrame, as_of: date
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Each of their figures is a `figure`; gives those, and the members that each holds."""
    if settings.path is None:
        return
    theirs, unread = read_their_results(run.project, settings, as_of)
    if unread:
        message = (
            f"These columns of {settings.path} are not read: {', '.join(unread)}. Each row is taken for all of its "
            "members' pensions. Name any result in `replication.columns`."
        )
        run.notice("replication", "warning", message)
    keys, by_member = [name for name in theirs.columns if name not in ("row", *RESULTS)], "member_id" in theirs.columns
    if absent := [name for name in keys if name not in members.columns]:
        raise ProjectError(
            Problem(settings.path, f"The census has no `{absent[0]}` to group by.", "Remove that column.")
        )
    if by_member:
        key_fields, exact = keys[1:], run.project.ids == "exact"
        theirs = Pseudonyms(run.project).hide(theirs)
        theirs = with_record_keys(theirs.with_columns(row_id=-pl.col("row")), key_fields, exact=exact).drop("row_id")
        theirs, members = (
            rows.rename({"record_key": "key"}) for rows in (theirs, with_record_keys(members, key_fields, exact=exact))
        )
    else:
        key = pl.concat_str(pl.lit(""), *(plain_code(pl.col(name)).fill_null("") for name in keys), separator="|")
        theirs, members = theirs.with_columns(key=key), members.with_columns(key=key)
    if len(repeats := theirs.filter(pl.col("key").is_duplicated())["row"]):
        raise DataError(
            Problem(
                f"{settings.path}, row {repeats[0]}",
                "Another row is for the same members.",
                "Add up their pensions in one row.",
            )
        )
    figures = _with_results(theirs).with_columns(figure=pl.col("row"), by_member=by_member)
    holds = members.join(figures, on="key", maintain_order="left").select("figure", "row_id")
    if unmatched := figures.join(holds, on="figure", how="anti")["row"].to_list():
        cause = (
            f"{len(unmatched):,} rows of {settings.path} fit no member that "
            f"was valued, the first being row {unmatched[0]}."
        )
        run.notice("replication", "warning", cause)
    _warn_of_members_left_out(run, settings.path, holds.join(figures.select("figure", *_THEIRS), on="figure"))
    if by_member:
        figures = figures.join(holds.unique("figure", keep="first"), on="figure", maintain_order="left").with_columns(
            label=None
        )
    else:
        label = pl.concat_str(keys, separator=", ", ignore_nulls=True) if keys else pl.lit("All members")
        figures = figures.with_columns(label=label, row_id=pl.lit(None, pl.Int64))
    yield figures.select("figure", "label", "row_id", "by_member", *_THEIRS), holds


def _warn_of_members_left_out(run: Run, path: str, covered: pl.DataFrame) -> None:
    """`covered` has a row for each member in their file. Totals can agree however many others there are."""
    rows = main_values(run, *RESULTS)
    rows = rows.join(covered.select("row_id", "figure", *_THEIRS), on="row_id", how="left", maintain_order="left")

    def warn(left_out: pl.DataFrame, lack: str, result: str) -> None:
        if left_out.height:
            whole = sum_of(rows[result].abs())
            share = sum_of(left_out[result].abs()) / whole if whole else 0.0
            message = (
                f"{path} has no {lack} for {left_out.height:,} of the {rows.height:,} members valued, with "
                f"{share:.1%} of our `{result}`. The comparison leaves them out."
            )
            run.notice("replication", "warning", message)

    warn(rows.filter(pl.col("figure").is_null()), "row", "pvb")
    for name in (name for name in RESULTS if covered[f"their_{name}"].is_not_null().any()):
        blank = pl.col("figure").is_not_null() & pl.col(f"their_{name}").is_null()
        warn(rows.filter(blank, pl.col(name).abs() > 0.005), f"`{name}`", name)


def _from_groups(
    run: Run, settings: Replication, members: pl.DataFrame, as_of: date
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    for number, group in enumerate(settings.groups, 1):
        figure = _with_results(pl.DataFrame([{name: getattr(group, name) for name in RESULTS}]))
        about = {
            "figure": pl.lit(-number, pl.Int64),
            "label": pl.lit(group.name),
            "row_id": pl.lit(None, pl.Int64),
            "by_member": pl.lit(False),
        }
        holds = members.filter(RuleContext.of(members, as_of).flags(group.when, if_empty=False))
        yield figure.select(*_THEIRS, **about), holds.select("row_id", figure=about["figure"])


def _with_results(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(
        (pl.col(name) if name in rows.columns else pl.lit(None)).cast(pl.Float64).alias(f"their_{name}")
        for name in RESULTS
    )


def alternatives(bases: AssumptionSet) -> Iterator[tuple[str, str, AssumptionSet]]:
    """Each other convention: its family, the setting that gives it, and the bases under it."""
    now = bases.default.settings
    choices: dict[str, dict[str, tuple[object, ...]]] = {
        "Pay rolled on or not": {"salary_is": ("coming_year", "prior_year")},
        "Decrement timing": {"decrement_timing": ("beginning", "middle")},
        "Eligibility timing": {"eligibility_at": tuple(m for m in YEARS_ON if m != now.eligibility_moment)},
        "Age basis": {"age_basis": ("nearest", "last")},
        "Payment timing": {"payments": get_args(Payments)},
        "Method variant": {
            "cost_method": ("entry_age_percent", "entry_age_amount", "projected_unit_credit"),
            "funding_span": ("career", "each_decrement"),
            "leavers_credited": (False, True),
            "new_entrant_load": (False, True),
        },
    }
    for family, settings in choices.items():
        for name, values in settings.items():
            for other in (other for other in values if other != getattr(now, name)):
                yield family, f"{name}: {str(other).lower()}", bases.under(now.model_copy(update={name: other}))
    if any("cola" in basis.rates for basis in bases):
        for month in (month for month in (None, *range(1, 13)) if month != bases.default.plan.cola.month):
            yield "COLA month", f"cola month: {month_name[month] if month else 'none'}", bases.with_cola_month(month)


def _explain(run: Run, members: pl.DataFrame, figures: pl.DataFrame, holds: pl.DataFrame, as_of: date) -> None:
    """The gap is each result's total absolute difference, as a share of their total, averaged over the results."""
    valued = holds.join(main_values(run, "aal"), on="row_id", maintain_order="left")
    valued = valued.join(figures.select("figure", "by_member"), on="figure", maintain_order="left")
    stratum = pl.when("by_member").then("status").otherwise(pl.format("{} {}", "status", "figure"))
    holds = every_kth(valued.with_columns(stratum=stratum), _SAMPLE, "stratum")
    # A status with few members is sampled more densely, so each row stands for its own stratum's share.
    sizes = valued.group_by(stratum=stratum).len()
    holds = holds.join(sizes, on="stratum", maintain_order="left").select(
        "figure", "row_id", stands_for=pl.col("len") / pl.len().over("stratum")
    )
    sample, main = (
        members.join(holds, on="row_id", how="semi", maintain_order="left"),
        individually(run.main_assumption_set),
    )

    def by_figure(bases: AssumptionSet) -> pl.DataFrame:
        rows = holds.join(value(run, [Job(bases, sample, as_of)])[0].values, on="row_id", maintain_order="left")
        return totals_by(rows.with_columns(pl.col(RESULTS) * pl.col("stands_for")), ["figure"], RESULTS)

    base = by_figure(main)
    figures = base.select("figure").join(figures, on="figure", maintain_order="left")

    def gap(found: pl.DataFrame) -> float:
        shares = []
        for name in RESULTS:
            theirs, moved = figures[f"their_{name}"], (found[name] / base[name]).fill_nan(1).clip(-1e6, 1e6)
            if theirs.abs().sum():
                shares.append(sum_of((figures[name] * moved - theirs).abs()) / sum_of(theirs.abs()))
        return sum(shares) / len(shares) if shares else 0.0

    before = gap(base)
    for family, setting, bases in alternatives(main) if before > 1e-6 else ():
        with suppress(MusterError):  # a convention that needs a rate the tables lack is not the one they used
            row = {"convention": family, "setting": setting, "members": sample.height, "gap_before": before}
            run.warehouse.append("replication.alternatives", [row | {"gap_after": gap(by_figure(bases))}])
