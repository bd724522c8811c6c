"""`funding.gasb68`: the years and the employers from which pension expense is worked out."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from muster.project.schema.base import Amount, Code, Merging, Number, Section, Share, between

MeasurementYear = Annotated[int, Field(ge=2000, le=2200)]


class PlanYear(Section):
    """The whole plan's figures for one measurement year. A loss is positive."""

    net_pension_liability: Number | None = None
    """At the year's end."""
    service_cost: Number | None = None
    """With `interest` and `projected_earnings`, it gives the year an expense."""
    interest: Number | None = None
    """On the total pension liability."""
    benefit_changes: Number | None = None
    """They are an expense at once."""
    member_contributions: Amount | None = None
    """They lower the expense."""
    projected_earnings: Number | None = None
    """The investment income that was expected."""
    administrative_expense: Amount | None = None
    """The plan's own."""
    other: Number | None = None
    """Any other fall in the plan's net position."""
    experience: Number | None = None
    """The year's loss on the liability, spread over `remaining_service`."""
    assumption_changes: Number | None = None
    """The same, from changes of assumptions."""
    investment: Number | None = None
    """Projected earnings less actual, spread over five years."""
    contributions: Amount | None = None
    """From employers and from anyone else but members, to check that the year ties."""
    remaining_service: Annotated[Number, between(0, 50)] | None = None
    """The average over all members, in years."""
    actives: Amount | None = None
    """In its place: the number of active members,"""
    future_service: Annotated[Number, between(0, 50)] | None = None
    """their average future service,"""
    members: Annotated[Number, Field(gt=0)] | None = None
    """and the number of all members, active or not."""

    @model_validator(mode="after")
    def _one_period(self) -> Self:
        if len(parts := self.stated("actives", "future_service", "members")) not in (0, 3) or (
            parts and self.stated("remaining_service")
        ):
            raise ValueError("Give either `remaining_service`, or all of `actives`, `future_service` and `members`.")
        if (self.actives or 0) > (self.members or 0):
            raise ValueError("`members` counts the actives too.")
        return self


class EmployerYear(Section):
    contributions: Amount | None = None
    """What it paid in the year. By default its proportion is its share of these."""
    proportion: Share | None = None
    """Its proportion, where that is set otherwise."""
    net_pension_liability: Number | None = None
    """Or its share of that, as an earlier report printed it."""
    layer: Number | None = None
    """The deferral that arose that year from its own proportion and contributions, as an earlier report printed it."""


class Gasb68(Merging):
    years: dict[MeasurementYear, PlanYear] = Field(default_factory=dict)
    """By the calendar year in which each ends. What is typed takes the place of what was closed or is worked out."""
    starts_in: MeasurementYear | None = None
    """The first year that has deferrals, for a plan that has none from before."""
    employers: dict[Code, dict[MeasurementYear, EmployerYear]] = Field(default_factory=dict)
    """For a cost-sharing plan: each employer's years."""
    file: str | None = None
    """The employers as a table, headed `employer`, `year` and those keys."""
