"""From last year's contribution rate to this year's."""

from muster.project.schema.funding import Amortization, Source
from muster.valuation.funding.amortization import Layer
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.gain_loss.by_source import GainLoss, grouped

_LAYERS: dict[str, Source] = {"assumption_changes": "assumptions", "plan_changes": "plan"}


def reconcile_adc_rate(
    fund: FundValuation, how: Amortization, last: ContributionResult, now: ContributionResult, analysis: GainLoss
) -> dict[str, float]:
    """Each loss raises the rate by the first payment on it. What the steps leave is shown as other."""
    i, paid = fund.interest, fund.settings.contribution.paid
    before_interest = now.employer_cost + now.due.amortization_payment
    timing = 1 + now.due.timing_interest / before_interest if before_interest else 1.0

    def first_payment(source: str, loss: float) -> float:
        years = how.years_by_source.get(_LAYERS.get(source, "experience"), how.years)
        return float(Layer("", "", loss, years, how.growth).payment(i, how.paid) * (1 + i) ** max(paid - how.paid, 0))

    lagged = now.due.carried * now.pay / now.due.pay
    steps = grouped(
        {source: first_payment(source, loss) * lagged / now.pay for source, loss in analysis.sources.items()}
    )
    costs = [year.due.rates["employer_normal_cost_rate"] + year.due.rates["expense_rate"] for year in (last, now)]
    steps["normal cost"] = costs[1] - costs[0]
    steps["payroll growth"] = (
        last.due.amortization_payment * ((1 + how.growth) / now.pay - 1 / last.pay) * timing * lagged
    )
    steps["other"] = now.due.rates["adc_rate"] - last.due.rates["adc_rate"] - sum(steps.values())
    return {"last year": last.due.rates["adc_rate"], **steps, "this year": now.due.rates["adc_rate"]}
