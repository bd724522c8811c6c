"""The plan as heavylight models. `t` counts years from the valuation date, and is negative in the past.

A model holds members of one sex and age. So mortality and annuity factors are scalars, nobody is projected past the
last age, and one pass from entry gives both the value at entry and the value now.
"""

import numpy as np
from heavylight import Model

from benchmarks import plan

V = 1 / (1 + plan.INTEREST)
GROWTH = 1 + plan.CONTRIBUTION_INTEREST
MONTHS = np.arange(12) / 12
# A year's monthly payments of 1 in all, and what a death in the year takes from them.
WHOLE_YEAR, LOST_ON_DEATH = float(np.mean(V**MONTHS)), float(np.mean(MONTHS * V**MONTHS))
TERMINATION, RAISE = np.array(plan.TERMINATION), 1 + np.array(plan.SALARY_INCREASE)


class Factors(Model):
    """Takes `active`, `retired` and `spouse`: death rates by the member's age."""

    def annuity(self, life: str, age: int) -> float:
        q = getattr(self, life)[age]
        later = (1 - q) * V * (1 + plan.COLA) * self.annuity(life, age + 1) if q < 1 else 0.0
        return WHOLE_YEAR - q * LOST_ON_DEATH + later

    def deferred(self, age: int) -> float:
        if age >= plan.UNREDUCED_AGE:
            return self.annuity("retired", age)
        return (1 - self.active[age]) * V * self.deferred(age + 1)

    def on_retiring(self, age: int) -> float:
        reduction = plan.REDUCTION * max(plan.UNREDUCED_AGE - age - 0.5, 0)
        return (1 - reduction) * (self.annuity("retired", age) + self.annuity("retired", age + 1)) / 2

    def on_leaving(self, age: int) -> float:
        return (self.deferred(age) + self.deferred(age + 1)) / 2

    def on_dying(self, age: int) -> float:
        return plan.MARRIED * plan.SPOUSES_SHARE * (self.annuity("spouse", age) + self.annuity("spouse", age + 1)) / 2


class Cohort(Model):
    """Takes `age`, `factors` and the `first` year of entry; and by member `entry`, `served`, `salary` and `balance`."""

    def employed(self, t: int) -> np.ndarray | bool:
        return True if t >= 0 else self.entry <= t

    def service(self, t: int) -> np.ndarray:
        return self.served + t if t >= 0 else np.maximum(self.served + t, 0)

    def whole_years(self, t: int) -> np.ndarray:
        return self.service(t).astype(np.intp)

    def service_at_exit(self, t: int) -> np.ndarray:
        return self.service(t) + 0.5

    def vested(self, t: int) -> np.ndarray:
        return self.service_at_exit(t) >= plan.VESTING

    def can_retire(self, t: int) -> np.ndarray:
        age = self.age + t
        return self.service_at_exit(t) >= (0 if age >= 65 else 10 if age >= 55 else 30)

    def pay(self, t: int) -> np.ndarray | float:
        if t > 0:
            return self.pay(t - 1) * RAISE.take(self.whole_years(t - 1), mode="clip")
        if t < self.first:
            return 0.0
        if t < 0:
            return self.pay(t + 1) / RAISE.take(self.whole_years(t), mode="clip") * self.employed(t)
        return self.salary

    def accrued(self, t: int) -> np.ndarray:
        earned = (self.pay(t) + self.pay(t - 3)) * 0.5 + self.pay(t - 1) + self.pay(t - 2)
        years = 3 if t >= 3 else np.clip(t + 0.5 - self.entry, 0.5, 3)
        return earned * self.service_at_exit(t) * (plan.ACCRUAL / years)

    def death(self, t: int) -> float:
        return self.factors.active[self.age + t]

    def termination(self, t: int) -> np.ndarray:
        return TERMINATION.take(self.whole_years(t), mode="clip") * ~self.can_retire(t)

    def retirement(self, t: int) -> np.ndarray:
        return min(plan.RETIREMENT[self.age + t], 1 - self.death(t)) * self.can_retire(t)

    def leaving(self, t: int) -> np.ndarray:
        rate = self.termination(t) + self.retirement(t) + self.death(t)
        return rate if t >= 0 else rate * self.employed(t)

    def present(self, t: int) -> np.ndarray | float:
        """The chance of being at work, from entry."""
        return 1.0 if t == self.first else self.present(t - 1) * (1 - self.leaving(t - 1))

    def weight(self, t: int) -> np.ndarray | float:
        return self.present(t) * V ** (t + 0.5)

    def pensions(self, t: int) -> np.ndarray:
        age, factors = self.age + t, self.factors
        if_vested = self.termination(t) * factors.on_leaving(age) + self.death(t) * factors.on_dying(age)
        factor = if_vested * self.vested(t) + self.retirement(t) * factors.on_retiring(age)
        return self.weight(t) * self.accrued(t) * factor

    def contributions(self, t: int, actual: bool) -> np.ndarray | float:
        """The balance as the year starts: from the census's, or as assumed from entry."""
        if t == (0 if actual else self.first):
            return self.balance if actual else 0.0
        return self.contributions(t - 1, actual) * GROWTH + self.pay(t - 1) * (plan.CONTRIBUTION_RATE * GROWTH**0.5)

    def refunded(self, t: int) -> np.ndarray:
        return self.weight(t) * (self.termination(t) + self.death(t)) * ~self.vested(t)

    def refunds(self, t: int, actual: bool) -> np.ndarray:
        half_a_year = self.pay(t) * (plan.CONTRIBUTION_RATE * 0.5 * GROWTH**0.25)
        return self.refunded(t) * (self.contributions(t, actual) * GROWTH**0.5 + half_a_year)

    def payroll(self, t: int) -> np.ndarray:
        return self.weight(t) * self.pay(t) * (1 - 0.5 * self.leaving(t))

    def results(self) -> np.ndarray:
        """Axes: `plan.RESULTS`, member."""
        past, future = range(self.first, 0), range(plan.LAST_AGE - self.age + 1)
        unvested = future[: plan.VESTING]
        past_benefits = sum(self.pensions(t) + self.refunds(t, False) for t in past)
        pensions, pay = sum(map(self.pensions, future)), sum(map(self.payroll, future))
        at_entry = past_benefits + pensions + sum(self.refunds(t, False) for t in unvested)
        cost_rate = at_entry / (sum(map(self.payroll, past)) + pay)
        pvb = pensions + sum(self.refunds(t, True) for t in unvested)
        return np.array([pvb, pvb - cost_rate * pay, cost_rate * self.payroll(0), pay]) / self.present(0)
