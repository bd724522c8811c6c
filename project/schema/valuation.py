"""`valuation`: the date, the method and the conventions."""

from typing import Literal

from pydantic import Field

from muster.project.schema.base import Code, Day, Section

Payments = Literal["yearly_advance", "monthly_advance", "monthly_arrears", "monthly_11_24"]
Moment = Literal["start", "middle", "end"]

YEARS_ON: dict[Moment, float] = {"start": 0.0, "middle": 0.5, "end": 1.0}


class Valuation(Section):
    as_of: Day | None = None
    """By default, the latest census."""
    assumptions: Code | None = None
    """The set to use. By default `current`, or the only one."""
    cost_method: Literal["entry_age_percent"] = "entry_age_percent"
    salary_is: Literal["coming_year", "prior_year"] | None = None
    """Which year's pay the census holds. It has no default."""
    decrement_timing: Literal["beginning", "middle"] = "middle"
    eligibility_at: Moment | None = None
    """When in the year eligibility, `when` and the retirement rate are read. By default, at the exit."""
    payments: Payments = "monthly_advance"
    sample_size: int = Field(20_000, ge=100)
    """In a larger plan, the effects of proposed assumptions are estimated from about this many members."""

    @property
    def exit_time(self) -> float:
        """How far into the year members leave."""
        return 0.5 if self.decrement_timing == "middle" else 0.0

    @property
    def eligibility_moment(self) -> Moment:
        return self.eligibility_at or ("middle" if self.decrement_timing == "middle" else "start")

    @property
    def wanted(self) -> bool:
        """A section that sets only what the study shares with it asks for no valuation."""
        return bool(self.model_fields_set - {"eligibility_at", "decrement_timing"})
