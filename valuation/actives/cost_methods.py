"""How a benefit's value is divided between past and future service."""

from collections.abc import Callable

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.errors import Problem, ProjectError
from muster.project.schema.valuation import CostMethod, Valuation
from muster.project.sums import summed
from muster.valuation.actives.benefit_value import BenefitValue, present_value
from muster.valuation.actives.projection import ActiveProjection

# A benefit's worth on some version of the careers.
Revalue = Callable[[ActiveProjection], BenefitValue]
# From a benefit's worth and its present value, its accrued liability and normal cost for each member.
Method = Callable[[BenefitValue, Floats, Revalue], tuple[Floats, Floats]]


class Discounting:
    """Weights that turn [year, cohort] amounts, paid at the exit time, into present values."""

    def __init__(self, projection: ActiveProjection) -> None:
        self.projection, self.settings = projection, projection.basis.settings
        self.v = 1 / (1 + projection.basis.interest)
        years = np.arange(len(projection.pay))[:, None]
        discount = self.v ** (years + self.settings.exit_time)
        self.at_entry = projection.survival_from_entry * discount
        self.at_valuation = projection.survival_from_valuation * discount * self.v**-projection.now
        self.in_first_year = (years == projection.now) * self.v**self.settings.exit_time
        self.worked = 1 - (1 - self.settings.exit_time) * projection.leaving  # the share of each year

    @property
    def cost_base(self) -> Floats:
        """What a cost is level against. Pay is measured against this year's, so that a member with none has a cost."""
        method, projection = self.settings.cost_method, self.projection
        is_level = method == "entry_age_amount" or (
            method == "entry_age_percent" and projection.basis.plan.level_amount
        )
        return np.ones_like(projection.pay) if is_level else projection.salary_scale

    def value(self, amounts: Floats) -> Floats:
        return present_value(self.at_valuation, amounts)

    def first_year(self, amounts: Floats) -> Floats:
        first: Floats = amounts[self.projection.this_year] * self.v**self.settings.exit_time
        return first


def entry_age(discounting: Discounting) -> Method:
    """Normal cost is the level share of pay, or the level amount, that funds the benefit from entry."""
    projection, settings = discounting.projection, discounting.settings
    if settings.cost_method == "entry_age_gasb":
        settings = Valuation(decrement_timing=settings.decrement_timing)
    base = discounting.cost_base
    # A year in which all leave at its start is worked by nobody, however leavers are credited.
    whole = base * (
        np.where(projection.leaving < 1 - 1e-14, 1.0, discounting.worked)
        if settings.leavers_credited
        else discounting.worked
    )

    def shares(paying: Floats) -> tuple[Floats, Floats]:
        """Of a value at entry: the share that is still to be paid, and the share that this year pays."""
        career, first = present_value(discounting.at_entry, paying), discounting.first_year(paying)
        if settings.new_entrant_load is True:
            first = np.where(first > 0, discounting.first_year(base), 0)
        elif settings.new_entrant_load:
            first = first * (1 + settings.new_entrant_load)
        per_career = np.divide(1, career, out=np.zeros_like(career), where=career > 0)
        return projection.cohorts.each(discounting.value(paying) * per_career), projection.cohorts.each(
            first * per_career
        )

    over_career, as_assumed = shares(whole), projection.as_assumed()

    def costs(benefit_value: BenefitValue, pvb: Floats, revalue: Revalue) -> tuple[Floats, Floats]:
        survival_from_entry, (future, first) = revalue(as_assumed) if as_assumed else benefit_value, over_career
        if settings.funding_span == "each_decrement":
            arises = np.logical_or.accumulate(
                ((survival_from_entry.grid > 0) & (projection.survival_from_entry > 0))[::-1], axis=0
            )[::-1]
            # The year of an exit at its start comes too late to pay for that exit.
            future, first = shares(whole * (arises if settings.exit_time else np.vstack([arises[1:], 0 * arises[:1]])))
        at_entry = survival_from_entry.total(discounting.at_entry)
        return pvb - at_entry * future, at_entry * first

    return costs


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
    "entry_age_percent": entry_age,
    "entry_age_amount": entry_age,
    "entry_age_gasb": entry_age,
    "projected_unit_credit": projected_unit_credit,
    "unit_credit": unit_credit,
    "aggregate": entry_age,  # for health; `spread_over_pay` then sets the pensions' costs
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
