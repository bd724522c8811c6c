"""Each benefit is valued on its own. These warnings are for what two that are paid together ought to share."""

from collections.abc import Iterable, Iterator
from datetime import date
from itertools import combinations

import numpy as np
import polars as pl

from muster.project.arrays import Flags, Floats
from muster.project.basis import Basis
from muster.project.errors import MusterError
from muster.project.fields import DECREMENTS
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule
from muster.project.schema.plan import Benefit, InactiveBenefit, Payable
from muster.project.schema.valuation import YEARS_ON
from muster.valuation.actives.future_drop import is_credited_in_drop

_CAREERS, _YEARS = 200, 50


def overlaps(basis: Basis, group: pl.DataFrame, as_of: date) -> Iterator[str]:
    plan, here = basis.plan, set(group["status"])

    def on_one_exit(benefits: Iterable[Benefit]) -> bool:
        pensions = [benefit for benefit in benefits if benefit.annuity and not benefit.paid_to]
        for decrement in DECREMENTS if "active" in here else ():
            own = [benefit for benefit in pensions if benefit.decrement == decrement]
            if own[1:] and _are_paid_together(own, _exits(basis, group, as_of, retiring=decrement == "retirement")):
                return True
        return False

    def in_parts(status: str) -> bool:
        own = [b for b in plan.inactive_benefits if b.instead and b.annuity and b.has_cola and status in b.status]
        return len(own) > 1 and _are_paid_together(own, basis.cases(group.filter(status=status), as_of))

    refunding = {name for name, form in plan.forms.items() if form.cash_refund}
    if on_one_exit(b for b in plan.benefits if b.cash_refund or refunding & b.elections.keys()):
        yield (
            "Two benefits that are paid together each have a cash refund, so the balance is refunded twice. Write "
            "them as one benefit."
        )
    further = [b for b in plan.inactive_benefits if b.annuity and not b.instead and here & set(b.status)]
    if (plan.cola.cap and "cola" in basis.rates) and (
        any(b.has_cola for b in further)
        or any(map(in_parts, here))
        or on_one_exit(b for b in plan.benefits if b.has_cola)
    ):
        yield (
            "The COLA cap is set against each benefit apart, though some are paid together. Give the lesser `cola: "
            "false`."
        )
    in_cash = (b for b in further if "drop" in b.status and not (b.health or b.offsets or b.paid_to or b.starts_at))
    credited = (b for b in plan.benefits if is_credited_in_drop(b) and not b.offsets)
    if "drop" in here and basis.has_future_drop and any(in_cash) and on_one_exit(credited):
        yield (
            "Future entrants to DROP have all their retirement pensions credited to it, but members now in DROP are "
            "paid the further ones in cash. To credit those too, list each pension of theirs with `instead`."
        )


def is_due(benefit: InactiveBenefit, cases: RuleContext) -> Flags:
    due = cases.column("status").is_in(benefit.status).to_numpy().copy()
    if due.any():
        due[due] = cases.where(due).flags(benefit.when)
    return due


def _exits(basis: Basis, group: pl.DataFrame, as_of: date, *, retiring: bool) -> RuleContext:
    """Some active members in each year to come."""
    actives = group.filter(status="active")
    today = basis.cases(actives.gather_every(-(-actives.height // _CAREERS)), as_of)
    years = np.repeat(np.arange(_YEARS, dtype=np.float64), len(today))
    cases = today.take(np.tile(np.arange(len(today)), _YEARS)).later(years)
    cases = cases.tested(YEARS_ON[basis.settings.eligibility_moment])
    return cases.where(_chance(cases, basis.plan.eligibility.get("retirement"), None) > 0) if retiring else cases


def _are_paid_together(benefits: Iterable[Payable], cases: RuleContext) -> bool:
    """Two whose chances add up to no more than 1 may be alternatives."""
    chances = [_chance(cases, benefit.when, benefit.probability) for benefit in benefits]
    return any((one + other > 1 + 1e-9).any() for one, other in combinations(chances, 2))


def _chance(cases: RuleContext, when: Rule | None, probability: Rule | None) -> Floats:
    try:
        share = np.nan_to_num(cases.numbers(probability, required=False)) if probability else 1.0
        return np.asarray(cases.flags(when, if_empty=False) * share)
    except MusterError:  # it reads projected pay
        return np.ones(len(cases))
