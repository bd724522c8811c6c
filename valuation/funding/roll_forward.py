"""Carries liabilities from a census to a later date, on the assumptions and the benefits actually paid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from muster.project.calendar import months_between
from muster.project.errors import DataError, Problem
from muster.project.schema.funding import Statement

_WITH_PAYROLL = ("normal_cost", "pay", "pv_first_salary", "member_contributions")


@dataclass(frozen=True)
class Span:
    start: date
    end: date
    interest: float


def roll_forward(
    figures: Mapping[str, float], span: Span, statements: Sequence[Statement], growth: float, place: str
) -> tuple[dict[str, float], dict[str, float]]:
    """The figures at the span's end, and the steps that lead to its liability. What cannot be known is left out.

    Part of a year has its share of that year's normal cost and payments. Payments are at the middle of each part.
    """
    if (months := months_between(span.start, span.end)) <= 0:
        return dict(figures), {}
    aal, accrued, paid, done = figures["aal"], 0.0, 0.0, 0
    for statement in sorted(statements, key=lambda statement: statement.to):
        last = min(months_between(span.start, statement.to), months)
        if last <= done or months_between(span.start, statement.to) - 12 > done or not statement.has_flows:
            continue
        part = (last - done) / 12
        cost, payments = (
            figures["normal_cost"] * (1 + growth) ** (done / 12) * part,
            (statement.benefits + statement.refunds) * part,
        )
        aal = (aal + cost) * (1 + span.interest) ** part - payments * (1 + span.interest) ** (part / 2)
        accrued, paid, done = accrued + cost, paid + payments, last
    if done < months:
        cause = f"To roll the liability from {span.start} to {span.end}, the benefits paid meanwhile are needed."
        raise DataError(Problem(place, cause, "Give each year's statement, with its cash flows."))
    steps = {"opening_aal": figures["aal"], "normal_cost": accrued, "interest": aal - figures["aal"] - accrued + paid}
    rolled = {name: figures[name] * (1 + growth) ** (months / 12) for name in _WITH_PAYROLL}
    return rolled | {"aal": aal}, steps | {"benefit_payments": -paid, "aal": aal}
