"""A fund's projections: on each path of returns, under each stress test, and at random."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from muster.project.errors import Problem, ProjectError
from muster.project.notices import Default, Remark, note, warning
from muster.project.schema.funding import Projection
from muster.valuation.funding.cash_flows import census_cash_flows, typed_cash_flows
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.new_entrants import Hiring
from muster.valuation.funding.projection import HORIZON, Projected, ProjectedCashFlows, Start
from muster.valuation.funding.returns import outlook
from muster.valuation.funding.stochastic import Futures, draw_returns, simulate
from muster.valuation.funding.stress import stress_tests, under_stress


@dataclass(frozen=True)
class Projections:
    paths: Mapping[str, Sequence[Projected]]
    futures: Futures | None
    remarks: Sequence[Remark]


def project_fund(
    fund: FundValuation, settings: Projection, now: ContributionResult, start: Start, hiring: Hiring | None
) -> Projections:
    said, hires = list[Remark](), None
    if settings.benefit_payments:
        if start.aggregate:
            message = (
                f"With `benefit_payments`, the {fund.name} fund is projected as if its gains and losses were "
                "amortized. The aggregate method would spread them over future pay."
            )
            said.append(warning("funding", message))
        start, hiring = replace(start, aggregate=False), None
    elif hiring is None or fund.has_typed_liability or fund.settings.liabilities.normal_cost is not None:
        cause = "Typed-in liabilities have no payments to project."
        raise ProjectError(Problem(fund.place, cause, "Add `projection.benefit_payments`."))
    elif settings.new_entrants and hiring.actives.height:
        said += (hires := hiring.hires).disclosed(fund)

    @cache
    def cash_flows(payroll_growth: float | None) -> ProjectedCashFlows:
        if hiring is None:
            return typed_cash_flows(fund, settings, now.figures, payroll_growth)
        current, entrants = census_cash_flows(fund, hiring.valuations, hires, payroll_growth)
        return current + entrants

    if hires and not now.pay:
        message = f"The {fund.name} fund has no payroll to keep up, so no new entrants are projected."
        said.append(warning("funding", f"{message} To keep up the membership, give every active a `salary` of 1."))
    if fund.in_pool and fund.settings.assets.method != "market":
        message = (
            "Each fund in the pool is projected with smoothing of its own, from its share of the deferred gains. Later "
            "valuations will share the pool's value by market value, which moves some between funds that grow unevenly."
        )
        said.append(warning("funding", message))
    keeps_payroll = bool(now.pay and (hires or hiring is None))
    tests = stress_tests(settings, payroll_grows=keeps_payroll and fund.growth > 0)
    for name in (name for name, test in tests.items() if test.payroll_growth is not None and not keeps_payroll):
        message = (
            f"The {fund.name} fund is projected with no new entrants, so `payroll_growth` does nothing in `{name}`."
        )
        said.append(warning("funding", message))
    paths = {name: list(under_stress(test, start, now, cash_flows, settings.years)) for name, test in tests.items()}
    futures = _at_random(fund, settings, start, cash_flows(None), said)
    return Projections(paths, futures, said)


def _at_random(
    fund: FundValuation, settings: Projection, start: Start, cash_flows: ProjectedCashFlows, said: list[Remark]
) -> Futures | None:
    if (random := settings.stochastic) is None:
        return None
    if fund.settings.returns is None:
        raise ProjectError(Problem(fund.place, "There is no allocation to draw returns from.", "Add `returns`."))
    years = min(settings.years + 1, HORIZON)
    futures = simulate(start, cash_flows, draw_returns(outlook(fund.settings.returns, fund.place), random, years))
    if not random.stated("distribution"):
        key, reason = "funding.projection.stochastic.distribution", "Each year's return is drawn from it."
        said.append(Default("funding", key, random.distribution, reason))
    if start.aggregate:
        said.append(note("funding", "The aggregate method has no funded ratio, so none is given on random returns."))
    if cash_flows.pay[0] and not futures.payroll_lasts:
        message = (
            f"The {fund.name} fund's projected payroll runs off, so its rates of pay rise on every path, and no chance "
            "of a high rate is given. If the plan is open, set `projection.new_entrants`."
        )
        said.append(warning("funding", message))
    return futures
