"""An offset is due only where the pension that it is taken off is, and is never more than that."""

from collections.abc import Sequence
from itertools import combinations
from typing import TypeVar

from muster.project.errors import Problem, ProjectError, suggest
from muster.project.rules.parsing import Rule, parse_rule
from muster.project.schema.plan import Benefit, InactiveBenefit, Payable, Provisions

B = TypeVar("B", Benefit, InactiveBenefit)
_CANNOT_BE_OFFSET = ("lump_sum", "or_lump_sum", "paid_to", "reduced_from", "as_if_elected", "offsets", "term_years")


def with_offsets_bound(plan: Provisions, deferred_start_age: Rule | None) -> Provisions:
    if not any(benefit.offsets for benefit in (*plan.benefits, *plan.inactive_benefits)):
        return plan
    for one, other in (*combinations(plan.benefits, 2), *combinations(plan.inactive_benefits, 2)):
        _refuse_overlap(one, other)
    active = [_bound(b, [p for p in plan.benefits if p.decrement == b.decrement], None) for b in plan.benefits]
    former = [_bound(b, _pensions_of(b.status, plan), deferred_start_age) for b in plan.inactive_benefits]
    return plan.model_copy(update={"benefits": active, "inactive_benefits": former})


def _refuse_overlap(one: Payable, other: Payable) -> None:
    """Each is held to the pension on its own, so two at once could take off more than all of it."""

    def whose(offset: Payable) -> set[str]:
        return {offset.decrement} if isinstance(offset, Benefit) else set(getattr(offset, "status", ()))

    def follows(later: Payable, earlier: Payable) -> bool:
        start = later.starts_at.constant if later.starts_at else None
        return start is not None and earlier.ends_at is not None and earlier.ends_at <= start

    if not (one.offsets and one.annuity and one.offsets == other.offsets and whose(one) & whose(other)):
        return
    if not (follows(one, other) or follows(other, one)):
        cause = f"`{one.name}` and `{other.name}` could both offset `{one.offsets}` at once, by more than all of it."
        remedy = "Write one offset for each span of ages, with `starts_at` and `ends_at`, and add up the amounts in it."
        raise ProjectError(Problem(one.annuity.place, cause, remedy))


def _pensions_of(statuses: Sequence[str], plan: Provisions) -> list[InactiveBenefit]:
    listed = [benefit for benefit in plan.inactive_benefits if set(statuses) <= set(benefit.status)]
    replaced = any(benefit.instead and set(statuses) & set(benefit.status) for benefit in plan.inactive_benefits)
    own = InactiveBenefit(name="pension", status=list(statuses), annuity=parse_rule("annual_benefit"))
    return listed if replaced else [*listed, own]


def _bound(offset: B, pensions: Sequence[B], deferred_start_age: Rule | None) -> B:
    if not (offset.offsets and offset.annuity):
        return offset
    place, by_name = offset.annuity.place, {pension.name: pension for pension in pensions if pension is not offset}
    if (pension := by_name.get(offset.offsets)) is None:
        cause = f"`{offset.name}` offsets `{offset.offsets}`, which is not a pension of the same members."
        raise ProjectError(Problem(place, cause, suggest(offset.offsets, by_name)))
    for key in pension.stated(*_CANNOT_BE_OFFSET):
        cause = f"`{pension.name}` has `{key}`, so nothing can offset it."
        raise ProjectError(Problem(place, cause, "Take the offset off in its own amount."))
    if offset.probability and str(offset.probability) == str(pension.probability):
        cause = (
            f"`{offset.name}` repeats the `probability` of `{pension.name}`, but it is a share of those who get that."
        )
        raise ProjectError(Problem(place, cause, "Leave it out, to offset them all."))

    def joined(form: str, ours: Rule | None, theirs: Rule | None) -> Rule | None:
        return parse_rule(form.format(ours.text, theirs.text), place) if ours and theirs else ours or theirs

    starts_at = pension.starts_at
    if deferred_start_age and not starts_at and "terminated_vested" in getattr(offset, "status", ()):
        starts_at = parse_rule(f"if(status = 'terminated_vested', {deferred_start_age.text}, 0)", place)
    changes = {
        "annuity": joined("least({}, {})", offset.annuity, pension.annuity),
        "when": joined("({}) and ({})", offset.when, pension.when),
        "probability": joined("({}) * ({})", offset.probability, pension.probability),
        "starts_at": joined("greatest({}, {})", offset.starts_at, starts_at),
        "ends_at": min(filter(None, (offset.ends_at, pension.ends_at)), default=None),
        "cola": offset.cola if pension.has_cola else False,
        "health": pension.health,
    }
    return offset.model_copy(update={key: value for key, value in changes.items() if value != getattr(offset, key)})
