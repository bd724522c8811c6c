"""What the funding policy does to the unfunded liability if every assumption is met, as ASOP 4 asks."""

from dataclasses import replace
from math import inf

import numpy as np

from muster.project.notices import Remark, warning
from muster.project.schema.funding import Assets, Liabilities, Projection
from muster.valuation.funding.assets import AssetValues, interest_for
from muster.valuation.funding.cash_flows import typed_cash_flows
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.new_entrants import Hiring, seems_closed
from muster.valuation.funding.projection import HORIZON, ProjectedCashFlows, Start, project

_PAID_OFF = 1e-9  # of the liability
_DWINDLED = 100  # times that, a year before: an open period has only worn it down
_NEVER = {"years_until_uaal_falls": inf, "years_until_uaal_paid": inf}


def implications(
    fund: FundValuation, result: ContributionResult, start: Start, hiring: Hiring | None
) -> tuple[dict[str, float], list[Remark]]:
    """The plan keeps its shape: pay, costs and the liability grow with the payroll. Deferred gains are left out."""
    i, figures, policy, assets = fund.interest, result.figures, fund.settings.contribution, fund.assets.actuarial
    if (uaal := figures["aal"] - assets) <= _PAID_OFF * figures["aal"]:
        return {}, []
    unsmoothed = start.fund.model_copy(update={"assets": Assets()})
    start = replace(start, fund=unsmoothed, assets=AssetValues(assets, assets), aggregate=False)

    def steady(benefits: float) -> ProjectedCashFlows:
        payments = Projection.model_construct(benefit_payments=[benefits], benefit_growth=fund.growth)
        return typed_cash_flows(fund, payments, figures)

    flows = steady((figures["aal"] * (i - fund.growth) / (1 + i) + figures["normal_cost"]) * (1 + i) ** 0.5)
    first = next(project(start, flows, [], 0))
    short = uaal * i / (1 + i) + flows.normal_cost[0] - flows.member_contributions[0] - first.paid_in_at_start
    short *= 1 + interest_for(policy.paid, i, policy.half_year_interest)
    items = {"normal_cost_and_interest": first.employer_contribution + short, "over_normal_cost_and_interest": -short}
    said = list[Remark]()
    is_typed = fund.settings.liabilities.stated(*Liabilities.model_fields)
    if result.due.is_rate and result.pay and hiring and not is_typed and _is_closed(hiring):
        said.append(
            warning(
                "funding",
                f"The {fund.name} fund pays a rate of pay and seems to take no new members, but its funding period and "
                "the years to pay it off suppose that the payroll lasts. If the plan is closed, go by its projection.",
            )
        )
    # Those benefits are only supposed, so it means nothing if they exhaust the fund.
    return items | (_course(start, flows) or _course(start, steady(0)) or _NEVER), said


def _is_closed(hiring: Hiring) -> bool:
    settings = hiring.fund.settings
    if settings.gasb and settings.gasb.closed is not None:
        return settings.gasb.closed
    return not (settings.projection and settings.projection.new_entrants) and seems_closed(hiring.actives)


def _course(start: Start, flows: ProjectedCashFlows) -> dict[str, float] | None:
    """None if the assets run out first."""
    left, nothing = list[float](), _PAID_OFF * start.aal
    for year in project(start, flows, [], HORIZON):
        left.append(year.aal - year.actuarial_value)
        if left[-1] <= nothing:
            break
        if year.depleted:
            return None
    is_paid = left[-1] <= nothing and (len(left) == 2 or left[-2] > _DWINDLED * nothing)
    rising = np.flatnonzero(np.diff(left) >= 0)
    falls_from = int(rising[-1]) + 1 if len(rising) else 0
    return {
        "years_until_uaal_falls": falls_from if falls_from < len(left) - 1 else inf,
        "years_until_uaal_paid": len(left) - 1 if is_paid else inf,
    }
