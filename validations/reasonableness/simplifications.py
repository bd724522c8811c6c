"""Says where a group's valuation is simpler than its members may call for."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from muster.project.basis import AssumptionSet, Basis
from muster.project.calendar import DAYS_A_YEAR
from muster.project.fields import statuses
from muster.project.notices import Notice, warning
from muster.project.rules.comparisons import codes_tested, with_their_terms
from muster.project.rules.context import LEAVING_DATES
from muster.project.rules.dependence import CHANGING
from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Rule
from muster.project.schema.base import rules_in
from muster.project.schema.plan import InactiveBenefit, Plan
from muster.validations.reasonableness.forms import of_forms
from muster.validations.reasonableness.groups import MOVING
from muster.validations.reasonableness.overlaps import is_due, overlaps
from muster.valuation.amounts import starting_age


def simplifications(basis: Basis, group: pl.DataFrame, as_of: date) -> list[Notice]:
    plan, here = basis.plan, set(group["status"])
    in_pay = group.filter(pl.col("status").is_in(["retired", "disabled"]))
    covered = {status for benefit in plan.inactive_benefits if benefit.instead for status in benefit.status}
    others_have_forms = isinstance(plan, Plan) and any(other.forms for other in plan.groups)
    has_forms = in_pay["payment_form"].n_unique() > 1 or (others_have_forms and in_pay["payment_form"].count())
    unexplained_form = has_forms and not (plan.forms or in_pay["survivor_share"].count())
    own_names = {benefit.name for benefit in plan.benefits}
    notes = {
        "`plan.cola` says how pensions rise, but no `cola` rate is assumed, so none does. Add one, or `cola: 0`.": (
            plan.cola.model_fields_set and "cola" not in basis.rates
        ),
        (
            "A load on `pension` or `refund` reaches former members alone. "
            "Name active members' benefits, or its `status`."
        ): (
            "active" in here
            and any(
                load.benefits and not load.status and set(load.benefits) <= {"pension", "refund"} - own_names
                for load in basis.assumptions.loads
            )
        ),
        "A benefit reads `contribution_balance`, which is held at the census's figure. Add `plan.contributions`.": (
            "active" in here and basis.reads_balance and not plan.contributions
        ),
        (
            "A lump sum that is paid later reads an account, and is taken to earn nothing while it waits. "
            "Give it an `interest_credit`, even of 0."
        ): any(
            b.starts_at
            and b.lump_sum
            and b.interest_credit is None
            and basis.dependences.of(b.lump_sum).names & {"contribution_balance", *plan.accounts}
            for b in (*plan.benefits, *plan.inactive_benefits)
        ),
        "A benefit reads an account that only another group has, so its balance is held at the census's figure.": (
            "active" in here
            and isinstance(plan, Plan)
            and {name for other in plan.groups for name in other.accounts if name not in plan.accounts}
            & {name for rule in with_their_terms(rules_in(plan.benefits), basis.terms) for name in rule.names}
        ),
        (
            "A payee's benefit that starts later reads today's `annual_benefit`, without the COLAs until then. Gain "
            "and loss will show those under `payee_mortality`."
        ): "cola" in basis.rates
        and any(
            b.starts_at
            and here & set(b.status) & set(statuses("payee"))
            and "annual_benefit" in basis.dependences.of(amount).names
            for b in plan.inactive_benefits
            if (amount := _own_amount(b))
        ),
        (
            "A starting age adds whole `years_until` to the age at a mid-year exit, and is then rounded up, which can "
            "make it a year late. Write the age itself, or use `floor(age)`."
        ): any(
            basis.settings.exit_time(b.decrement) == 0.5
            and any(call.function == "years_until" for call in rule.calls)
            and "floor" not in rule.text.lower()
            for b in plan.benefits
            for rule in with_their_terms(filter(None, [b.starts_at, b.reduced_from]), basis.terms)
        ),
        (
            "Some members in DROP take a lump sum in place of the pension, and no account is valued for them. Add "
            "`drop_balance` to that lump sum."
        ): "drop" in here
        and len(choices := [b for b in plan.inactive_benefits if b.instead and "drop" in b.status]) > 1
        and sum(bool(b.annuity) for b in choices) == 1
        and any(b.annuity and b.probability for b in choices)
        and not any("drop_balance" in rule.names for rule in with_their_terms(rules_in(choices), basis.terms)),
        "The COLA cap is set against the normal form, before members' elections reduce it.": (
            "active" in here and plan.cola.cap and any(benefit.elections for benefit in plan.benefits)
        ),
        "Members in DROP are valued as retired, with no balance. Add `plan.drop`.": "drop" in here and not plan.drop,
        "Members on long-term disability are valued as if their `annual_benefit` were a pension in pay.": (
            "long_term_disability" in here - covered
        ),
        (
            "The census has payment forms that are all valued as life pensions. Add `plan.forms`, or the group's."
        ): unexplained_form,
        "Payees name beneficiaries, but have no `payment_form` or `survivor_share`, so no survivor is valued.": (
            in_pay["beneficiary_birth_date"].count()
            and not (in_pay["payment_form"].count() or in_pay["survivor_share"].count() or "retired" in covered)
        ),
        "Some payees have no `base_benefit`, so their simple COLA is taken on today's pension.": (
            plan.cola.kind == "simple"
            and group.filter(pl.col("status").is_in(statuses("payee")))["base_benefit"].has_nulls()
        ),
        (
            "`service_accrual` is read once, at the census, and holds for the whole career, but its rule changes with "
            "time. Put a limit or a freeze in the benefit: `least(service, 30)`, or `service_before('2026-07-01')`."
        ): (
            "active" in here
            and plan.service_accrual
            and any(rule.names & MOVING for rule in with_their_terms([plan.service_accrual], basis.plan.terms))
        ),
        "A couple's `ends_at` is the member's age. Say so with `ends_at_age_of: member`, or give `spouse`.": any(
            b.paid_to == "couple" and b.ends_at is not None and not b.stated("ends_at_age_of")
            for b in (*plan.benefits, *plan.inactive_benefits)
        ),
        (
            "A survivor's share stops when the member would have reached `ends_at`, whatever the survivor's own age. "
            "If that is meant, say so with `ends_at_age_of: member`."
        ): any(
            b.survivor_share and b.ends_at is not None and not b.stated("ends_at_age_of")
            for b in (*plan.benefits, *plan.inactive_benefits)
        ),
    }
    messages = [
        *_left_with_nothing(basis, group, as_of),
        *_balances_left_out(basis, group),
        *_ended_before_starting(basis, group, as_of),
        *(message for message, applies in notes.items() if applies),
        *of_forms(basis, group, as_of),
        *overlaps(basis, group, as_of),
        *_of_frozen_pensions(basis, group),
        *_of_cola(basis, here, in_pay["survivor_share"].sum() > 0),
    ]
    return [warning("valuation", message) for message in messages]


def _own_amount(benefit: InactiveBenefit) -> Rule | None:
    """An offset's, before it was held to its pension."""
    return expression_of(benefit.annuity).parts[0].rule if benefit.annuity and benefit.offsets else benefit.annuity


def unpaid_funds(assumption_set: AssumptionSet, members: pl.DataFrame) -> Iterator[Notice]:
    if assumption_set.default.settings.cost_method == "aggregate":
        paid = members.filter(status="active").group_by("fund").agg((pl.col("salary") > 0).any())["salary"]
        if not paid.all():
            cause = "A fund's active members have no pay, so the aggregate method gives it no normal cost"
            yield warning("valuation", f"{cause}. To spread the cost over service, give each of them a `salary` of 1.")


def _left_with_nothing(basis: Basis, group: pl.DataFrame, as_of: date) -> Iterator[str]:
    """`instead` takes away the own pension of the whole status, whatever its `when`."""
    instead = [benefit for benefit in basis.plan.inactive_benefits if benefit.instead]
    for status in dict.fromkeys(status for benefit in instead for status in benefit.status):
        own = "contribution_balance" if status in statuses("refund") else "annual_benefit"
        cases = basis.cases(group.filter(pl.col("status") == status, pl.col(own) > 0), as_of)
        if len(cases) and not np.any([cases.flags(b.when) for b in instead if status in b.status], axis=0).all():
            yield (
                f"Some `{status}` members fit the `when` of no benefit that stands `instead`, so their `{own}` is not "
                "valued. Add such a benefit for the rest, even if its amount is 0."
            )


def _balances_left_out(basis: Basis, group: pl.DataFrame) -> Iterator[str]:
    plan = basis.plan
    for name in (name for name in ("drop_balance", *plan.accounts) if name in group.columns and group[name].count()):
        holders = set(group["status"].filter(group[name] > 0)) - {*statuses("gone")}
        for status in sorted(holders - {"drop" if name == "drop_balance" else "active"}):
            theirs = plan.benefits if status == "active" else [b for b in plan.inactive_benefits if status in b.status]
            if not any(name in rule.names for rule in with_their_terms(rules_in(theirs), basis.terms)):
                where = "benefits" if status == "active" else "inactive_benefits"
                yield f"Some `{status}` members have a `{name}`, which is not valued. Add it in `{where}`, or clear it."


def _of_frozen_pensions(basis: Basis, group: pl.DataFrame) -> Iterator[str]:
    """Unit credit prorates whatever would be paid with no service."""
    settings, moving = basis.settings, {*CHANGING - {"annual_benefit"}, *basis.plan.accounts}
    methods = {settings.cost_method, *(scenario.cost_method for scenario in settings.scenarios.values())}
    if not ((settings.usual_scenarios or "unit_credit" in methods) and (group["status"] == "active").any()):
        return

    def whole_fields(part: Expression) -> Iterator[str]:
        if part.operation in ("+", "greatest", "coalesce"):
            yield from (name for inner in part.parts for name in whole_fields(inner))
        elif part.operation == "name" and part.name in basis.terms:
            yield from whole_fields(expression_of(basis.terms[part.name]))
        elif part.operation == "name" and part.name in group.columns and part.name not in moving:
            yield part.name

    pensions = (b.annuity for b in basis.plan.benefits if b.annuity and b.decrement == "retirement" and not b.offsets)
    for name in dict.fromkeys(name for rule in pensions for name in whole_fields(expression_of(rule))):
        yield (
            f"Unit credit and the value of accrued benefits take `{name}` to be earned over the career, since it does "
            f"not go by service. If it is earned already, write `if(service > 0, {name}, 0)`."
        )


def _ended_before_starting(basis: Basis, group: pl.DataFrame, as_of: date) -> Iterator[str]:
    """A record's end date ends all its annuities. Ages are whole, so one may be left a few months."""
    for benefit in (b for b in basis.plan.inactive_benefits if b.annuity and b.starts_at):
        ending = basis.cases(group.filter(pl.col("benefit_end_date").is_not_null()), as_of)
        if len(cases := ending.where(is_due(benefit, ending))):
            wait = starting_age(cases, benefit.starts_at) - cases.array("age")
            days_left = (cases.column("benefit_end_date") - as_of).dt.total_days().to_numpy()
            if ((wait > 0) & (days_left / DAYS_A_YEAR < wait + 1)).any():
                yield (
                    f"`{benefit.name}` starts too late for some members: their `benefit_end_date` ends it too. If that "
                    "date is only for what they draw now, clear it with an adjustment and give that an `ends_at`. "
                    "Otherwise add `when: benefit_end_date is null`."
                )


def _of_cola(basis: Basis, here: set[str], has_survivors: bool) -> Iterator[str]:
    cola, rate = basis.plan.cola, basis.rates.get("cola")
    if rate is None:
        return
    if cola.cap and cola.kind == "compound" and "cap_is" not in cola.model_fields_set:
        yield (
            "The COLA cap is taken to be indexed: it rises with each COLA, and earlier rises compound. "
            "Say so with `plan.cola.cap_is: indexed`, or for a cap that stays as it is, `fixed`."
        )
    to_come = [*basis.plan.forms.values(), *(basis.plan.benefits if "active" in here else ())]
    if cola.cap and (has_survivors or any(form.survivor_share for form in to_come)):
        yield (
            "A future survivor is valued on a share of the member's pension and of its capped COLAs. If survivors get "
            "the whole cap, their value is a little too low."
        )
    if not cola.month and (cola.wait_months or 0) % 12:
        yield (
            "With no `plan.cola.month`, pensions in pay rise on the valuation's anniversaries, but future ones after "
            "`wait_months`. Give the month in which they rise."
        )
    rules = with_their_terms([rate.source], basis.terms) if isinstance(rate.source, Rule) else ()
    tested = {code for rule in rules for name, code in codes_tested(rule) if name == "status"}
    if here & {"active", "terminated_vested"} and tested - {"active", "terminated_vested"}:
        yield (
            "The `cola` rule reads today's `status`, so future retirees and the future disabled get an active "
            "member's rate."
        )


def undated_leavers(assumption_set: AssumptionSet, members: pl.DataFrame) -> Iterator[Notice]:
    """`service_before` must know when a former member stopped earning service."""
    former = ~pl.col("status").is_in(statuses("active", "gone")) & (pl.col("service") > 0)
    if members.select((former & pl.all_horizontal(pl.col(LEAVING_DATES).is_null())).any()).item():
        rules = [*assumption_set.plan_groups, *assumption_set.assumption_groups]
        for basis in assumption_set:
            theirs = [basis.plan.inactive_benefits, basis.plan.cola, basis.assumptions.cola, basis.plan.drop]
            rules += with_their_terms(list(rules_in([theirs, basis.assumptions.deferred_start_age])), basis.terms)
        if any(call.function == "service_before" for rule in rules for call in rule.calls):
            cause = "Some former members have no `termination_date` or `retirement_date`"
            yield warning("valuation", f"{cause}, so `service_before` takes them to have worked up to the census.")
