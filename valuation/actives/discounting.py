"""Present values along a career: at entry, and at the valuation date."""

import numpy as np

from muster.project.arrays import Floats
from muster.valuation.actives.benefit_value import present_value
from muster.valuation.actives.projection import ActiveProjection


class Discounting:
    """Weights that turn [year, cohort] amounts, paid when pay is, into present values."""

    def __init__(self, projection: ActiveProjection) -> None:
        self.projection, self.settings = projection, projection.basis.settings
        self.v = 1 / (1 + projection.basis.interest)
        years = np.arange(len(projection.pay))[:, None]
        discount = self.v ** (years + self.settings.pay_time)
        self.at_entry = projection.survival_from_entry * discount
        self.at_valuation = projection.survival_from_valuation * discount * self.v**-projection.now
        self.in_first_year = (years == projection.now) * self.v**self.settings.pay_time
        not_worked = (1 - self.settings.pay_time) * projection.leaving
        for decrement, rates in projection.exits.items():
            if np.any(sooner := self.settings.pay_time - projection.exit_times(decrement)):
                not_worked = not_worked + sooner * rates
        self.worked = np.where(not_worked > 1 - 1e-14, 0.0, 1 - not_worked)  # the share of each year

    @property
    def is_level_dollar(self) -> bool:
        method = self.settings.cost_method
        return method == "entry_age_amount" or (
            method == "entry_age_percent" and self.projection.basis.plan.level_amount
        )

    @property
    def cost_base(self) -> Floats:
        """What a cost is level against. Pay is measured against this year's, so that a member with none has a cost."""
        return np.ones_like(self.projection.pay) if self.is_level_dollar else self.projection.salary_scale

    def value(self, amounts: Floats) -> Floats:
        return present_value(self.at_valuation, amounts)

    def by_year(self, amounts: Floats) -> Floats:
        """[year, cohort] amounts added up for each year from the valuation date."""
        year = np.maximum(np.arange(len(amounts))[:, None] - self.projection.now, 0)
        return np.asarray(np.bincount(year.ravel(), amounts.ravel(), len(amounts)), dtype=np.float64)

    def first_year(self, amounts: Floats) -> Floats:
        first: Floats = amounts[self.projection.this_year] * self.v**self.settings.pay_time
        return first
