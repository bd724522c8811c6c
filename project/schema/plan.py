"""`plan`: who is eligible, and for what."""

from typing import Self

from pydantic import Field, model_validator

from muster.project.fields import Decrement
from muster.project.schema.base import Code, FieldName, RuleText, Section, unique_names


class Benefit(Section):
    name: Code
    decrement: Decrement
    when: RuleText | None = None
    lump_sum: RuleText | None = None
    annuity: RuleText | None = None
    """A yearly amount. On death it goes to the spouse."""
    survivor_share: RuleText | None = None
    starts_at: RuleText | None = None
    """The member's age when payments start; at once if older."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        self.one_of("lump_sum", "annuity")
        if self.lump_sum and (self.survivor_share or self.starts_at):
            raise ValueError("`survivor_share` and `starts_at` go with an `annuity`, not a `lump_sum`.")
        if self.decrement == "death" and self.survivor_share:
            raise ValueError("A death `annuity` is the spouse's own. Put the share in its amount.")
        return self


class Provisions(Section):
    eligibility: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Named conditions. `retirement` divides termination from retirement; rules can use any by name."""
    terms: dict[FieldName, RuleText] = Field(default_factory=dict)
    """Named rules, such as the accrued benefit, that other rules can use."""
    benefits: list[Benefit] = Field(default_factory=list)

    @model_validator(mode="after")
    def _distinct_names(self) -> Self:
        unique_names((benefit.name for benefit in self.benefits), "benefits")
        unique_names([*self.eligibility, *self.terms], "rules")
        return self

    @property
    def named_rules(self) -> dict[str, RuleText]:
        return self.eligibility | self.terms


class PlanGroup(Provisions):
    """Members whose provisions differ from the plan's. A member belongs to the first group that fits."""

    name: Code
    when: RuleText


class Plan(Provisions):
    groups: list[PlanGroup] = Field(default_factory=list)
