"""How a benefit's value is divided between past and future service."""

from dataclasses import dataclass

import numpy as np

from muster.project.basis import Basis
from muster.project.cases import Floats
from muster.valuation.careers import Careers


@dataclass(frozen=True)
class Costs:
    """One value for each member."""

    pvb: Floats
    aal: Floats
    normal_cost: Floats


class EntryAgePercent:
    """Normal cost is the share of pay that, paid from entry, funds the benefit."""

    def __init__(self, basis: Basis, careers: Careers) -> None:
        v, exit_time = 1 / (1 + basis.interest), basis.settings.exit_time
        discount = (v ** (np.arange(len(careers.pay)) + exit_time))[:, None]
        self._at_entry = careers.from_entry * discount
        self._at_valuation = careers.from_now * discount * v**-careers.now
        # Pay is measured against the valuation year's, so that a member with none still has a cost.
        earned = careers.pay_scale * (1 - (1 - exit_time) * careers.leaving)
        this_year = careers.now, np.arange(len(careers.now))
        self._career_pay = _present_value(self._at_entry, earned)
        self._future_pay = _present_value(self._at_valuation, earned)
        self._first_pay = earned[this_year] * v**exit_time
        self.pv_future_salary: Floats = self._future_pay * careers.pay[this_year]

    def costs(self, values: Floats) -> Costs:
        """`values` is [year, member]: the chance of an exit, times what is then due."""
        pvb, at_entry = _present_value(self._at_valuation, values), _present_value(self._at_entry, values)
        rate = np.divide(at_entry, self._career_pay, out=np.zeros_like(pvb), where=self._career_pay > 0)
        return Costs(pvb, pvb - rate * self._future_pay, rate * self._first_pay)


def _present_value(weights: Floats, amounts: Floats) -> Floats:
    total: Floats = np.einsum("ym,ym->m", weights, amounts)
    return total
