"""Fields that the census fills, and that the valuation does not read."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from muster.project.fields import statuses
from muster.project.model import Project
from muster.project.notices import Notice, note
from muster.project.rules.context import LEAVING_DATES
from muster.project.rules.dependence import together
from muster.project.schema.base import rules_in
from muster.validations.reasonableness.membership import Membership

_NOT_FIELDS = ("status", "is joint", "is named", "record count")


def unread_fields(project: Project, groups: Sequence[Membership]) -> Iterator[Notice]:
    """A field is read if it is for any status in which it has a value."""
    grouping = [group.when for group in project.plan.groups]
    grouping += [group.when for group in project.assumption_set(project.main_assumptions or "").groups]
    always = {
        "member_id",
        "fund",
        *project.key_fields,
        *project.count_fields,
        *(name for rule in grouping for name in rule.names),
    }
    filled, read = dict[str, None](), set[str]()
    for group in groups:
        for (status,), kinds in sorted(group.kinds.partition_by("status", as_dict=True).items()):
            counts = kinds.select(pl.exclude("payment_form", *_NOT_FIELDS).sum(), pl.col("payment_form").count())
            has = [column.name for column in counts if column.item()]
            filled |= dict.fromkeys(has)
            read |= {*has} & {*always, *(_of_actives(group, has) if status == "active" else _of_others(group, status))}
    if unread := sorted(filled.keys() - read):
        yield note("valuation", f"The valuation does not read the census's {', '.join(f'`{n}`' for n in unread)}.")


def _of_actives(group: Membership, filled: Sequence[str]) -> Iterator[str]:
    basis, plan = group.basis, group.basis.plan
    stated: list[object] = [
        plan.eligibility,
        plan.benefits,
        plan.every_account,
        plan.pay_limit,
        plan.service_accrual,
        plan.cola,
    ]
    stated += [basis.assumptions.runs_while, basis.has_future_drop and [basis.drop.when, basis.drop.years]]
    rules = list(rules_in([stated, basis.assumptions.loads]))
    rates = (rate.source for name, rate in basis.rates.items() if name != "drop_retirement")
    yield from together(map(basis.dependences.of, [*rules, *rates])).names
    yield from ("birth_date", "sex", "service", "salary", *["contribution_balance"] * basis.reads_balance)
    if any(call.reads_pay for rule in (*rules, *basis.terms.values()) for call in rule.calls):
        yield from (name for name in filled if re.fullmatch(r"salary_\d+", name))


def _of_others(group: Membership, status: str) -> Iterator[str]:
    basis, plan = group.basis, group.basis.plan
    benefits = [benefit for whose, benefit in group.inactive_benefits if whose == status]
    in_drop, waiting = status == "drop" and plan.drop, status not in statuses("payee")
    stated = [benefits, basis.assumptions.loads, plan.cola, in_drop, waiting and basis.assumptions.deferred_start_age]
    rates = (basis.rates[name].source for name in basis.rates.keys() & {"cola", "married", "drop_retirement"})
    yield from (names := together(map(basis.dependences.of, [*rules_in(stated), *rates])).names)
    yield from LEAVING_DATES if {"as_of", "service"} <= names else ()  # as `service_before` reads
    yield from ("birth_date", "sex") if any(benefit.is_paid_later for benefit in benefits) else ()
    if status == "drop" and (drop := plan.drop):
        yield from [*["salary"] * bool(drop.contribution_rate), *["retirement_date"] * (not drop.years_left)]
    if not any(benefit.annuity for benefit in benefits):
        return
    yield from ("birth_date", "sex", "benefit_end_date", "certain_years", *["payment_form"] * bool(plan.forms))
    yield from ["survivor_share"] * (status not in ("beneficiary", "alternate_payee"))
    yield from ("beneficiary_birth_date", "beneficiary_sex") if status in group.with_survivors["status"] else ()
    yield from ["drop_balance"] * bool(in_drop)
    yield from ["base_benefit"] * (group.has_cola and plan.cola.kind == "simple")
    terms = [*group.forms.values(), *benefits]
    yield from ["pop_up_benefit"] * any(form.pop_up for form in group.forms.values())
    yield from ["contribution_balance"] * any(form.cash_refund for form in terms)
    timed = any(form.certain_years or form.term_years for form in terms) or group.kinds["certain_years"].sum()
    if not waiting and (timed or (group.has_cola and plan.cola.wait_months)):
        yield "retirement_date"
