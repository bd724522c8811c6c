"""What one of the plan's benefits is worth on each exit, and the payments that follow."""

from collections import defaultdict

import numpy as np

from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.cases import Cases, Floats
from muster.project.errors import Problem, ProjectError
from muster.project.mortality import sex_index
from muster.project.rules import Rule
from muster.project.schema.plan import Benefit
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.annuities import CashFlow
from muster.valuation.careers import Careers
from muster.valuation.exit_pensions import SHAPE, SIZE, ExitPensions


class BenefitValuer:
    """Values a benefit for batch after batch of members, and gathers its cash flow as it goes."""

    def __init__(self, basis: Basis, benefit: Benefit, year: int, cola: float) -> None:
        self.benefit = benefit
        self._basis = basis
        self._pensions = ExitPensions(basis, benefit.decrement, year, cola, joint=bool(benefit.survivor_share))
        self._lump_sums = CashFlow.empty().payments
        self._starting: dict[int, Floats] = defaultdict(lambda: np.zeros((len(self._pensions.streams), SIZE)))

    def value(self, careers: Careers) -> Floats:
        """[year, member]: the chance of the exit, times the benefit's value at the exit."""
        benefit, settings = self.benefit, self._basis.settings
        if benefit.decrement not in careers.exits:
            raise self._basis.lacks("mortality.active" if benefit.decrement == "death" else benefit.decrement)
        chance = careers.exits[benefit.decrement].ravel()
        due = (chance > 0) & careers.reached.ravel()
        if benefit.when is not None:
            due[due] = careers.cases.where(due).later(YEARS_ON[settings.eligibility_moment]).flags(benefit.when)
        values = np.zeros(len(chance))
        if due.any():
            leavers = careers.cases.where(due)
            expected = careers.from_now.ravel()[due] * chance[due]
            worth = self._lump_sum if benefit.lump_sum else self._annuity
            values[due] = chance[due] * worth(leavers, leavers.later(settings.exit_time), expected)
        return values.reshape(careers.pay.shape)

    def cash_flow(self) -> CashFlow:
        """The payments to all members valued since the last call."""
        paid_at = np.arange(len(self._lump_sums)) + self._basis.settings.exit_time
        flow = CashFlow(self._lump_sums, self._lump_sums * (1 + self._basis.interest) ** -paid_at)
        for start_age, amounts in self._starting.items():
            flow.add(self._pensions.cash_flow(start_age, amounts))
        self._lump_sums = np.zeros_like(self._lump_sums)
        self._starting.clear()
        return flow

    def _lump_sum(self, leavers: Cases, at_exit: Cases, expected: Floats) -> Floats:
        amount = _within(at_exit, self.benefit.lump_sum, "amount")
        ahead = leavers.array("age").astype(np.int64) - leavers.members["age"].to_numpy()[leavers.member]
        self._lump_sums += np.bincount(np.maximum(ahead, 0), expected * amount, len(self._lump_sums))
        return amount

    def _annuity(self, leavers: Cases, at_exit: Cases, expected: Floats) -> Floats:
        benefit, members = self.benefit, leavers.members
        amount = _within(at_exit, benefit.annuity, "amount")
        if benefit.decrement == "death":
            amount = amount * self._basis.rate("married").of(at_exit)
        streams = [amount]
        if benefit.survivor_share:
            share = _within(at_exit, benefit.survivor_share, "survivor share", 1)
            streams.append(amount * share * self._basis.rate("married").of(at_exit))
        amounts = np.stack(streams)
        cohort = np.ravel_multi_index((sex_index(members["sex"]), members["age"].to_numpy(), 0), SHAPE)
        cells = cohort[leavers.member] + leavers.array("age").astype(np.int64)
        start_ages = np.ceil(_within(at_exit, benefit.starts_at, "starting age", LAST_AGE)).astype(np.int64)
        value = np.empty(len(amount))
        for start_age in np.flatnonzero(np.bincount(start_ages)).tolist():
            these = start_ages == start_age
            at = slice(None) if these.all() else these
            value[at] = np.einsum("sc,sc->c", amounts[:, at], self._pensions.factors(start_age, cells[at]))
            for gathered, stream in zip(self._starting[start_age], amounts[:, at], strict=True):
                gathered += np.bincount(cells[at], expected[at] * stream, SIZE)
        return value


def _within(cases: Cases, rule: Rule | None, what: str, most: float = np.inf) -> Floats:
    """A rule's numbers, which must lie between 0 and `most`. No rule gives 0."""
    if rule is None:
        return np.zeros(len(cases))
    numbers = cases.numbers(rule)
    if (wrong := (numbers < -1e-9) | (numbers > most)).any():
        case = int(np.argmax(wrong))
        fault = "below 0" if numbers[case] < 0 else f"above {most:g}"
        cause = f"The rule `{rule}` gives a {what} {fault} for {cases.place(case)}."
        raise ProjectError(Problem(rule.place, cause, "Bound it with `greatest` or `least`."))
    return numbers
