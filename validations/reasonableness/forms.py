"""Says where a form of payment is valued more simply than its members' records may call for."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

import polars as pl

from muster.project.basis import Basis
from muster.project.codes import plain_code, plain_codes
from muster.project.fields import DECREMENTS, statuses
from muster.project.schema.plan import Form, Payable
from muster.validations.reasonableness.overlaps import is_due


def _is_one_of(forms: list[str]) -> pl.Expr:
    names = plain_codes(pl.Series(forms, dtype=pl.String)).to_list()
    return plain_code(pl.col("payment_form")).is_in(names).fill_null(False) if names else pl.repeat(False, pl.len())


def _follow_in_turn(benefits: Sequence[Payable], has_terms: bool) -> bool:
    """Whether a pension with a survivor or a guarantee, its own or the record's, starts as another ends."""
    ends = {benefit.ends_at for benefit in benefits if benefit.annuity and not benefit.health} - {None}
    later = (b for b in benefits if b.annuity and b.starts_at and b.starts_at.constant in ends and not b.health)
    return any(has_terms or b.survivor_share or b.certain_years or b.cash_refund for b in later)


def of_forms(basis: Basis, group: pl.DataFrame, as_of: date) -> Iterator[str]:
    forms = basis.plan.forms

    def has_form(chosen: Callable[[Form], object]) -> pl.Expr:
        return _is_one_of([name for name, form in forms.items() if chosen(form)])

    payees = group.filter(pl.col("status").is_in(statuses("payee")))
    endless = payees.filter(pl.col("status") == "beneficiary", pl.col("benefit_end_date").is_null())
    if endless.filter(
        has_form(lambda form: form.certain_years and not (form.term_years or form.survivor_share))
    ).height:
        yield (
            "Beneficiaries with a certain and life form are valued for their own lives. If they are paid only for the "
            "rest of the certain period, give them a `benefit_end_date`."
        )
    popping = payees.filter(pl.col("pop_up_benefit") > pl.col("annual_benefit"), pl.col("status") != "beneficiary")
    if popping.filter(~has_form(lambda form: form.pop_up)).height:
        yield "Some payees have a `pop_up_benefit`, but no `payment_form` with `pop_up`, so no pop-up is valued."
    sharing = payees.filter(pl.col("survivor_share").is_between(0, 1, "none"), pl.col("status") != "beneficiary")
    if sharing.filter(has_form(lambda form: form.cash_refund), pl.col("contribution_balance") > 0).height:
        yield (
            "Some payees have both a cash refund and a survivor's share. The balance is run down by the member's "
            "whole pension until the second death, so the refund is a little understated."
        )
    refunding = [b for b in basis.plan.inactive_benefits if b.cash_refund and b.instead]
    has_refund = has_form(lambda form: form.cash_refund) | pl.col("status").is_in(
        [s for b in refunding for s in b.status]
    )
    pensioners = group.filter(pl.col("status").is_in(statuses("payee", "deferred")))
    if pensioners.filter(has_refund, pl.col("contribution_balance").is_null()).height:
        yield "Some members with a cash refund have no `contribution_balance`, so no refund is valued for them."
    waiting = (b for b in basis.plan.benefits if b.decrement == "termination" and b.starts_at)
    if pensioners.filter(has_refund, status="terminated_vested").height or (
        (group["status"] == "active").any()
        and any(b.cash_refund or any(forms[name].cash_refund for name in b.elections) for b in waiting)
    ):
        yield (
            "A cash refund is valued only on a death after the pension starts. If the balance is also refunded on a "
            "death while the pension is deferred, the value is too low by that."
        )
    for benefit in (b for b in basis.plan.inactive_benefits if b.instead):
        own = pensioners.filter(pl.col("status").is_in(benefit.status))
        for key in (key for key in ("survivor_share", "certain_years", "cash_refund") if getattr(benefit, key)):
            left_out = [name for name, form in forms.items() if not form.stated(key)]
            by_form = own.filter(pl.col(key).is_null()) if key in own.columns else own
            if by_form.filter(_is_one_of(left_out)).height:
                yield (
                    f"`{benefit.name}` has a `{key}`, but some of its members have a `payment_form` with none, which "
                    "comes first. State it in each of the plan's `forms`, even where there is none."
                )
    own_terms_of = (pl.col("survivor_share") > 0) | (pl.col("certain_years") > 0)
    with_terms = has_form(lambda form: form.survivor_share or form.certain_years) | has_refund | own_terms_of
    holders = set(pensioners.filter(with_terms)["status"])
    instead = [b for b in basis.plan.inactive_benefits if b.instead]
    in_turn = [_follow_in_turn([b for b in instead if s in b.status], s in holders) for s in set(pensioners["status"])]
    for decrement in DECREMENTS if (group["status"] == "active").any() else ():
        own_benefits = [b for b in basis.plan.benefits if b.decrement == decrement]
        in_turn.append(_follow_in_turn(own_benefits, any(b.elections for b in own_benefits if b.starts_at)))
    if any(in_turn):
        yield (
            "One pension starts as another ends, and is valued as a new one: nothing goes to a spouse widowed before "
            "then, and its guarantees start afresh. Write them as a life pension and a supplement that ends."
        )
    timed = has_form(lambda form: form.certain_years or form.term_years) | (pl.col("certain_years") > 0)
    undated = basis.cases(payees.filter(pl.col("retirement_date").is_null()), as_of)
    own_terms = (b for b in basis.plan.inactive_benefits if (b.term_years or b.certain_years) and not b.starts_at)
    if undated.members.filter(timed).height or any(is_due(benefit, undated).any() for benefit in own_terms):
        yield (
            "Some payees with a certain period or a term have no `retirement_date`, so the whole of it is taken to "
            "lie ahead."
        )
