"""Each path of a projection: as assumed, on other returns, and under each stress test."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from muster.project.schema.funding import ASSUMED, Contribution, Projection, StressTest
from muster.valuation.funding.contribution import EmployerContribution
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.projection import HORIZON, Projected, ProjectedCashFlows, Start, project

USUAL = {
    "a fall and recovery": StressTest(returns=[-0.24, 0.11, 0.11, 0.11]),
    "long low returns": StressTest(return_change=-0.02),
    "contributions 20% short": StressTest(share_paid=0.8),
    "a fall with the contribution held": StressTest(returns=[-0.2], return_change=-0.02, contribution_held=True),
    "a payroll that does not grow": StressTest(payroll_growth=0),
}


def stress_tests(settings: Projection, *, payroll_grows: bool) -> dict[str, StressTest]:
    own = {name: StressTest(returns=path) for name, path in settings.returns.items()} | settings.stress_tests
    usual = {name: test for name, test in USUAL.items() if settings.usual_stress_tests and name not in own}
    usual = {name: test for name, test in usual.items() if payroll_grows or test.payroll_growth is None}
    return {ASSUMED: StressTest(), **own, **usual}


def under_stress(
    test: StressTest,
    start: Start,
    today: ContributionResult,
    cash_flows: Callable[[float | None], ProjectedCashFlows],
    years: int,
) -> Iterator[Projected]:
    """`cash_flows` gives those for a growth of the payroll, or as assumed."""
    first = test.returns if isinstance(test.returns, list) else [test.returns] * HORIZON
    if test.contribution_held and not (policy := start.fund.contribution).is_fixed:
        held = start.fund.model_copy(update={"contribution": _held(policy, today.due)})
        start = replace(start, fund=held, set_before=today.without_lag)
    returns = [*first, *[start.interest + test.return_change] * HORIZON]
    return project(replace(start, share_paid=test.share_paid), cash_flows(test.payroll_growth), returns, years)


def _held(policy: Contribution, due: EmployerContribution) -> Contribution:
    rate = due.rates.get("employer_rate")
    fixed = {"fixed_amount": due.employer_contribution} if rate is None else {"fixed_rate": rate}
    return policy.model_copy(update=fixed)
