"""Which fields a record must have."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from muster.project.fields import statuses

Fields = Mapping[str, list[str]]  # a field, and the statuses that must have it

_WITH_A_LIFE = statuses("active", "deferred", "payee")

# What a valuation needs, and so what any census is expected to hold.
EXPECTED: Fields = {
    "birth_date": _WITH_A_LIFE,
    "sex": _WITH_A_LIFE,
    "service": statuses("active"),
    "salary": statuses("active"),
    "annual_benefit": statuses("deferred", "payee"),
    "contribution_balance": statuses("refund"),
}


@dataclass(frozen=True)
class RequiredFields:
    """What the stages that read a snapshot ask of it."""

    required: Fields = field(default_factory=dict)  # a record without one cannot be used
    read_by_rules: Fields = field(default_factory=dict)  # rules will run without one, perhaps wrongly
    expected: Fields = field(default_factory=lambda: EXPECTED)  # an empty one is worth a question
