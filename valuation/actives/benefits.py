"""Finds the exits on which one of the plan's benefits is due, and has them valued."""

import numpy as np

from muster.project.arrays import Flags, Ints
from muster.project.basis import Basis
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule, parse_rule
from muster.project.schema.plan import Benefit
from muster.valuation.actives.accrued import service_to_come
from muster.valuation.actives.benefit_value import BenefitValue
from muster.valuation.actives.exit_values import ExitValuer
from muster.valuation.actives.projection import ActiveProjection
from muster.valuation.factors.annuities import CashFlow
from muster.valuation.factors.cola import ColaTerms


class BenefitValuer:
    """Values a benefit for batch after batch of members, and can gather its cash flow as it goes."""

    def __init__(self, basis: Basis, benefit: Benefit, cola: ColaTerms, *, cash_only: bool = False) -> None:
        self.benefit, self._basis, self._cola = benefit, basis, cola
        self.reads_balance = basis.depends_on_balance(benefit) or bool(basis.plan.accounts)
        self._time = basis.settings.exit_time(benefit.decrement)
        times = {self._time, *[0.0] * (benefit.decrement == "retirement" and basis.settings.exact_final_age)}
        self._valuers = {time: ExitValuer(basis, benefit, cola, time, cash_only=cash_only) for time in sorted(times)}

    @property
    def cola_changes_later(self) -> bool:
        return any(valuer.cola_changes_later for valuer in self._valuers.values())

    def value(self, projection: ActiveProjection, *, gather: bool = False, keep_amounts: bool = False) -> BenefitValue:
        benefit_value, by_time = BenefitValue(projection, self.benefit.decrement), self._due(projection)
        for time, due in ((time, due) for time, due in by_time.items() if len(due)):
            timed, to_serve = projection.leaving_at(time), None
            if timed.frozen_after is not None:
                to_serve = service_to_come(timed, self.benefit.decrement, np.concatenate(list(by_time.values())))
            self._valuers[time].value(benefit_value, timed, due, to_serve, gather=gather, keep_amounts=keep_amounts)
        return benefit_value

    def in_cash(self, projection: ActiveProjection, whole: BenefitValue) -> dict[str, BenefitValue]:
        """What of the `whole` is paid on leaving: as `cash` to all, or as an `option` to those left with no pension.

        A death leaves no sign of whether a survivor has the pension, so its option is for the share assumed to take it.
        """
        benefit = self.benefit

        def value(cash: Rule, **changes: Rule) -> BenefitValue:
            kept = {name: getattr(benefit, name) for name in ("name", "decrement", "when", "probability")}
            return BenefitValuer(self._basis, Benefit(**kept | changes, lump_sum=cash), self._cola).value(projection)

        if benefit.or_lump_sum and benefit.decrement == "death":
            return {"option": BenefitValuer(self._basis, benefit, self._cola, cash_only=True).value(projection)}
        if benefit.or_lump_sum:
            return {"option": value(benefit.or_lump_sum)}
        if not benefit.lump_sum or benefit.paid_on == "death":
            return {}
        if benefit.starts_at:
            return {"cash": value(parse_rule(f"if(age >= ({benefit.starts_at.text}), {benefit.lump_sum.text}, 0)"))}
        shares = self._shares_beside_pensions()
        return {kind: value(benefit.lump_sum, probability=share) for kind, share in shares.items()} or {"cash": whole}

    def _shares_beside_pensions(self) -> dict[str, Rule]:
        """A lump sum and pensions that each have a `probability` are alternatives, unless all get a pension."""
        own, decrement = self.benefit.probability, self.benefit.decrement
        pensions = [
            f"if({other.when.text}, {other.probability.text}, 0)" if other.when else f"({other.probability.text})"
            for other in self._basis.plan.benefits
            if other.decrement == decrement and other.annuity and other.probability
            if not (other.health or other.offsets or other.paid_to)
        ]
        if not (own and pensions) or decrement == "death":
            return {}
        left = f"1 - {' - '.join(pensions)}"
        return {
            "option": parse_rule(f"if({left} > 1e-9, ({own.text}) / greatest({left}, {own.text}), 0)", own.place),
            "cash": parse_rule(f"if({left} > 1e-9, 0, {own.text})", own.place),
        }

    def cash_flow(self) -> CashFlow:
        """The payments to all members gathered since the last call."""
        flow = CashFlow.empty()
        for valuer in self._valuers.values():
            flow.add(valuer.cash_flow())
        return flow

    def _due(self, projection: ActiveProjection) -> dict[float, Ints]:
        """The exits on which it is paid, by how far into the year they are."""
        benefit, final = self.benefit, projection.at_final_age
        if benefit.decrement not in projection.exits:
            raise self._basis.lacks("mortality.active" if benefit.decrement == "death" else benefit.decrement)
        possible = (projection.exits[benefit.decrement].ravel() > 0) & projection.reached
        if benefit.decrement != "retirement" or final is None:
            return {self._time: self._meeting(projection.leaving_at(self._time).tested, possible)}
        at_once = self._meeting(projection.leaving_at(0.0).cases.tested(), possible & final)
        others = self._meeting(projection.leaving_at(self._time).tested, possible & ~final)
        return {0.0: at_once, self._time: others} if self._time else {0.0: np.union1d(at_once, others)}

    def _meeting(self, tested: RuleContext, possible: Flags) -> Ints:
        if (when := self.benefit.when) is None:
            return np.flatnonzero(possible)
        if (met := tested.plain_flags(when)) is not None:
            return np.flatnonzero(possible & met)
        due = np.flatnonzero(possible)
        return due[tested.take(due).flags(when)]
