"""What one of the plan's benefits is worth on each exit, and the payments that follow."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from muster.project.basis import Basis
from muster.project.calendar import LAST_AGE
from muster.project.cases import Cases, Flags, Floats, Ints
from muster.project.errors import Problem, ProjectError, suggest
from muster.project.mortality import sex_index
from muster.project.schema.plan import Benefit, Form, Guarantees
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.amounts import bounded, weight
from muster.valuation.annuities import CashFlow
from muster.valuation.careers import Careers
from muster.valuation.cola import Increases
from muster.valuation.exit_pensions import SHAPE, ExitPensions, Terms

_MOST_REFUND_YEARS = 60


@dataclass(frozen=True)
class Worth:
    """A benefit on the exits at which it is due."""

    due: Ints  # flat indices into [year, member]
    amount: Floats  # the lump sum, or the yearly pension
    value: Floats  # the chance of the exit, times the benefit's value then

    def grid(self, careers: Careers, values: Floats | None = None) -> Floats:
        full = np.zeros(careers.pay.size)
        full[self.due] = self.value if values is None else values
        return full.reshape(careers.pay.shape)


@dataclass(frozen=True)
class _Quote:
    """Some of the exits' pensions, in one form and on the same terms."""

    pensions: ExitPensions
    terms: Terms
    at: Flags | slice
    cells: Ints
    amounts: list[Floats]  # by stream


class BenefitValuer:
    """Values a benefit for batch after batch of members, and can gather its cash flow as it goes."""

    def __init__(self, basis: Basis, benefit: Benefit, increases: Increases) -> None:
        self.benefit, self._basis = benefit, basis
        self.reads_balance = basis.depends_on_balance(benefit)
        self._increases = increases if benefit.rises else increases.level()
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
        parts = [self._increases, self._increases.level()][: 1 + self._increases.is_partial]
        self._options = [
            (chosen, elected is None, rises, ExitPensions(basis, benefit.decrement, part, normal, elected))
            for elected, chosen in choices
            for rises, part in zip((True, False), parts, strict=False)
            if chosen > 1e-9
        ]

    def value(self, careers: Careers, *, gather: bool = False) -> Worth:
        benefit, settings = self.benefit, self._basis.settings
        if benefit.decrement not in careers.exits:
            raise self._basis.lacks("mortality.active" if benefit.decrement == "death" else benefit.decrement)
        chances = careers.exits[benefit.decrement].ravel()
        due = np.flatnonzero((chances > 0) & careers.reached)
        if benefit.when is not None:
            due = due[careers.cases.take(due).later(YEARS_ON[settings.eligibility_moment]).flags(benefit.when)]
        if not len(due):
            return Worth(due, np.zeros(0), np.zeros(0))
        leavers, chance = careers.cases.take(due), chances.take(due)
        at_exit = careers.at_exit(leavers, due)
        if (share := weight(self._basis, benefit, "active", at_exit)) is not None:
            chance = chance * share
        amount = bounded(at_exit, benefit.lump_sum or benefit.annuity, "an amount")
        quotes = list(self._quotes(leavers, at_exit, amount)) if benefit.annuity else []
        value = np.zeros(len(due)) if benefit.annuity else amount
        for quote in quotes:
            for stream, factors in zip(quote.amounts, quote.pensions.factors(quote.terms, quote.cells), strict=True):
                value[quote.at] += stream * factors
        cash = (
            bounded(at_exit, benefit.or_lump_sum, "an amount")
            if benefit.or_lump_sum
            else None
            if benefit.annuity
            else amount
        )
        if gather:
            self._gather(leavers, careers.from_now.ravel().take(due) * chance, quotes, value, cash)
        return Worth(due, amount, chance * (value if cash is None else np.maximum(value, cash)))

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

    def _gather(
        self, leavers: Cases, expected: Floats, quotes: list[_Quote], value: Floats, cash: Floats | None
    ) -> None:
        if cash is not None:
            in_cash = expected * (cash >= value)
            ahead = leavers.array("age").astype(np.int64) - leavers.members["age"].to_numpy()[leavers.member]
            self._lump_sums += np.bincount(np.maximum(ahead, 0), in_cash * cash, len(self._lump_sums))
            expected = expected - in_cash
        for quote in quotes:
            quote.pensions.expect(quote.terms, quote.cells, [stream * expected[quote.at] for stream in quote.amounts])

    def _quotes(self, leavers: Cases, at_exit: Cases, amount: Floats) -> Iterator[_Quote]:
        benefit, members = self.benefit, leavers.members
        cohort = np.ravel_multi_index((sex_index(members["sex"]), members["age"].to_numpy(), 0), SHAPE)
        cells = cohort.take(leavers.member) + leavers.array("age").astype(np.int64)
        rising = self._increases.rising_part(amount, at_exit)
        for chosen, is_normal, rises, pensions in self._options:
            own = rising if rises else amount - rising
            own = own if chosen == 1 else own * chosen
            if benefit.decrement == "death":
                own = own * self._basis.rate("married").of(at_exit)
            streams = [own]
            if is_normal and pensions.form.survivor_share:
                share = bounded(at_exit, benefit.survivor_share, "a survivor share", 1)
                streams.append(own * share * self._basis.rate("married").of(at_exit))
            elif pensions.form.survivor_share:
                streams += [own * pensions.form.survivor_share, own][: len(pensions.streams) - 1]
            for terms, at in self._terms(at_exit, amount, refund=pensions.form.cash_refund or benefit.cash_refund):
                yield _Quote(pensions, terms, at, cells[at], [stream[at] for stream in streams])

    def _terms(self, at_exit: Cases, amount: Floats, *, refund: bool) -> Iterator[tuple[Terms, Flags | slice]]:
        starts_at = self.benefit.starts_at
        if not refund and (starts_at is None or starts_at.constant is not None):
            yield (
                (
                    int(
                        np.ceil(
                            bounded(at_exit.take(np.zeros(1, dtype=np.int64)), starts_at, "a starting age", LAST_AGE)[0]
                        )
                    ),
                    0,
                ),
                slice(None),
            )
            return
        keys = np.ceil(bounded(at_exit, starts_at, "a starting age", LAST_AGE) - 1e-9).astype(np.int64) * 100
        if refund:
            years = np.divide(
                np.nan_to_num(at_exit.array("contribution_balance")),
                amount,
                out=np.zeros(len(amount)),
                where=amount > 0,
            )
            keys += np.minimum(np.floor(years + 0.5), _MOST_REFUND_YEARS).astype(np.int64)
        for key in np.flatnonzero(np.bincount(keys)).tolist():
            yield divmod(key, 100), keys == key
