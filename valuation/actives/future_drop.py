"""The benefits of active members who will enter DROP."""

from muster.project.basis import Basis
from muster.project.rules.parsing import parse_rule
from muster.project.schema.plan import Benefit

DROP_DEPOSITS = "interest on members' deposits in DROP"


def active_benefits(basis: Basis) -> list[Benefit]:
    """What members pay into DROP comes back to them, so it costs only the difference in interest."""
    if not (basis.has_future_drop and basis.drop.contribution_rate):
        return basis.plan.benefits
    deposits = parse_rule(f"{basis.drop.contribution_rate} * salary")
    return [*basis.plan.benefits, Benefit(name=DROP_DEPOSITS, decrement="retirement", annuity=deposits, cola=False)]


def is_credited_in_drop(benefit: Benefit) -> bool:
    """As are the pensions that start on retiring. A DROP member's record holds them as one."""
    return bool(benefit.decrement == "retirement" and benefit.annuity and not (benefit.health or benefit.paid_to))
