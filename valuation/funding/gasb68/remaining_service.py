"""The service that a fund's members are still expected to give."""

from datetime import date

import polars as pl

from muster.project.calendar import age_on
from muster.project.counts import counts_of
from muster.project.sums import sum_of
from muster.valuation.actives.cohorts.batches import batches
from muster.valuation.actives.discounting import Discounting
from muster.valuation.actives.projection import project_actives
from muster.valuation.census import chunks_to_value
from muster.valuation.funding.funds import FundValuation
from muster.valuation.results import Detail
from muster.valuation.revaluations import Revaluations, Stage


def future_service(fund: FundValuation, valuations: Revaluations, day: date, stage: Stage) -> dict[str, float]:
    """The `actives`, their average `future_service` in years of employment, and all the `members` who are valued."""
    assumed, actives, years = valuations.stages[stage], 0.0, 0.0
    age = age_on(pl.col("birth_date"), day, assumed.default.settings.age_basis)
    for members in chunks_to_value(valuations.census, day, assumed):
        own = pl.lit(fund.whole_census) | (pl.col("fund") == fund.census_name)
        for basis, group in assumed.split(members.filter(own, status="active").with_columns(age=age), day):
            for cohorts in batches(basis, basis.cases(group, day).members, day, Detail()):
                careers, counts = project_actives(basis, cohorts, day), counts_of(cohorts.members)
                to_come = (careers.survival_from_valuation * Discounting(careers).worked).sum(axis=0)
                actives, years = actives + counts.sum(), years + float(cohorts.each(to_come) @ counts)
    everyone = sum_of(fund.own(valuations.totals(day, stage))["members"])
    return {
        "actives": float(actives),
        "future_service": float(years / actives) if actives else 0.0,
        "members": everyone or 1.0,
    }
