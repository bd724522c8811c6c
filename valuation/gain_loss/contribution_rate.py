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
    steps["normal cost"] = (now.employer_cost / now.pay - last.employer_cost / last.pay) * (1 + i) ** paid
    steps["payroll growth"] = last.due.amortization_payment * ((1 + how.growth) / now.pay - 1 / last.pay) * timing
    steps["other"] = now.due.adc / now.pay - last.due.adc / last.pay - sum(steps.values())
    return {"last year": last.due.adc / last.pay, **steps, "this year": now.due.adc / now.pay}
