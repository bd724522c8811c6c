"""How a benefit's value is divided between past and future service."""

from collections.abc import Callable

import numpy as np
import polars as pl

from muster.project.cases import Floats
from muster.project.errors import Problem, ProjectError
from muster.project.schema.valuation import CostMethod, Valuation
from muster.project.sums import summed
from muster.valuation.careers import Careers

# A benefit's [year, member] values on some version of the careers: the chance of an exit, times what is then due.
Revalue = Callable[[Careers], Floats]
# From a benefit's values, its accrued liability and normal cost for each member.
Method = Callable[[Floats, Revalue], tuple[Floats, Floats]]


class Discounting:
    """Weights that turn [year, member] amounts, paid at the exit time, into each member's present value."""

    def __init__(self, careers: Careers) -> None:
        self.careers, self.settings = careers, careers.basis.settings
        self.v = 1 / (1 + careers.basis.interest)
        discount = (self.v ** (np.arange(len(careers.pay)) + self.settings.exit_time))[:, None]
        self.at_entry = careers.from_entry * discount
        self.at_valuation = careers.from_now * discount * self.v**-careers.now
        self.worked = 1 - (1 - self.settings.exit_time) * careers.leaving  # the share of each year

    def value(self, amounts: Floats) -> Floats:
        return present_value(self.at_valuation, amounts)

    def first_year(self, amounts: Floats) -> Floats:
        first: Floats = amounts[self.careers.this_year] * self.v**self.settings.exit_time
        return first


def present_value(weights: Floats, amounts: Floats) -> Floats:
    total: Floats = np.einsum("ym,ym->m", weights, amounts)
    return total


def entry_age(d: Discounting) -> Method:
    """Normal cost is the level share of pay, or the level amount, that funds the benefit from entry."""
    careers, settings = d.careers, d.settings
    if settings.cost_method == "entry_age_gasb":
        settings = Valuation(decrement_timing=settings.decrement_timing)
    # Pay is measured against the valuation year's, so that a member with none still has a cost.
    base = np.ones_like(careers.pay) if settings.cost_method == "entry_age_amount" else careers.pay_scale
    # A year in which all leave at its start is worked by nobody, however leavers are credited.
    whole = base * (np.where(careers.leaving < 1 - 1e-14, 1.0, d.worked) if settings.leavers_credited else d.worked)
    over_career = present_value(d.at_entry, whole), d.value(whole), d.first_year(whole)
    as_assumed = careers.as_assumed()

    def costs(values: Floats, revalue: Revalue) -> tuple[Floats, Floats]:
        from_entry = revalue(as_assumed) if as_assumed else values
        career, future, first = over_career
        if settings.funding_span == "each_decrement":
            still_arises = np.logical_or.accumulate(((from_entry > 0) & (careers.from_entry > 0))[::-1], axis=0)[::-1]
            # The year of an exit at its start comes too late to pay for that exit.
            paying = whole * (
                still_arises if settings.exit_time else np.vstack([still_arises[1:], 0 * still_arises[:1]])
            )
            career, future, first = present_value(d.at_entry, paying), d.value(paying), d.first_year(paying)
        rate = np.divide(present_value(d.at_entry, from_entry), career, out=np.zeros_like(career), where=career > 0)
        if settings.new_entrant_load is True:
            first = np.where(first > 0, d.first_year(base), 0)
        elif settings.new_entrant_load:
            first = first * (1 + settings.new_entrant_load)
        return d.value(values) - rate * future, rate * first

    return costs


def projected_unit_credit(d: Discounting) -> Method:
    """Each exit's benefit is earned evenly over the service that leads up to it."""
    careers = d.careers
    service = careers.grid("service")[careers.this_year]
    at_exit = careers.grid("service") + d.settings.exit_time * careers.pace

    def earned(by: Floats) -> Floats:
        share: Floats = np.divide(by, at_exit, out=np.ones_like(at_exit), where=at_exit > by)
        return share

    past, with_this_year = earned(service) * (service > 0), earned(service + careers.pace)
    return lambda values, revalue: (d.value(values * past), d.value(values * (with_this_year - past)))


def unit_credit(d: Discounting) -> Method:
    """The liability is the value of the benefit earned so far, on pay so far."""
    earned, next_year = d.careers.frozen(0), d.careers.frozen(1)
    has_served = d.careers.grid("service")[d.careers.this_year] > 0

    def costs(values: Floats, revalue: Revalue) -> tuple[Floats, Floats]:
        accrued = d.value(revalue(earned)) * has_served
        return accrued, d.value(revalue(next_year)) - accrued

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
