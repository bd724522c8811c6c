"""How a benefit's value is divided between past and future service."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.codes import is_surely_a_code
from muster.project.errors import Problem, ProjectError
from muster.project.fields import MEMBER_COUNT, Decrement
from muster.project.schema.valuation import CostMethod
from muster.project.sums import summed
from muster.valuation.actives.benefit_value import BenefitValue, Costs, Revalue
from muster.valuation.actives.discounting import Discounting
from muster.valuation.actives.entry_age import EntryAgeNormal
from muster.valuation.actives.projection import ActiveProjection

# From a benefit's value on each exit, and each member's PVB.
Method = Callable[[BenefitValue, Floats, Revalue], Costs]


def projected_unit_credit(discounting: Discounting) -> Method:
    """Each exit's benefit is earned evenly over the service that leads up to it."""
    projection = discounting.projection

    def earned(years_on: int, decrement: Decrement) -> Floats:
        return _share_served(projection, years_on, decrement) * discounting.at_valuation

    kept = cache(earned)

    def costs(benefit: BenefitValue, pvb: Floats, revalue: Revalue) -> Costs:
        by_year = partial(_growth, projection, lambda years_on: benefit.plan_total(earned(years_on, benefit.decrement)))
        now, next_year = kept(0, benefit.decrement), kept(1, benefit.decrement)
        return Costs(benefit.total(now), benefit.total(next_year - now), by_year)

    return costs


def _share_served(projection: ActiveProjection, years_on: int, decrement: Decrement) -> Floats:
    """Of the service at each exit."""
    service = projection.grid("service")[projection.this_year]
    at_exit = projection.grid("service") + projection.exit_times(decrement) * projection.service_accrual
    by = service + years_on * projection.service_accrual
    share: Floats = np.divide(by, at_exit, out=np.ones_like(at_exit), where=at_exit > by)
    return share * ((service > 0) | (years_on > 0))


def accrued_part(projection: ActiveProjection, years_on: int, decrement: Decrement) -> ActiveProjection:
    """Careers whose expected payments are those earned by then, under either unit credit method."""
    share = _share_served(projection, years_on, decrement)
    if projection.basis.settings.cost_method == "unit_credit":
        projection, share = projection.frozen(years_on), np.sign(share)
    return replace(projection, survival_from_valuation=projection.survival_from_valuation * share)


def unit_credit(discounting: Discounting) -> Method:
    """The liability is the value of the benefit earned so far, on pay so far."""
    projection, at_valuation = discounting.projection, discounting.at_valuation
    earned, next_year = projection.frozen(0), projection.frozen(1)
    if_served = at_valuation * (projection.grid("service")[projection.this_year] > 0)

    def costs(benefit: BenefitValue, pvb: Floats, revalue: Revalue) -> Costs:
        accrued = revalue(earned).total(if_served)

        def accrued_by(years_on: int) -> float:
            if not years_on:
                return float(projection.cohorts.summed(accrued).sum())
            return revalue(projection.frozen(years_on)).plan_total(at_valuation)

        return Costs(
            accrued, revalue(next_year).total(at_valuation) - accrued, partial(_growth, projection, accrued_by)
        )

    return costs


def _growth(projection: ActiveProjection, accrued_by: Callable[[int], float]) -> tuple[Floats, Floats]:
    """Under unit credit, a year's normal cost is what it adds to the value of the benefits earned."""
    years = int((projection.survival_from_valuation > 0).sum(axis=0).max())
    costs = np.diff([accrued_by(years_on) for years_on in range(years + 1)])
    costs = np.pad(costs, (0, len(projection.pay) - len(costs)))
    return costs, costs


METHODS: dict[CostMethod, Callable[[Discounting], Method]] = {
    "entry_age_percent": EntryAgeNormal,
    "entry_age_amount": EntryAgeNormal,
    "entry_age_gasb": EntryAgeNormal,
    "projected_unit_credit": projected_unit_credit,
    "unit_credit": unit_credit,
    "aggregate": EntryAgeNormal,  # for health; `spread_over_pay` then sets the pensions' costs
}


def spread_over_pay(values: pl.DataFrame, assets: dict[str, float]) -> pl.DataFrame:
    """The aggregate method: one share of future pay funds whatever each fund's assets do not."""
    if lacking := set(values["fund"]) - assets.keys():
        is_code = (values["fund"] == min(lacking)).sum() > 2 or is_surely_a_code(min(lacking))
        which = f"the fund `{min(lacking)}`" if is_code else "a fund that few members have"
        cause = f"The aggregate method needs the assets of {which}."
        raise ProjectError(Problem("muster.yml (valuation)", cause, "Give `assets` here, or a `funding` section."))
    members = pl.col(MEMBER_COUNT) if MEMBER_COUNT in values else 1.0
    unfunded = summed(pl.col("pvb") * members).over("fund") - pl.col("fund").replace_strict(
        assets, return_dtype=pl.Float64
    )
    future_pay = summed(pl.col("pv_future_salary") * members).over("fund")
    rate = pl.when(future_pay > 0).then(unfunded / future_pay).otherwise(0.0)
    return values.with_columns(
        aal=pl.col("pvb") - rate * pl.col("pv_future_salary"), normal_cost=rate * pl.col("pv_first_salary")
    )
