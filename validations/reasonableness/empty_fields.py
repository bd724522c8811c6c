"""Former members for whom a rule's condition has no answer, so that it takes its `else` without a word.

An active member's empty field is a finding of the data review. Which rules reach a former member depends on the plan.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

import numpy as np
import polars as pl

from muster.project.arrays import Flags
from muster.project.basis import Basis
from muster.project.errors import MusterError
from muster.project.fields import STATUSES, statuses
from muster.project.notices import Notice, warning
from muster.project.rules.context import RuleContext
from muster.project.rules.expressions import Expression, expression_of
from muster.project.rules.parsing import Rule
from muster.project.schema.base import rules_in


def rules_for(basis: Basis, status: str) -> Iterator[tuple[Rule, Rule | None]]:
    """Each rule that is read for a former member, and the `when` of those that it is read for."""
    assumed, plan, role = basis.assumptions, basis.plan, STATUSES[status].role
    stated: list[object] = [assumed.cola, assumed.married, plan.cola] if role != "refund" else []
    stated += [assumed.deferred_start_age] * (role == "deferred")
    stated += [assumed.drop_retirement, plan.drop] * (status == "drop")
    stated += [load.when for load in assumed.loads if status in load.status or not load.status]
    yield from ((rule, None) for rule in rules_in(stated))
    for benefit in (benefit for benefit in plan.inactive_benefits if status in benefit.status):
        yield from ((rule, None if rule is benefit.when else benefit.when) for rule in rules_in(benefit))


def undecided_conditions(basis: Basis, group: pl.DataFrame, as_of: date) -> Iterator[Notice]:
    for status in sorted(set(group["status"].unique()) & set(statuses("deferred", "payee", "refund"))):
        if not (rules := [(rule, when) for rule, when in rules_for(basis, status) if rule.names]):
            continue
        cases = basis.cases(group.filter(status=status), as_of)
        for rule, when in rules:
            # A COLA's rule is given the date on which a deferred pension will start.
            is_cola = basis.assumptions.cola and rule is basis.assumptions.cola.rule
            supplied = {"retirement_date"} if is_cola and STATUSES[status].role == "deferred" else set()
            for condition, unanswered in _unanswered(cases, expression_of(rule), cases.flags(when, if_empty=False)):
                read = basis.dependences.of_part(condition).names & set(group.columns) - supplied
                if empty := [name for name in sorted(read) if cases.column(name).filter(unanswered).has_nulls()]:
                    yield warning(
                        "valuation",
                        f"Some `{status}` members have no `{empty[0]}`, so a condition in the rule at {rule.place} "
                        "counts as false for them. Fill the field in, or say in the rule what an empty value means.",
                    )


def _unanswered(cases: RuleContext, expression: Expression, reached: Flags) -> Iterator[tuple[Expression, Flags]]:
    parts = expression.parts
    if expression.operation == "name" and expression.name in cases.terms:
        parts = (expression_of(cases.terms[expression.name]),)
    elif expression.operation == "case":
        for when, then in zip(parts[:-1:2], parts[1::2], strict=True):
            met = np.zeros(len(cases), dtype=bool)
            with suppress(MusterError):  # it may suit only those who reach it, and the valuation has read it for them
                answers = cases.evaluate(when.rule).cast(pl.Boolean)
                met = answers.fill_null(False).to_numpy()
                if (unanswered := answers.is_null().to_numpy() & reached).any():
                    yield when, unanswered
            yield from _unanswered(cases, then, reached & met)
            reached = reached & ~met
        parts = parts[-1:]
    for part in parts if reached.any() else ():
        yield from _unanswered(cases, part, reached)
