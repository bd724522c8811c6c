"""How a benefit's value is divided between past and future service."""

from collections.abc import Callable

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.errors import Problem, ProjectError
from muster.project.schema.valuation import CostMethod
from muster.project.sums import summed
from muster.valuation.actives.benefit_value import BenefitValue, Revalue
from muster.valuation.actives.discounting import Discounting
from muster.valuation.actives.entry_age import EntryAgeNormal

# From a benefit's value on each exit and its PVB: each member's accrued liability and normal cost.
Method = Callable[[BenefitValue, Floats, Revalue], tuple[Floats, Floats]]


def projected_unit_credit(discounting: Discounting) -> Method:
    """Each exit's benefit is earned evenly over the service that leads up to it."""
    projection = discounting.projection
    service = projection.grid("service")[projection.this_year]
    at_exit = projection.grid("service") + discounting.settings.exit_time * projection.service_accrual

    def earned(by: Floats) -> Floats:
        share: Floats = np.divide(by, at_exit, out=np.ones_like(at_exit), where=at_exit > by)
        return share * discounting.at_valuation

    past = earned(service) * (service > 0)
    this_year = earned(service + projection.service_accrual) - past
    return lambda benefit_value, pvb, revalue: (benefit_value.total(past), benefit_value.total(this_year))


def unit_credit(discounting: Discounting) -> Method:
    """The liability is the value of the benefit earned so far, on pay so far."""
    earned, next_year = discounting.projection.frozen(0), discounting.projection.frozen(1)
    if_served = discounting.at_valuation * (
        discounting.projection.grid("service")[discounting.projection.this_year] > 0
    )

    def costs(benefit_value: BenefitValue, pvb: Floats, revalue: Revalue) -> tuple[Floats, Floats]:
        accrued = revalue(earned).total(if_served)
        return accrued, revalue(next_year).total(discounting.at_valuation) - accrued

    return costs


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
        cause = f"The aggregate method needs the assets of the fund `{min(lacking)}`."
        raise ProjectError(Problem("muster.yml (valuation)", cause, "Give `assets` here, or a `funding` section."))
    unfunded = summed(pl.col("pvb")).over("fund") - pl.col("fund").replace_strict(assets, return_dtype=pl.Float64)
    future_pay = summed(pl.col("pv_future_salary")).over("fund")
    rate = pl.when(future_pay > 0).then(unfunded / future_pay).otherwise(0.0)
    return values.with_columns(
        aal=pl.col("pvb") - rate * pl.col("pv_future_salary"), normal_cost=rate * pl.col("pv_first_salary")
    )
