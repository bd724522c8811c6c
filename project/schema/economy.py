"""`economic_history`: what happened, to set the economic assumptions against."""

from pydantic import Field

from muster.project.schema.base import Section, Yield


class EconomicHistory(Section):
    """Each by the calendar year in which its year ended. They take the place of what the run can measure itself."""

    inflation: dict[int, Yield] = Field(default_factory=dict)
    """The rise in prices."""
    investment_return: dict[int, Yield] = Field(default_factory=dict)
    """At market value. By default, from the statements."""
    wage_growth: dict[int, Yield] = Field(default_factory=dict)
    """The rise in average pay. By default, from the censuses."""
    salary_increase: dict[int, Yield] = Field(default_factory=dict)
    """The rise in the pay of those who stayed. By default, from the censuses."""
    payroll_growth: dict[int, Yield] = Field(default_factory=dict)
    """The rise in total pay. By default, from the censuses."""
    cola: dict[int, Yield] = Field(default_factory=dict)
    """The rise in the pensions of those who stayed in pay. By default, from the censuses."""
