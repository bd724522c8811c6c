"""What a benefit is worth on the exits that are at one moment of the year, and the payments that follow."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from muster.project.arrays import Floats, Ints
from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.rules.context import RuleContext
from muster.project.rules.expressions import expression_of
from muster.project.schema.plan import Benefit, Form, Guarantees
from muster.valuation.actives.accrued import earned
from muster.valuation.actives.benefit_value import BenefitValue
from muster.valuation.actives.cohorts.forming import node_name
from muster.valuation.actives.cohorts.grouping import NONE, Powers, SharedCohorts
from muster.valuation.actives.cohorts.polynomials import Polynomial
from muster.valuation.actives.early_retirement import EarlyReduction, SurvivorsOption
from muster.valuation.actives.exit_amounts import OwnExits, SharedExits
from muster.valuation.actives.exit_annuities import (
    MOST_REFUND_YEARS,
    ExitAnnuities,
    StartAges,
    cells_of,
    life_while_waiting,
)
from muster.valuation.actives.future_drop import DROP_DEPOSITS, is_credited_in_drop
from muster.valuation.actives.projection import ActiveProjection
from muster.valuation.amounts import bounded, starting_age, weight
from muster.valuation.deferral import married_at_start, payee_age, pensions_behind
from muster.valuation.factors.annuities import CashFlow
from muster.valuation.factors.cola import ColaTerms, Part, rises_to_cap
from muster.valuation.factors.cola_rates import at_few_rates, cola_rates, cola_reads
from muster.valuation.factors.drop import DropTerms
from muster.valuation.factors.profiles import YEARS
from muster.valuation.inactives.drop import leaving_drop

_CASES_AT_ONCE = 200_000


@dataclass(frozen=True)
class _Quote:
    """A pension of 1 on some of the exits, in one form and from the same age."""

    pensions: ExitAnnuities
    start_age: StartAges
    part: Part
    at: Ints | slice
    cells: Ints
    shares: list[Floats]  # by stream
    node: Powers = NONE  # each member's weight on the rate of COLA that this is for


class ExitValuer:
    """With `cash_only`, it values just the `or_lump_sum`, for those who are assumed to take it."""

    def __init__(
        self, basis: Basis, benefit: Benefit, cola: ColaTerms, exit_time: float, *, cash_only: bool = False
    ) -> None:
        self.benefit, self._basis, self._exit_time, self._cash_only = benefit, basis, exit_time, cash_only
        self._waiting = life_while_waiting(basis, benefit)
        self._behind = pensions_behind(benefit, [b for b in basis.plan.benefits if b.decrement == benefit.decrement])
        self._to_pay_time: float = (1 + basis.interest) ** (basis.settings.pay_time - exit_time)
        self._cola, self._rises = cola, bool(benefit.annuity) and benefit.has_cola and "cola" in basis.rates
        self.cola_changes_later = False
        self._lump_sums = CashFlow.empty().payments
        share = 0.0 if benefit.survivor_share is None else benefit.survivor_share.constant if benefit.elections else 1.0
        self._normal = Form.model_construct(
            survivor_share=share or 0.0, **{name: getattr(benefit, name) for name in Guarantees.model_fields}
        )
        choices = [
            (None, 1 - sum(benefit.elections.values())),
            *((self._form(name), part) for name, part in benefit.elections.items()),
        ]
        self._choices = [(elected, chosen) for elected, chosen in choices if chosen > 1e-9]
        self._pensions: dict[tuple[Form | None, Part, float, DropTerms | None], ExitAnnuities] = {}
        refunds = benefit.cash_refund or any(elected and elected.cash_refund for elected, _ in self._choices)
        # These terms depend on the size of each member's own pension.
        self._by_member = refunds or (self._rises and (cola.has_fixed_cap or "annual_benefit" in cola_reads(basis)))
        self._factors: list[EarlyReduction | SurvivorsOption] = []
        if benefit.reduced_from:
            self._factors.append(EarlyReduction(basis, benefit, cola, exit_time))
        if benefit.as_if_elected:
            self._factors.append(SurvivorsOption(basis, benefit, cola, exit_time, self._form(benefit.as_if_elected)))
        self._enters_drop = basis.has_future_drop and is_credited_in_drop(benefit)

    def value(
        self,
        benefit_value: BenefitValue,
        projection: ActiveProjection,
        due: Ints,
        to_serve: Floats | None,
        *,
        gather: bool,
        keep_amounts: bool,
    ) -> None:
        """Adds to `benefit_value`."""
        leavers = projection.cases.take(due)
        at_exit, chance = projection.at_exit(leavers, due), projection.exits[self.benefit.decrement].ravel().take(due)
        exits = OwnExits(projection, due, leavers, at_exit, to_serve)
        if (share := weight(self._basis, self.benefit, "active", exits.with_all_service)) is not None:
            chance = chance * share
        if isinstance(cohorts := projection.cohorts, SharedCohorts):
            shared = SharedExits(projection, due, leavers, at_exit, to_serve, cohorts)
            self._value_shared(benefit_value, shared, chance, gather)
            return
        benefit_value.set(due, self._value(exits, chance, gather))
        if keep_amounts:
            amounts = self._amount(exits)[0].terms[NONE] * (-1 if self.benefit.offsets else 1)
            benefit_value.amounts = benefit_value.amounts + projection.on_grid(due, amounts)

    def cash_flow(self) -> CashFlow:
        """The payments to all members gathered since the last call."""
        paid_at = np.arange(len(self._lump_sums)) + self._exit_time
        flow = CashFlow(self._lump_sums, self._lump_sums * (1 + self._basis.interest) ** -paid_at)
        self._lump_sums = np.zeros_like(self._lump_sums)
        for pensions in self._pensions.values():
            flow.add(pensions.cash_flow())
        return flow

    def _form(self, name: str) -> Form:
        if name not in self._basis.plan.forms:
            cause = f"`{self.benefit.name}` names `{name}`, which is not one of the plan's `forms`."
            raise ProjectError(Problem("muster.yml (plan)", cause, suggest(name, self._basis.plan.forms)))
        return self._basis.plan.forms[name]

    def _value_shared(self, benefit_value: BenefitValue, exits: SharedExits, chance: Floats, gather: bool) -> None:
        """For whole cohorts where that can be done, and then the exits that are left for each member."""
        left = np.arange(len(chance))
        if not (self._by_member or (self._factors and self._cola_nodes(exits))):
            value = self._value(exits, chance, gather)
            left = left[~(known := value.is_known)]
            benefit_value.set(exits.due, value.where(known, 0.0))
        batch = np.cumsum(exits.cohorts.sizes[exits.at_exit.member[left]]) // _CASES_AT_ONCE
        for some in np.split(left, np.flatnonzero(np.diff(batch)) + 1) if len(left) else ():
            own, of = exits.by_member(some)
            benefit_value.apart.append((own.due, own.at_exit.member, self._value(own, chance[of], gather).terms[NONE]))

    def _amount(self, exits: OwnExits) -> tuple[Polynomial, Floats]:
        """The lump sum or the yearly pension, and its COLA rate."""
        rule, at_exit = self.benefit.lump_sum or self.benefit.annuity, exits.at_exit
        if rule and self.benefit.offsets and exits.to_serve is not None:  # each of the two is earned on its own
            amount = reduce(Polynomial.smaller, (earned(exits, part.rule) for part in expression_of(rule).parts))
        else:
            amount = earned(exits, rule)
        rates = np.zeros(len(at_exit))
        if self._rises:
            reads = cola_reads(self._basis)
            wait = self._years_deferred(exits.with_all_service) if reads & {"age", "year", "retirement_date"} else 0
            pensions = amount.terms[NONE] if "annual_benefit" in reads else None
            rates, changes = cola_rates(self._basis, at_exit, wait, self._cola.as_of, pensions)
            self.cola_changes_later |= changes
        for factor in self._factors:
            amount *= factor.share_paid(exits.with_all_service, cells_of(exits.leavers), rates)
        return amount, rates

    def _cola_nodes(self, exits: OwnExits) -> Sequence[float]:
        """The rates to value at, where those of a cohort's members differ."""
        return exits.cohorts.cola_nodes if self._rises and isinstance(exits, SharedExits) else ()

    def _years_deferred(self, at_exit: RuleContext) -> Ints:
        years: Ints = np.maximum(
            starting_age(at_exit, self.benefit.starts_at) - at_exit.array("age").astype(np.int64), 0
        )
        return years

    def _married(self, exits: OwnExits) -> Floats:
        return married_at_start(self._basis, exits.at_exit, lambda: self._years_deferred(exits.with_all_service))

    def _parts(self, exits: OwnExits, amount: Polynomial, rates: Floats) -> tuple[dict[Part, Polynomial], Ints | int]:
        """The pension's parts under any COLA cap, as in cola.py; and the rises that bring it to a fixed one."""
        if self._cola.rules.cap is None or not (rates.any() or self._cola_nodes(exits)):
            return {"rising": amount}, YEARS
        cap = exits.amount(self._cola.rules.cap)
        if self._cola.has_fixed_cap:
            to_cap = rises_to_cap(amount.terms[NONE], cap.terms[NONE], rates)
            return {"rising": amount, "beyond_cap": cap, "level": cap * -1.0}, to_cap
        rising = amount.smaller(cap)
        return {"rising": rising, "level": amount - rising}, YEARS

    def _value(self, exits: OwnExits, chance: Floats, gather: bool) -> Polynomial:
        """The chance of each exit times what is then due. One who has no spouse to pay gets any `or_lump_sum`."""
        benefit, (amount, rates) = self.benefit, self._amount(exits)
        expected = exits.projection.survival_from_valuation.ravel().take(exits.due) * chance if gather else chance
        chance = chance * self._to_pay_time
        if not (benefit.annuity or benefit.is_paid_later):
            if gather:
                self._gather_cash(exits.leavers, np.where(amount.is_known, expected * amount.total(), 0))
            return amount * chance
        parts, to_cap = self._parts(exits, amount, rates)
        quotes = list(self._quotes(exits, amount, parts, rates, to_cap))
        factors = {p: {q.node: np.zeros(len(chance)) for q in quotes if q.part == p} for p in parts}
        for quote in quotes:
            for share, factor in zip(quote.shares, quote.pensions.factors(quote.start_age, quote.cells), strict=True):
                factors[quote.part][quote.node][quote.at] += share * factor
        value = reduce(Polynomial.__add__, (parts[p] * amount.like(factors[p] or {NONE: 0 * chance}) for p in parts))
        needs_spouse = benefit.paid_to == "couple" or (benefit.decrement == "death" and benefit.paid_to != "children")
        in_pension = self._married(exits) if needs_spouse else np.ones(len(chance))
        if benefit.or_lump_sum:
            cash = earned(exits, benefit.or_lump_sum)
            better, in_cash = cash.larger(value)
            value, in_pension = better * in_pension + cash * (1 - in_pension), in_pension * ~in_cash
            if self._cash_only:
                return (cash * ((1 - in_pension) * chance)).where(value.is_known, np.nan)
            if gather:
                self._gather_cash(
                    exits.leavers, np.where(value.is_known, expected * (1 - in_pension) * cash.total(), 0)
                )
        elif needs_spouse:
            value = value * in_pension
        if gather:
            known = value.is_known
            paid = {
                (part, node): np.where(known, expected * in_pension * size.total(node), 0)
                for part, size in parts.items()
                for node in factors[part]
            }
            for quote in quotes:
                amounts = [paid[quote.part, quote.node][quote.at] * share for share in quote.shares]
                quote.pensions.expect(quote.start_age, quote.cells, amounts)
        return value * chance

    def _gather_cash(self, leavers: RuleContext, amounts: Floats) -> None:
        if amounts.any():
            projection_year = leavers.array("age").astype(np.int64) - leavers.members["age"].to_numpy()[leavers.member]
            self._lump_sums += np.bincount(np.maximum(projection_year, 0), amounts, len(self._lump_sums))

    def _quotes(
        self, exits: OwnExits, amount: Polynomial, parts: Iterable[Part], rates: Floats, to_cap: Ints | int
    ) -> Iterator[_Quote]:
        at_exit, as_paid = exits.at_exit, [(None, None)] * (self.benefit.name != DROP_DEPOSITS)
        courses = [*as_paid, *(self._through_drop(exits) if self._enters_drop else ())]
        for (elected, chosen), part in product(self._choices, parts):
            refunds = self.benefit.cash_refund or (elected and elected.cash_refund)
            refund_years = _years_refunded(at_exit, amount.terms[NONE]) if refunds else 0
            cells = cells_of(exits.leavers, refund_years, YEARS if part == "level" else to_cap)
            shares = self._shares(exits, elected, chosen)
            nodes = [(node, slice(None), 1.0) for node in self._cola_nodes(exits) if part != "level"]
            for (start_age, alike), (in_drop, chances) in product(self._by_start_age(exits), courses):
                for rate, some, weights in nodes or at_few_rates(rates[alike] * (part != "level")):
                    if (key := (elected, part, rate, in_drop)) not in self._pensions:
                        self._pensions[key] = ExitAnnuities(
                            self._basis,
                            self.benefit,
                            self._cola,
                            part,
                            rate,
                            self._normal,
                            self._exit_time,
                            elected,
                            self._waiting,
                            in_drop,
                        )
                    at = alike if isinstance(some, slice) else np.arange(len(cells))[alike][some]
                    own, node = (
                        [share[at] * weights * (1 if chances is None else chances[at]) for share in shares],
                        (node_name(rate),) if nodes else NONE,
                    )
                    yield _Quote(self._pensions[key], start_age, part, at, cells[at], own, node)

    def _through_drop(self, exits: OwnExits) -> Iterator[tuple[DropTerms, Floats]]:
        """Each period in DROP, and the share of each exit's members who will have it."""
        assert exits.projection.into_drop is not None
        entering, drop = exits.projection.into_drop.take(exits.due), self._basis.drop
        if len(some := np.flatnonzero(entering)):
            cases = exits.with_all_service.take(some)
            for years, chance in leaving_drop(self._basis, cases, bounded(cases, drop.years, "years in DROP", 60)):
                (chances := np.zeros(len(entering)))[some] = entering[some] * chance
                yield from [
                    (DropTerms(years, 1.0 if self.benefit.name == DROP_DEPOSITS else drop.share), chances)
                ] * bool(years)

    def _shares(self, exits: OwnExits, elected: Form | None, chosen: float) -> list[Floats]:
        """For each of a form's streams."""
        own = np.full(len(exits.due), float(chosen))
        if self.benefit.paid_to == "couple":
            return [own, own]
        if elected is None and self._normal.survivor_share:
            share = bounded(exits.at_exit, self.benefit.survivor_share, "a survivor share", 1)
            return [own, own * share * self._married(exits)]
        if elected is not None and elected.survivor_share:
            return [own, own * elected.survivor_share, own][: 2 + elected.pop_up]
        return [own]

    def _by_start_age(self, exits: OwnExits) -> Iterator[tuple[StartAges, Ints | slice]]:
        at_exit, rule = exits.with_all_service, self.benefit.starts_at
        if not self._behind and (rule is None or rule.constant is not None):
            age = int(starting_age(at_exit.take(np.zeros(1, dtype=np.int64)), rule)[0])
            yield StartAges(age, age), slice(None)
            return
        ages, tested = starting_age(at_exit, rule), exits.projection.tested.take(exits.due)
        both = (LAST_AGE + 1) * ages + payee_age(self._behind, tested, at_exit, ages)
        for pair in np.flatnonzero(np.bincount(both)).tolist():
            yield StartAges(*divmod(pair, LAST_AGE + 1)), np.flatnonzero(both == pair)


def _years_refunded(at_exit: RuleContext, pension: Floats) -> Ints:
    balance = np.nan_to_num(at_exit.array("contribution_balance"))
    years = np.divide(balance, pension, out=np.zeros(len(pension)), where=pension > 0)
    return np.minimum(np.floor(years + 0.5), MOST_REFUND_YEARS).astype(np.int64)
