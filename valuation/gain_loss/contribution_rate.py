"""From last year's contribution rate to this year's."""

from muster.project.schema.funding import Amortization
from muster.valuation.funding.amortization import Layer
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.gain_loss.by_source import GainLoss, grouped


def reconcile_adc_rate(
    fund: FundValuation, how: Amortization, last: ContributionResult, now: ContributionResult, analysis: GainLoss
) -> dict[str, float]:
    """Each loss raises the rate by the first payment on it. What the steps leave is shown as other."""
    i, paid = fund.interest, fund.settings.contribution.paid
    before_interest = now.employer_cost + now.due.amortization_payment
    timing = 1 + now.due.timing_interest / before_interest if before_interest else 1.0
    a_dollar = Layer("", "", 1.0, how.years_by_source.get("experience", how.years), how.growth)
    rate_a_dollar = a_dollar.payment(i, how.paid) * ((1 + i) ** max(paid - how.paid, 0) / now.pay)
    steps = {name: amount * rate_a_dollar for name, amount in grouped(analysis.sources).items()}
    costs = [year.due.rates["employer_normal_cost_rate"] + year.due.rates["expense_rate"] for year in (last, now)]
    steps["normal cost"] = costs[1] - costs[0]
    steps["payroll growth"] = last.due.amortization_payment * ((1 + how.growth) / now.pay - 1 / last.pay) * timing
    steps["other"] = now.due.rates["adc_rate"] - last.due.rates["adc_rate"] - sum(steps.values())
    return {"last year": last.due.rates["adc_rate"], **steps, "this year": now.due.rates["adc_rate"]}
