"""A fund's funded status and risk measures, named as `results.funding` names them."""

from collections.abc import Mapping
from dataclasses import replace

from muster.valuation.funding.assets import AssetValues
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.returns import Outlook
from muster.valuation.gain_loss.by_source import GainLoss, LastYear

Items = dict[str, float | None]


def asset_items(fund: FundValuation) -> Items:
    items: Items = {"market_value": fund.assets.market, "actuarial_value": fund.assets.actuarial}
    for year in fund.years[-1:]:
        items |= {
            "expected_return": year.expected_return,
            "market_return": year.market_return,
            "actuarial_return": year.actuarial_return,
            "employer_paid": year.statement.employer_contributions if year.statement.has_flows else None,
            "cash_flow_ratio": _over(year.cash_flow, fund.assets.market),
        }
    return items


def liability_items(fund: FundValuation, figures: Mapping[str, float]) -> Items:
    aal, pay, assets = figures["aal"], figures.get("pay"), fund.assets
    return {name: figures.get(name) for name in ("pvb", "aal", "normal_cost", "member_contributions", "pay")} | {
        "uaal": aal - assets.actuarial,
        "funded_ratio": _over(assets.actuarial, aal),
        "market_funded_ratio": _over(assets.market, aal),
        "normal_cost_rate": _over(figures.get("normal_cost"), figures.get("normal_cost_pay", pay)),
        "asset_volatility_ratio": _over(assets.market, pay),
        "liability_volatility_ratio": _over(aal, pay),
        "inactive_liability_ratio": _over(figures.get("inactive_aal"), aal),
        "support_ratio": _over(figures.get("actives"), figures.get("inactives")),
    }


def last_years_items(fund: FundValuation, last: LastYear, contribution: ContributionResult | None) -> Items:
    """A rate that is typed in is what was paid, so the policy's own amount is then not shown beside it."""
    then = replace(fund, assets=AssetValues(fund.years[-1].opening.market, last.actuarial_value))
    items: Items = {"market_value": then.assets.market, "actuarial_value": last.actuarial_value}
    items |= liability_items(then, last.figures)
    if contribution:
        due = contribution.due
        items |= {"adc": due.adc, "employer_contribution": due.employer_contribution, **due.rates}
    if (closed := fund.last_closed) and fund.settings.prior.employer_rate == closed.results.get("employer_rate"):
        return items
    if (rate := fund.settings.prior.employer_rate) is not None:
        items |= {"employer_rate": rate, "employer_contribution": None}
    return items


def gain_loss_items(analysis: GainLoss, uaal: float) -> Items:
    return {
        "expected_uaal": analysis.expected_uaal,
        "uaal_interest": analysis.uaal_interest,
        "total_loss": uaal - analysis.expected_uaal,
        "investment_loss": analysis.sources["investment"],
    }


def return_items(expected: Outlook) -> Items:
    return {
        "arithmetic_return": expected.arithmetic,
        "geometric_return": expected.geometric,
        "return_deviation": expected.deviation,
    }


def _over(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None
