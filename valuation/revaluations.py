"""The valuations that funding needs beside the main one: last year's, and this year's on other bases."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

import polars as pl

from muster.project.basis import AssumptionSet, Basis
from muster.project.build_basis import build_assumption_set
from muster.project.calendar import add_years, months_between
from muster.project.closed_basis import closed_stages
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project
from muster.project.rates import ReadTable
from muster.project.schema.funding import Funding, Liabilities
from muster.valuation.census import Census, chunks_to_value
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.roll_forward import Span
from muster.valuation.liabilities import Job, ValueJobs, value_jobs
from muster.valuation.results import Detail, ValuationResult, totals_of

# Last year's plan and assumptions; this year's plan with last year's assumptions; and this year's both.
Stage = Literal["prior", "amended", "current"]
_ON_LAST_YEARS = Problem(
    "muster.yml (funding)",
    "That is with this year's plan on last year's assumptions, which the change of plan is measured on.",
    "If its new provisions need new rates, add those to last year's set, and name it as `prior_assumptions`.",
)


def stages(
    project: Project, funding: Funding, sets: Mapping[str, AssumptionSet], read: ReadTable
) -> dict[Stage, AssumptionSet]:
    """Stages between which nothing changed are the same object."""
    current = sets[project.main_assumptions or ""]
    prior = amended = sets[funding.prior_assumptions or current.name]
    if (closing := project.known.last_closed) and closing.basis:
        prior, amended = closed_stages(project, funding, closing, sets, read)
    elif funding.prior_plan is not None:
        then = project.model_copy(update={"plan": project.plan.with_provisions(funding.prior_plan)})
        prior = build_assumption_set(then, amended.name, read).under(current.default.settings)
    return {"prior": prior, "amended": amended, "current": current}


@dataclass(frozen=True)
class Revaluations:
    """Values a census when its totals are first asked for."""

    census: Census
    as_of: date
    prior_date: date | None
    stages: Mapping[Stage, AssumptionSet]
    cash_flows: ValuationResult  # of the main valuation
    by_interest: Mapping[float, pl.DataFrame]  # its totals, at each rate at which it has been valued
    value_jobs: ValueJobs = value_jobs
    _totals: dict[tuple[date, Stage, float, bool], pl.DataFrame] = field(default_factory=dict, init=False)

    @property
    def current(self) -> AssumptionSet:
        return self.stages["current"]

    def latest_alike(self, stage: Stage) -> Stage:
        return [name for name, other in self.stages.items() if other is self.stages[stage]][-1]

    def value(
        self, assumption_set: AssumptionSet, members: pl.DataFrame, day: date, detail: Detail | None = None
    ) -> ValuationResult:
        return self.value_jobs([Job(assumption_set, members, day, detail or Detail())])[0]

    def last_years_census(self, fund: FundValuation) -> date | None:
        """Where liabilities are rolled forward a year or more, it is today's."""
        return self.as_of if months_between(self.as_of, fund.as_of) >= 12 else self.prior_date

    def figures(
        self,
        fund: FundValuation,
        typed: Liabilities,
        stage: Stage,
        assets: float | None,
        *,
        last_year: bool = False,
        gasb_at: float | None = None,
    ) -> dict[str, float]:
        """A fund's liabilities; and the pay that its normal cost is for, valued and as a share of the payroll."""
        fund = fund if stage == "current" else fund.at_closed_growth
        day, span = self.as_of, fund.span(self.stages[stage].default.interest if gasb_at is None else gasb_at)
        if last_year:
            day = self.last_years_census(fund) or day
            span = Span(day, add_years(fund.as_of, -1), span.interest)
        found = fund.liabilities(typed, self.totals(day, stage, gasb_at=gasb_at), assets, span)
        return with_pay_valued(found, self.stages[stage].default) if typed.normal_cost is None else found

    def changes(self, fund: FundValuation) -> dict[str, float]:
        """What the year's changes of plan and then of assumptions add to a fund's liability."""
        prior, amended, current = (self.figures(fund, Liabilities(), s, None).get("aal", 0.0) for s in self.stages)
        return {"plan_changes": amended - prior, "assumption_changes": current - amended}

    def know(self, day: date, stage: Stage, totals: pl.DataFrame) -> None:
        """Takes the totals of a whole census that has been valued for another purpose."""
        self._totals[day, self.latest_alike(stage), round(self.stages[stage].default.interest, 9), False] = totals

    def totals(self, day: date, stage: Stage, *, gasb_at: float | None = None) -> pl.DataFrame:
        """By fund and status. `gasb_at` asks for GASB's cost method, at that discount rate."""
        stage, chosen = self.latest_alike(stage), self.stages[stage]
        interest = round(chosen.default.interest if gasb_at is None else gasb_at, 9)
        other_method = gasb_at is not None and not is_gasb_method(chosen)
        if (day, stage, other_method) == (self.as_of, "current", False) and interest in self.by_interest:
            return self.by_interest[interest]
        if (key := (day, stage, interest, other_method)) not in self._totals:
            if other_method:
                chosen = under_gasb(chosen)
            chosen = chosen.at_interest(interest)
            parts = (self.value(chosen, members, day).values for members in chunks_to_value(self.census, day, chosen))
            try:
                self._totals[key] = totals_of(pl.concat(map(totals_of, parts)))
            except ProjectError as error:
                raise ProjectError(*error.problems, *[_ON_LAST_YEARS] * (stage == "amended")) from None
        return self._totals[key]


def with_pay_valued(figures: dict[str, float], basis: Basis) -> dict[str, float]:
    if not figures.get("pv_first_salary"):
        return figures
    whole = figures["pay"] / (1 + basis.interest) ** basis.settings.pay_time
    earned = whole if basis.settings.charges_whole_payroll else figures["pv_first_salary"]
    return figures | {"normal_cost_pay": earned, "share_earned": earned / whole}


def is_gasb_method(assumption_set: AssumptionSet) -> bool:
    settings = assumption_set.default.settings
    plain = settings.funding_span == "career" and not (settings.leavers_credited or settings.new_entrant_load)
    plain = plain and not any(basis.plan.level_amount for basis in assumption_set)
    return settings.cost_method == "entry_age_gasb" or (settings.cost_method == "entry_age_percent" and plain)


def under_gasb(assumption_set: AssumptionSet) -> AssumptionSet:
    return assumption_set.under(assumption_set.default.settings.model_copy(update={"cost_method": "entry_age_gasb"}))
