"""What a benefit is worth on each exit of each member."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.fields import Decrement
from muster.valuation.actives.cohorts.grouping import NONE, Powers
from muster.valuation.actives.cohorts.polynomials import Polynomial
from muster.valuation.actives.projection import ActiveProjection


@dataclass
class BenefitValue:
    """The chance of each exit, times what is then due, valued at the moment in the year when pay is."""

    projection: ActiveProjection
    decrement: Decrement
    grids: dict[Powers, Floats] = field(default_factory=dict)  # a polynomial's coefficients, as [year, cohort]
    apart: list[tuple[Ints, Ints, Floats]] = field(default_factory=list)  # exits, members and values, beside those
    amounts: Floats | float = 0.0  # [year, member]: the lump sum, or the yearly pension; kept only to explain a value

    def set(self, due: Ints, value: Polynomial) -> None:
        for powers, coefficients in value.terms.items():
            if powers in self.grids:
                self.grids[powers].ravel()[due] = coefficients
            else:
                self.grids[powers] = self.projection.on_grid(due, coefficients)

    @property
    def grid(self) -> Floats:
        """[year, member], where no cohort is shared."""
        return self.grids[NONE] if self.grids else np.zeros(self.projection.pay.shape)

    def total(self, weights: Floats) -> Floats:
        """Each member's sum over the years, with [year, cohort] weights."""
        cohorts = self.projection.cohorts
        total = np.zeros(cohorts.members.height)
        for powers, grid in self.grids.items():
            by_member = cohorts.each(present_value(weights, grid))
            total += np.multiply(by_member, cohorts.factor(powers), out=by_member)
        for due, member, values in self.apart:
            total += np.bincount(member, weights.ravel().take(due) * values, len(total))
        return total

    def plan_total(self, weights: Floats) -> float:
        """`total`, summed over the members."""
        shared = (present_value(weights, grid) @ self.projection.cohorts.total(p) for p, grid in self.grids.items())
        counts = self.projection.cohorts.counts
        apart = (weights.ravel().take(due) @ (values * counts[member]) for due, member, values in self.apart)
        return float(sum(shared) + sum(apart))


@dataclass(frozen=True)
class Costs:
    """A benefit's value, divided by a cost method."""

    aal: Floats  # by member
    normal_cost: Floats
    # All the members' normal cost in each year to come, valued today: as it is charged, and without any load.
    by_year: Callable[[], tuple[Floats, Floats]]


# A benefit's value on another version of the careers.
Revalue = Callable[[ActiveProjection], BenefitValue]


def present_value(weights: Floats, amounts: Floats) -> Floats:
    total: Floats = np.einsum("yp,yp->p", weights, amounts)
    return total
