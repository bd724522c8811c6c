"""Those who will join an open plan: members like its latest hires, in numbers that keep the payroll growing."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import AssumptionSet
from muster.project.calendar import add_years, age_on
from muster.project.counts import counts_of
from muster.project.fields import MEMBER_COUNT, STANDARD_FIELDS
from muster.project.notices import Default, Remark, note, warning
from muster.project.schema.base import rules_in
from muster.project.sums import sum_of, summed
from muster.valuation.actives.cohorts.grouping import Cohorts
from muster.valuation.actives.pay import history_fields
from muster.valuation.actives.projection import project_actives
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.projection import HORIZON, ProjectedCashFlows
from muster.valuation.liabilities import Job
from muster.valuation.results import Detail, ValuationResult
from muster.valuation.revaluations import Revaluations
from muster.valuation.scenarios import individually

_FEWEST, _MOST = 20, 400
# Hires are valued as of these years from now, on that year's pay, mortality and rules. Other years lie between.
_HIRING_YEARS = (1, 10, 30, HORIZON - 1)
_ALIKE = ("sex", "birth_date", "salary")
_UNEVEN = 0.08
_OF_THE_PAST = re.compile(r"service|years|frozen|accrued|benefit|pension|balance")
_OPEN_WITHIN = 3  # years since the last hire


@dataclass(frozen=True)
class Hires:
    valued: Mapping[int, ValuationResult]  # by the years until they join
    members: int
    left_out: Sequence[str]  # the tiers that seem to be closed
    inherited: Sequence[str] = ()  # the project's own numbers that benefits read, which no new member would start with

    def disclosed(self, fund: FundValuation) -> list[Remark]:
        said: list[Remark] = [
            warning(
                "funding",
                f"New entrants to the {fund.name} fund keep the `{name}` of the members that they are modeled on. If "
                "it is from the past, have the rule read it only for an earlier `hire_date`, or use `service_before`.",
            )
            for name in self.inherited
        ]
        if self._is_uneven(fund):
            message = (
                f"The cost of the {fund.name} fund's new entrants changes unevenly with their year of hire, as with a "
                "tier to come or a medical trend. It is interpolated between four years, so projected costs are rough."
            )
            said.append(warning("funding", message))
        return said + self._described(fund)

    def _is_uneven(self, fund: FundValuation) -> bool:
        """Whether a year that was valued is far from what those on either side of it would have given."""
        years = list(self.valued)[: 3 + bool(fund.settings.projection and fund.settings.projection.years > 30)]
        rows = (fund.own(self.valued[year].payroll).filter(projection_year=0) for year in years)
        costs, at = [sum_of(first["accrual"]) for first in rows], _pay_levels(fund.growth)[years]
        return any(
            abs(np.interp(at[n], at[n - 1 : n + 2 : 2], costs[n - 1 : n + 2 : 2]) - costs[n]) > _UNEVEN * abs(costs[n])
            for n in range(1, len(years) - 1)
        )

    def _described(self, fund: FundValuation) -> list[Remark]:
        closed = f", less those of {', '.join(self.left_out)}, which a newer tier has followed" if self.left_out else ""
        reason = f"New entrants to the {fund.name} fund are like {self.members:,} of its newest members{closed}. "
        reason += "Their starting pay, and the payroll, grow at this rate."
        if fund.settings.payroll_growth is not None:
            return [note("funding", reason.replace("this rate", "`payroll_growth`"))] if closed else []
        return [Default("funding", "funding.payroll_growth", f"{fund.growth:.2%}", reason)]


@dataclass(frozen=True)
class Hiring:
    """A fund's newest members, worked out once for its projection and its depletion test."""

    fund: FundValuation
    valuations: Revaluations

    @cached_property
    def actives(self) -> pl.DataFrame:
        return _recent_hires(self.fund, self.valuations)

    @cached_property
    def hires(self) -> Hires:
        return self.under(self.valuations.current)

    def under(self, assumption_set: AssumptionSet) -> Hires:
        return _value_hires(self.fund, self.valuations, self.actives, assumption_set)


def _recent_hires(fund: FundValuation, valuations: Revaluations) -> pl.DataFrame:
    """The fund's active members, the newest first, each with a `tier` that names their group of the plan too."""
    as_of, parts = valuations.as_of, []
    for members in valuations.census.in_chunks(as_of):
        members = members.filter(
            pl.col("status") == "active", pl.lit(fund.whole_census) | (pl.col("fund") == fund.census_name)
        )
        number = pl.Series(valuations.current.plan_group_of(members, as_of))
        parts.append(
            members.select(
                "row_id", "service", *_ALIKE, pl.col("tier").fill_null(""), group=number, members=counts_of(members)
            )
        )
    return pl.concat(parts).filter(pl.col("members") > 0).sort("service", "row_id")


def seems_closed(actives: pl.DataFrame) -> bool:
    return actives.is_empty() or actives["service"][0] >= _OPEN_WITHIN


def _value_hires(fund: FundValuation, valuations: Revaluations, actives: pl.DataFrame, under: AssumptionSet) -> Hires:
    """From the newest tenth. A tier is closed if another has been opened since its last hire."""
    spans = actives.group_by("tier", "group").agg(
        newest=pl.min("service"), oldest=pl.max("service"), members=summed(pl.col("members"))
    )
    tenth = (sum_of(actives["members"]) + 1e-6) // 10
    opened = spans.filter(pl.col("members") >= min(3, tenth))["oldest"]
    closed = spans.filter(pl.col("newest") > pl.lit(opened).min())
    # Those with the same service share the last places.
    tied = actives.group_by("service").agg(tied=summed(pl.col("members"))).sort("service")
    room = max(tenth, _FEWEST) - pl.col("tied").cum_sum().shift(fill_value=0)
    tied = tied.select("service", share=(room / pl.col("tied")).clip(0, 1))
    newest = actives.join(tied, on="service", maintain_order="left").with_columns(pl.col("members") * pl.col("share"))
    newest = newest.filter(pl.col("members") > 1e-9)
    chosen = newest.join(closed, on=["tier", "group"], how="anti", maintain_order="left")
    dropped = newest.join(closed, on=["tier", "group"], how="semi").select("tier", "group").unique().sort(pl.all())
    chosen = _thinned(chosen)
    members = valuations.census.members(valuations.as_of, chosen.select("row_id"))
    if MEMBER_COUNT in members or chosen["members"].n_unique() > 1:
        counts = chosen.select("row_id", pl.col("members").alias(MEMBER_COUNT))
        members = members.drop(MEMBER_COUNT, strict=False).join(counts, on="row_id", maintain_order="left")
    hires = _as_hired_today(under, members, valuations.as_of, fund.growth)
    coming = individually(under).under(
        individually(under).default.settings.model_copy(update={"salary_is": "coming_year"})
    )
    jobs = []
    for years in _HIRING_YEARS:
        later = hires.with_columns(
            pl.col("birth_date", "hire_date").dt.offset_by(f"{years}y"), pl.col("salary") * (1 + fund.growth) ** years
        )
        jobs.append(Job(coming, later, add_years(valuations.as_of, years), Detail(cash_flows=True, payroll=True)))
    shared = set(spans.filter(pl.col("members") > 2)["tier"])  # a rarer one may be a stray cell
    names = [
        (tier in shared and tier) or under.by_group[group, 0].group or "a rare tier" for tier, group in dropped.rows()
    ]
    return Hires(
        dict(zip(_HIRING_YEARS, valuations.value_jobs(jobs), strict=True)),
        round(sum_of(chosen["members"])),
        list(dict.fromkeys(names)),
        _inherited(under, hires),
    )


def _inherited(under: AssumptionSet, hires: pl.DataFrame) -> list[str]:
    reads = (basis.dependences.of(rule).names for basis in under for rule in rules_in(basis.plan.benefits))
    own = {name for names in reads if "hire_date" not in names for name in names} - STANDARD_FIELDS.keys()
    numbers = (name for name in sorted(own) if hires.schema.get(name) == pl.Float64 and _OF_THE_PAST.search(name))
    return [name for name in numbers if (hires[name] != 0).any()]


def _pay_levels(growth: float) -> Floats:
    """For each year; or with no growth, the year itself. They rise."""
    years = np.arange(HORIZON, dtype=np.float64)
    return years if abs(growth) < 1e-9 else (1 + growth) ** years * np.sign(growth)


def _thinned(hires: pl.DataFrame) -> pl.DataFrame:
    """About _MOST records, evenly through each tier and sex by age, that keep its number of members."""
    if hires.height <= _MOST:
        return hires
    kind, members = ("tier", "group", "sex"), pl.col("members")
    whole = pl.col("so_far").max().over(kind)
    each = whole / (whole / sum_of(hires["members"]) * _MOST - 1e-9).ceil().clip(1)
    taken = (pl.col("so_far") / each + 0.5).floor()
    hires = hires.sort(*kind, *_ALIKE[1:], "service").with_columns(so_far=members.cum_sum().over(kind))
    hires = hires.with_columns(each=each, taken=taken)
    times = pl.col("taken") - pl.col("taken").shift(fill_value=0).over(kind)
    return hires.with_columns(members=times * pl.col("each")).filter(members > 0)


def _as_hired_today(under: AssumptionSet, members: pl.DataFrame, as_of: date, growth: float) -> pl.DataFrame:
    """At the age at which they were hired, on their first year's pay brought up to date."""
    age, parts = age_on(pl.col("birth_date"), as_of, under.default.settings.age_basis), []
    for basis, group in under.split(members.with_columns(age=age), as_of):
        unlimited = replace(basis, plan=basis.plan.model_copy(update={"pay_limit": None}))
        career = project_actives(unlimited, Cohorts(basis.cases(group, as_of).members), as_of)
        younger = pl.col("birth_date").dt.offset_by(pl.format("{}y", pl.lit(career.now)))
        parts.append(group.with_columns(birth_date=younger, salary=career.pay[0] * (1 + growth) ** career.now))
    hires = pl.concat(parts).drop("age", *history_fields(members).values()).sort("row_id")
    accounts = {name: 0.0 for basis in under for name in basis.plan.accounts}
    return hires.with_columns(service=0.0, contribution_balance=0.0, hire_date=as_of, **accounts)


def new_entrants(
    current: ProjectedCashFlows,
    cohorts: Mapping[int, ProjectedCashFlows],
    growth: float,
    payroll_growth: float | None = None,
) -> ProjectedCashFlows:
    """`cohorts` are the same hires in some years. Between those, a cohort's amounts are linear in the level of pay.

    Starting pay grows by `growth`, and so does the payroll, unless it has its own.
    """
    index = (1 + growth) ** np.arange(HORIZON)
    position = _pay_levels(growth)
    known, valued = position[list(cohorts)], np.stack([cohort.as_array() for cohort in cohorts.values()])
    entrants, payroll = ProjectedCashFlows.none().as_array(), current.as_array()[:2]  # before and after exits
    for year in range(1, HORIZON):
        weights = [np.interp(position[year], known, chosen) for chosen in np.eye(len(known))]
        cohort = np.tensordot(weights, valued, 1)
        wanting = (
            payroll[:, 0] * (index[year] if payroll_growth is None else (1 + payroll_growth) ** year)
            - payroll[:, year]
            - entrants[:2, year]
        )
        if (cohort[:2, 0] > 0).all() and (hired := (wanting / cohort[:2, 0]).max()) > 0:
            entrants[:, year:] += hired * cohort[:, : HORIZON - year]
            entrants[0, year] -= hired * cohort[0, 0] - wanting[0]  # a leaver and a replacement share one salary
    return ProjectedCashFlows(*entrants)
