"""A fund's contribution for a year: its amortization schedule, its funding period and the grades of its policy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from muster.project.basis import AssumptionSet
from muster.project.calendar import first_day_after, year_of
from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import Amortization, Contribution, Lag
from muster.valuation.funding import policy
from muster.valuation.funding.amortization import Layer, years_to_pay_off
from muster.valuation.funding.assets import interest_for
from muster.valuation.funding.contribution import EmployerContribution, Year, employer_contribution
from muster.valuation.funding.funds import FundValuation


@dataclass(frozen=True)
class ContributionResult:
    """A year's liabilities, with the contribution that the policy gives for them."""

    figures: dict[str, float]
    layers: list[Layer]
    due: EmployerContribution
    without_lag: EmployerContribution  # what the policy would give for the year that starts on the valuation date
    policy: Contribution

    @property
    def pay(self) -> float:
        return self.figures.get("pay", 0.0)

    @property
    def employer_cost(self) -> float:
        """The employer's normal cost and expenses, at the year's start."""
        return self.figures["normal_cost"] + self.due.expenses - self.figures.get("member_contributions", 0.0)


@dataclass(frozen=True)
class Payoff:
    """What the contribution does to the unfunded liability."""

    negative_amortization: bool
    years: float


def require_inputs(fund: FundValuation, figures: dict[str, float], last_rate: float | None) -> None:
    stated = fund.settings.contribution
    lacking = {
        "liabilities.normal_cost": "normal_cost" not in figures,
        "liabilities.pay": stated.needs_pay and "pay" not in figures,
        "prior.employer_rate": stated.follows_last_rate and last_rate is None,
    }
    for key in (key for key, lacks in lacking.items() if lacks):
        raise ProjectError(Problem(fund.place, f"The contribution needs `{key}`.", "Add it."))
    for layer in fund.settings.amortization.layers if fund.settings.amortization else ():
        if layer.as_of and (layer.as_of - fund.as_of).days > 1:
            cause = f"The layer `{layer.name}` is dated after the valuation."
            raise ProjectError(Problem(fund.place, cause, "Check its `as_of`."))


def cost_the_year(
    fund: FundValuation,
    amortization: Amortization,
    figures: dict[str, float],
    layers: list[Layer],
    assets: float,
    last_rate: float | None,
    interest: float | None = None,
) -> ContributionResult:
    funded = assets / figures["aal"] if figures["aal"] > 0 else float("inf")
    year = Year(
        figures["normal_cost"],
        figures.get("member_contributions", 0.0),
        figures.get("pay", 0.0),
        funded,
        last_rate,
        share_earned=figures.get("share_earned", 1.0),
        payroll_growth=fund.growth,
    )
    stated, interest = fund.settings.contribution, fund.interest if interest is None else interest
    due, without_lag = (
        employer_contribution(each, amortization, layers, year, interest) for each in (stated, stated.without_lag)
    )
    return ContributionResult(figures, layers, due, without_lag, stated)


def amortization_schedule(
    fund: FundValuation, how: Amortization, layers: Sequence[Layer]
) -> Iterator[dict[str, object]]:
    for position, layer in enumerate(layers):
        for t, then in enumerate(layer.schedule(fund.interest, how.paid)):
            yield {
                "position": position,
                "layer": layer.name,
                "source": layer.source,
                "year": year_of(fund.as_of) + t,
                "years_left": then.years,
                "balance": then.balance,
                "payment": then.payment(fund.interest, how.paid),
                "negative_amortization": abs(then.rolled(fund.interest, how.paid).balance) > abs(then.balance),
            }


def payoff(fund: FundValuation, result: ContributionResult) -> Payoff:
    i, due, stated = fund.interest, result.without_lag, fund.settings.contribution
    uaal = result.figures["aal"] - fund.assets.actuarial
    toward_uaal = due.value_at_start - due.for_replacements - result.employer_cost
    negative = (uaal - toward_uaal) * (1 + i) > max(uaal, 0) + 1e-9 * abs(result.figures["aal"])
    if due.is_adc and due.adc > 0:
        return Payoff(negative, float(max((layer.years for layer in result.layers if uaal > 0), default=0)))
    if negative and uaal <= 0:  # it does not cover the normal cost, as may be under the aggregate method
        return Payoff(negative, float("inf"))
    in_dollars = (stated.fixed_amount or 0) + stated.outside
    level = in_dollars / (1 + interest_for(stated.paid, i, stated.half_year_interest)) - stated.expenses
    return Payoff(negative, years_to_pay_off(uaal, toward_uaal, i, fund.growth, level))


def policy_grades(
    fund: FundValuation, how: Amortization, layers: Sequence[Layer], paid_off: Payoff, valued_on: AssumptionSet | None
) -> Iterator[policy.Grade]:
    settings = valued_on.default.settings if valued_on else None
    if method := fund.settings.cost_method or (settings.cost_method if settings else None):
        if method == "aggregate" and fund.settings.health and not fund.settings.cost_method:
            method = "entry_age_percent"  # as its benefits are valued
        each_decrement = settings is not None and settings.funding_span == "each_decrement"
        pay_related = valued_on is None or valued_on.reads_pay()
        yield policy.cost_method(method, each_decrement=each_decrement, pay_related=pay_related)
    yield policy.amortization(how, layers, negative=paid_off.negative_amortization)
    yield from policy.rate_smoothing(fund.settings.contribution)
    yield policy.texas_guideline(paid_off.years)


def _lag_items(fund: FundValuation, lag: Lag, result: ContributionResult) -> dict[str, float | None]:
    due, stated, first_day = result.due, fund.settings.contribution, first_day_after(fund.as_of)
    last_month = 12 * first_day.year + first_day.month - 1 + lag.months + 11
    return {
        "lag_adjustment": due.for_lag,
        "fiscal_year": last_month // 12,
        "fiscal_year_pay": due.pay or None,
        "adc_at_fiscal_year_start": due.adc / (1 + interest_for(stated.paid, fund.interest, stated.half_year_interest)),
    }


def contribution_items(fund: FundValuation, result: ContributionResult, paid_off: Payoff) -> dict[str, float | None]:
    names = ("expenses", "amortization_payment", "timing_interest", "adc", "employer_contribution")
    return {
        **{name: getattr(result.due, name) for name in names},
        "outside_contributions": fund.settings.contribution.outside,
        **(_lag_items(fund, lag, result) if (lag := fund.settings.contribution.lag) else {}),
        **result.due.rates,
        "funding_period": paid_off.years,
    }
