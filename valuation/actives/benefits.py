"""What one of the plan's benefits is worth on each exit, and the payments that follow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from muster.project.arrays import Flags, Floats, Ints
from muster.project.basis import Basis
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.rules.context import RuleContext
from muster.project.schema.plan import Benefit, Form, Guarantees
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.actives.benefit_value import BenefitValue
from muster.valuation.actives.cohorts.grouping import NONE, SharedCohorts
from muster.valuation.actives.cohorts.polynomials import Polynomial
from muster.valuation.actives.early_retirement import EarlyReduction
from muster.valuation.actives.exit_amounts import OwnExits, SharedExits
from muster.valuation.actives.exit_annuities import ExitAnnuities, Terms, cells_of
from muster.valuation.actives.projection import ActiveProjection
from muster.valuation.amounts import bounded, starting_age, weight
from muster.valuation.factors.annuities import CashFlow
from muster.valuation.factors.cola import ColaTerms

_MOST_REFUND_YEARS = 60
_CASES_AT_ONCE = 200_000


@dataclass(frozen=True)
class _Quote:
    """A pension of 1 on some of the exits, in one form and on the same terms."""

    pensions: ExitAnnuities
    terms: Terms
    has_cola: bool
    at: Flags | slice
    cells: Ints
    shares: list[Floats]  # by stream


class BenefitValuer:
    """Values a benefit for batch after batch of members, and can gather its cash flow as it goes."""

    def __init__(self, basis: Basis, benefit: Benefit, cola: ColaTerms) -> None:
        self.benefit, self._basis = benefit, basis
        self.reads_balance = basis.depends_on_balance(benefit)
        self._cola = cola if benefit.has_cola else cola.level()
        self._lump_sums = CashFlow.empty().payments
        share = 0.0 if benefit.survivor_share is None else benefit.survivor_share.constant if benefit.elections else 1.0
        normal = Form.model_construct(
            survivor_share=share or 0.0, **{name: getattr(benefit, name) for name in Guarantees.model_fields}
        )
        choices = [
            (None, 1 - sum(benefit.elections.values())),
            *((self._form(name), part) for name, part in benefit.elections.items()),
        ]
        # Under a cap, each pension is a part that rises and a part that does not.
        parts = [self._cola, self._cola.level()][: 1 + self._cola.has_cap]
        self._options = [
            (chosen, elected is None, has_cola, ExitAnnuities(basis, benefit, part, normal, elected))
            for elected, chosen in choices
            for has_cola, part in zip((True, False), parts, strict=False)
            if chosen > 1e-9
        ]
        self._refunds = benefit.cash_refund or any(pensions.form.cash_refund for *_, pensions in self._options)
        self._early = EarlyReduction(basis, benefit, self._cola) if benefit.reduced_from else None

    def value(self, projection: ActiveProjection, *, gather: bool = False, keep_amounts: bool = False) -> BenefitValue:
        benefit_value, due = BenefitValue(projection), self._due(projection)
        if not len(due):
            return benefit_value
        leavers = projection.cases.take(due)
        at_exit, chance = projection.at_exit(leavers, due), projection.exits[self.benefit.decrement].ravel().take(due)
        if (share := weight(self._basis, self.benefit, "active", at_exit)) is not None:
            chance = chance * share
        if isinstance(projection.cohorts, SharedCohorts):
            self._value_shared(
                benefit_value, SharedExits(projection, due, leavers, at_exit, projection.cohorts), chance, gather
            )
            return benefit_value
        exits = OwnExits(projection, due, leavers, at_exit)
        benefit_value.set(due, self._value(exits, chance, gather))
        if keep_amounts:
            benefit_value.amounts = projection.on_grid(due, self._amount(exits).terms[NONE])
        return benefit_value

    def cash_flow(self) -> CashFlow:
        """The payments to all members gathered since the last call."""
        paid_at = np.arange(len(self._lump_sums)) + self._basis.settings.exit_time
        flow = CashFlow(self._lump_sums, self._lump_sums * (1 + self._basis.interest) ** -paid_at)
        self._lump_sums = np.zeros_like(self._lump_sums)
        for *_, pensions in self._options:
            flow.add(pensions.cash_flow())
        return flow

    def _form(self, name: str) -> Form:
        if name not in self._basis.plan.forms:
            cause = f"`{self.benefit.name}` has an election of `{name}`, which is not one of the plan's `forms`."
            raise ProjectError(Problem("muster.yml (plan)", cause, suggest(name, self._basis.plan.forms)))
        return self._basis.plan.forms[name]

    def _due(self, projection: ActiveProjection) -> Ints:
        benefit = self.benefit
        if benefit.decrement not in projection.exits:
            raise self._basis.lacks("mortality.active" if benefit.decrement == "death" else benefit.decrement)
        due = np.flatnonzero((projection.exits[benefit.decrement].ravel() > 0) & projection.reached)
        if benefit.when is None:
            return due
        return due[
            projection.cases.take(due).later(YEARS_ON[self._basis.settings.eligibility_moment]).flags(benefit.when)
        ]

    def _value_shared(self, benefit_value: BenefitValue, exits: SharedExits, chance: Floats, gather: bool) -> None:
        """For whole cohorts where that can be done, and then the exits that are left for each member."""
        left = np.arange(len(chance))
        if not self._refunds:  # the years that a refund guarantees are each member's own
            value = self._value(exits, chance, gather)
            left = left[~(known := value.is_known)]
            benefit_value.set(exits.due, value.where(known, 0.0))
        batch = np.cumsum(exits.cohorts.sizes[exits.at_exit.member[left]]) // _CASES_AT_ONCE
        for some in np.split(left, np.flatnonzero(np.diff(batch)) + 1) if len(left) else ():
            own, of = exits.by_member(some)
            benefit_value.apart.append((own.due, own.at_exit.member, self._value(own, chance[of], gather).terms[NONE]))

    def _amount(self, exits: OwnExits) -> Polynomial:
        amount = exits.amount(self.benefit.lump_sum or self.benefit.annuity)
        return amount * self._early.share_paid(exits.at_exit, cells_of(exits.leavers)) if self._early else amount

    def _value(self, exits: OwnExits, chance: Floats, gather: bool) -> Polynomial:
        benefit, quotes = self.benefit, list[_Quote]()
        value = cash = amount = self._amount(exits)
        in_cash, parts = np.full(len(chance), not benefit.annuity), {True: amount}
        if benefit.annuity:
            if self._cola.has_cap:
                with_cola = amount.smaller(exits.amount(self._cola.rules.cap))
                parts = {True: with_cola, False: amount - with_cola}
            quotes = list(self._quotes(exits, amount))
            factors = {has_cola: np.zeros(len(chance)) for has_cola in parts}
            for quote in quotes:
                for share, factor in zip(quote.shares, quote.pensions.factors(quote.terms, quote.cells), strict=True):
                    factors[quote.has_cola][quote.at] += share * factor
            value = parts[True] * factors[True]
            value = value + parts[False] * factors[False] if False in parts else value
        if benefit.or_lump_sum:
            cash = exits.amount(benefit.or_lump_sum)
            value, in_cash = cash.larger(value)
        if gather:
            expected, known = exits.projection.survival_from_valuation.ravel().take(exits.due) * chance, value.is_known
            self._gather_cash(exits.leavers, np.where(known & in_cash, expected * cash.total(), 0))
            paid = {
                has_cola: np.where(known & ~in_cash, expected * part.total(), 0) for has_cola, part in parts.items()
            }
            for quote in quotes:
                quote.pensions.expect(
                    quote.terms, quote.cells, [paid[quote.has_cola][quote.at] * s for s in quote.shares]
                )
        return value * chance

    def _gather_cash(self, leavers: RuleContext, amounts: Floats) -> None:
        if amounts.any():
            projection_year = leavers.array("age").astype(np.int64) - leavers.members["age"].to_numpy()[leavers.member]
            self._lump_sums += np.bincount(np.maximum(projection_year, 0), amounts, len(self._lump_sums))

    def _quotes(self, exits: OwnExits, amount: Polynomial) -> Iterator[_Quote]:
        benefit, at_exit, cells = self.benefit, exits.at_exit, cells_of(exits.leavers)
        for chosen, is_normal, has_cola, pensions in self._options:
            own = np.full(len(cells), float(chosen))
            if benefit.paid_to == "couple" or (benefit.decrement == "death" and benefit.paid_to != "children"):
                own *= self._basis.rate("married").of(at_exit)
            shares = [own] * (2 if benefit.paid_to == "couple" else 1)
            if is_normal and pensions.form.survivor_share:
                share = bounded(at_exit, benefit.survivor_share, "a survivor share", 1)
                shares.append(own * share * self._basis.rate("married").of(at_exit))
            elif pensions.form.survivor_share:
                shares += [own * pensions.form.survivor_share, own][: len(pensions.streams) - 1]
            refunded = amount.terms[NONE] if pensions.form.cash_refund or benefit.cash_refund else None
            for terms, at in self._terms(at_exit, refunded):
                yield _Quote(pensions, terms, has_cola, at, cells[at], [share[at] for share in shares])

    def _terms(self, at_exit: RuleContext, refunded: Floats | None) -> Iterator[tuple[Terms, Flags | slice]]:
        """`refunded` is the yearly pension, where a cash refund guarantees some years of it."""
        starts_at = self.benefit.starts_at
        same_for_all = refunded is None and (starts_at is None or starts_at.constant is not None)
        cases = at_exit.take(np.zeros(1, dtype=np.int64)) if same_for_all else at_exit
        keys = starting_age(cases, starts_at) * 100
        if refunded is not None:
            balance = np.nan_to_num(at_exit.array("contribution_balance"))
            years = np.divide(balance, refunded, out=np.zeros(len(refunded)), where=refunded > 0)
            keys += np.minimum(np.floor(years + 0.5), _MOST_REFUND_YEARS).astype(np.int64)
        for key in np.flatnonzero(np.bincount(keys)).tolist():
            yield divmod(key, 100), slice(None) if same_for_all else keys == key
