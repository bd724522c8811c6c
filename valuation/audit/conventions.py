"""Tries other conventions on a sample of members, to see which would close the gap to another actuary's results."""

from calendar import month_name
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import product
from typing import get_args

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.counts import for_all_members
from muster.project.errors import MusterError
from muster.project.fields import DECREMENTS
from muster.project.rules.parsing import parse_rule
from muster.project.schema.valuation import RESULTS, YEARS_ON, ExitTime, Payments
from muster.project.sums import sum_of, totals_by
from muster.valuation.audit.replication import Replicated
from muster.valuation.audit.sampling import every_kth
from muster.valuation.liabilities import Job, ValueJobs, value_jobs
from muster.valuation.scenarios import individually

_SAMPLE = 1_000


def alternatives(main: AssumptionSet) -> Iterator[tuple[str, str, AssumptionSet]]:
    """Each other convention: its family, the setting that gives it, and the assumption set under it."""
    now = main.default.settings
    choices: dict[str, dict[str, tuple[object, ...]]] = {
        "Pay rolled on or not": {"salary_is": ("coming_year", "prior_year")},
        "Decrement timing": {"decrement_timing": get_args(ExitTime), "exact_final_age": (False, True)},
        "Service for eligibility": {"eligibility_service": ("exact", "nearest", "completed")},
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
                yield family, f"{name}: {str(other).lower()}", main.under(now.model_copy(update={name: other}))
    timing = now.decrement_timing
    each = {name: timing.get(name, "middle") if isinstance(timing, dict) else timing for name in DECREMENTS}
    for name, time in product(DECREMENTS[:2], get_args(ExitTime)[:2]):
        if each[name] != time:
            moved = now.model_copy(update={"decrement_timing": each | {name: time}})
            yield "Decrement timing", f"decrement_timing of {name}: {time}", main.under(moved)
    yield from _decrements_in_eligibility(main)
    if any("cola" in basis.rates for basis in main):
        for month in (month for month in (None, *range(1, 13)) if month != main.default.plan.cola.month):
            yield "COLA month", f"cola month: {month_name[month] if month else 'none'}", main.with_cola_month(month)


def _decrements_in_eligibility(main: AssumptionSet) -> Iterator[tuple[str, str, AssumptionSet]]:
    """Termination and disability, each run throughout, or stopped by each way of retiring in turn."""
    stated = {str(name): rule for name, rule in main.default.assumptions.runs_while.items()}
    plans = [basis.plan.eligibility for basis in main if "retirement" in basis.plan.eligibility]
    ways = sorted({name for own in plans for name in ("retirement", *own["retirement"].names) if name in own})
    for decrement, usual in (("termination", "not retirement"), ("disability", "true")):
        for text in ("true", *(f"not {name}" for name in ways)) if ways else ():
            if any(decrement in basis.rates for basis in main) and text != str(stated.get(decrement, usual)):
                other = main.assuming(runs_while=stated | {decrement: parse_rule(text)})
                yield "Decrements during eligibility", f"runs_while of {decrement}: {text}", other


def explain_gap(
    compared: Replicated, assumption_set: AssumptionSet, as_of: date, value: ValueJobs = value_jobs
) -> Iterator[dict[str, object]]:
    """The gap is each result's total absolute difference, as a share of their total, averaged over the results."""
    members, figures = compared.members, compared.figures.drop_nulls("pvb")
    valued = compared.holds.join(compared.values, on="row_id", maintain_order="left")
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
        individually(assumption_set),
    )

    def by_figure(other: AssumptionSet) -> pl.DataFrame:
        rows = holds.join(value([Job(other, sample, as_of)])[0].values, on="row_id", maintain_order="left")
        return totals_by(
            for_all_members(rows, RESULTS).with_columns(pl.col(RESULTS) * pl.col("stands_for")), ["figure"], RESULTS
        )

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
    for family, setting, other in alternatives(main) if before > 1e-6 else ():
        with suppress(MusterError):  # a convention that needs a rate the tables lack is not the one they used
            row = {"convention": family, "setting": setting, "members": sample.height, "gap_before": before}
            yield {**row, "gap_after": gap(by_figure(other))}
