"""What the funding policy does to the unfunded liability if every assumption is met, as ASOP 4 asks."""

from dataclasses import replace
from math import inf

import numpy as np

from muster.project.schema.funding import Assets, Projection
from muster.valuation.funding.assets import AssetValues, interest_for
from muster.valuation.funding.cash_flows import typed_cash_flows
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.projection import HORIZON, Start, project

_PAID_OFF = 1e-9  # of the liability


def implications(fund: FundValuation, result: ContributionResult, start: Start) -> dict[str, float]:
    """The plan keeps its shape: pay, costs and the liability grow with the payroll. Deferred gains are left out."""
    i, figures, due, policy = fund.interest, result.figures, result.without_lag, fund.settings.contribution
    if (uaal := figures["aal"] - fund.assets.actuarial) <= _PAID_OFF * figures["aal"]:
        return {}
    short = uaal * i / (1 + i) + result.employer_cost + due.for_replacements - due.value_at_start
    to_pay = 1 + interest_for(policy.paid, i, policy.half_year_interest)
    benefits = (figures["aal"] * (i - fund.growth) / (1 + i) + figures["normal_cost"]) * (1 + i) ** 0.5
    steady = Projection.model_construct(benefit_payments=[benefits], benefit_growth=fund.growth)
    at_market = replace(
        start,
        fund=start.fund.model_copy(update={"assets": Assets()}),
        assets=AssetValues(fund.assets.actuarial, fund.assets.actuarial),
        aggregate=False,
    )
    left, solvent = list[float](), True
    for year in project(at_market, typed_cash_flows(fund, steady, figures), [], HORIZON):
        left.append(year.aal - year.actuarial_value)
        if left[-1] <= _PAID_OFF * figures["aal"] or not (solvent := not year.depleted):
            break
    is_paid, rising = left[-1] <= _PAID_OFF * figures["aal"], np.flatnonzero(np.diff(left) >= 0)
    falls_from = int(rising[-1]) + 1 if len(rising) else 0
    return {
        "normal_cost_and_interest": due.employer_contribution + short * to_pay,
        "over_normal_cost_and_interest": -short * to_pay,
        "years_until_uaal_falls": falls_from if solvent and falls_from < len(left) - 1 else inf,
        "years_until_uaal_paid": len(left) - 1 if is_paid else inf,
    }
