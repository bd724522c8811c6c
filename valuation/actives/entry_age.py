"""The entry age normal cost method. For each member and benefit:

    normal cost rate  = value at entry of benefits ÷ value at entry of pay
    normal cost       = normal cost rate × value of this year's pay
    accrued liability = PVB − normal cost rate × value of future pay

With no interest, take a member who earns 1,000 in each of four years and then draws 400. The rate is 400 ÷ 4,000, or
10%. After two years the normal cost is 100, and the accrued liability is 400 − 10% × 2,000 = 200.

Here "pay" is `Discounting.cost_base`: a multiple of this year's pay, or under level dollar 1 a year.
"""

from dataclasses import dataclass

import numpy as np

from muster.project.arrays import Floats
from muster.project.schema.valuation import Valuation
from muster.valuation.actives.benefit_value import BenefitValue, Costs, Revalue, present_value
from muster.valuation.actives.discounting import Discounting


@dataclass(frozen=True)
class ValueOfPay:
    """For each member, over the years in which a benefit is funded."""

    at_entry: Floats
    this_year: Floats
    future: Floats  # this year's included
    yearly: Floats  # [year, cohort]


@dataclass(frozen=True)
class EntryAgeSteps:
    benefits_at_entry: Floats
    pay: ValueOfPay
    normal_cost_rate: Floats
    normal_cost: Floats
    future_normal_costs: Floats
    accrued_liability: Floats


class EntryAgeNormal:
    def __init__(self, discounting: Discounting) -> None:
        self._discounting, self._projection, settings = discounting, discounting.projection, discounting.settings
        if settings.cost_method == "entry_age_gasb":  # GASB allows none of the variants
            settings = Valuation(decrement_timing=settings.decrement_timing)
        self._settings, worked = settings, discounting.worked
        if settings.leavers_credited:  # but a year in which all leave at its start is worked by nobody
            worked = np.where(self._projection.leaving < 1 - 1e-14, 1.0, worked)
        self._career_pay = discounting.cost_base * worked
        self._over_career, self._as_assumed = self._value_of(self._career_pay), self._projection.as_assumed()

    def __call__(self, benefit: BenefitValue, pvb: Floats, revalue: Revalue) -> Costs:
        steps, discounting = self.steps(benefit, pvb, revalue), self._discounting

        def by_year() -> tuple[Floats, Floats]:
            rate, pay = (
                discounting.at_valuation * self._projection.cohorts.summed(steps.normal_cost_rate),
                steps.pay.yearly,
            )
            return discounting.by_year(rate * self._charged(pay)), discounting.by_year(rate * pay)

        return Costs(steps.accrued_liability, steps.normal_cost, by_year)

    def steps(self, benefit: BenefitValue, pvb: Floats, revalue: Revalue) -> EntryAgeSteps:
        # Seen from entry, a career follows the assumptions, and not the census's pay history or balance.
        from_entry = revalue(self._as_assumed) if self._as_assumed else benefit
        benefits_at_entry = from_entry.total(self._discounting.at_entry)
        pay = self._over_career if self._settings.funding_span == "career" else self._while_it_can_arise(from_entry)
        normal_cost_rate = np.divide(benefits_at_entry, pay.at_entry, out=np.zeros(len(pvb)), where=pay.at_entry > 0)
        normal_cost = normal_cost_rate * pay.this_year
        future_normal_costs = normal_cost_rate * pay.future
        accrued_liability = pvb - future_normal_costs
        return EntryAgeSteps(
            benefits_at_entry, pay, normal_cost_rate, normal_cost, future_normal_costs, accrued_liability
        )

    def explained(self, steps: EntryAgeSteps) -> dict[str, Floats]:
        """The steps in dollars of pay, as `muster explain` heads them."""
        pay = self._projection.pay[self._projection.this_year]
        by_pay = not self._discounting.is_level_dollar and (pay > 0).all()
        unit, base, cost = (pay, "pay", "normal cost rate") if by_pay else (1.0, "1 a year", "normal cost a year")
        return {
            "benefits valued at entry": steps.benefits_at_entry,
            f"{base} valued at entry": steps.pay.at_entry * unit,
            cost: steps.normal_cost_rate / unit,
            f"{base}, this year": steps.pay.this_year * unit,
            "normal_cost": steps.normal_cost,
            f"{base}, all future years": steps.pay.future * unit,
            "future normal costs": steps.future_normal_costs,
            "pvb": steps.accrued_liability + steps.future_normal_costs,
            "aal": steps.accrued_liability,
        }

    def _value_of(self, pay: Floats) -> ValueOfPay:
        discounting, each = self._discounting, self._projection.cohorts.each
        at_entry, this_year = present_value(discounting.at_entry, pay), discounting.first_year(self._charged(pay))
        return ValueOfPay(each(at_entry), each(this_year), each(discounting.value(pay)), pay)

    def _charged(self, pay: Floats) -> Floats:
        if (load := self._settings.new_entrant_load) is True:  # leavers are replaced, so the whole year is paid for
            return np.where(pay > 0, self._discounting.cost_base, 0)
        return pay * (1 + load) if load else pay

    def _while_it_can_arise(self, benefit: BenefitValue) -> ValueOfPay:
        due = (benefit.grid != 0) & (self._projection.survival_from_entry > 0)
        in_later_years = np.vstack([np.logical_or.accumulate(due[:0:-1], axis=0)[::-1], np.zeros_like(due[:1])])
        # The year of an exit at its start comes too late to pay for that exit.
        still_to_come = in_later_years | (due & (self._projection.exit_times(benefit.decrement) > 0))
        return self._value_of(self._career_pay * still_to_come)
