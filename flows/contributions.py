"""A fund's contribution for a year, its schedules, and the grades of its policy."""

from dataclasses import asdict, dataclass

from muster.flows.context import Run
from muster.flows.funds import FundValuation, record
from muster.project.calendar import year_of
from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import Amortization
from muster.valuation.funding import policy
from muster.valuation.funding.amortization import Layer, years_to_pay_off
from muster.valuation.funding.assets import interest_for
from muster.valuation.funding.contribution import EmployerContribution, Year, employer_contribution

Items = dict[str, float | None]


@dataclass(frozen=True)
class ContributionResult:
    """A year's liabilities, with the contribution that the policy gives for them."""

    figures: dict[str, float]
    layers: list[Layer]
    employer_contribution: EmployerContribution

    @property
    def pay(self) -> float:
        return self.figures.get("pay", 0.0)

    def rate(self, amount: float) -> float | None:
        return amount / self.pay if self.pay else None


def require_inputs(fund: FundValuation, figures: dict[str, float], last_rate: float | None) -> None:
    stated = fund.settings.contribution
    needs_last = stated.follows_last_rate
    by_pay = (
        needs_last
        or stated.expense_rate
        or stated.cap is not None
        or stated.fixed_rate is not None
        or isinstance(stated.floor, float)
    )
    lacking = {
        "liabilities.normal_cost": "normal_cost" not in figures,
        "liabilities.pay": by_pay and "pay" not in figures,
        "prior.employer_rate": needs_last and last_rate is None,
    }
    for key in (key for key, lacks in lacking.items() if lacks):
        raise ProjectError(Problem(fund.place, f"The contribution needs `{key}`.", "Add it."))
    for layer in fund.settings.amortization.layers if fund.settings.amortization else ():
        if layer.as_of and (layer.as_of - fund.as_of).days > 1:
            cause = f"The layer `{layer.name}` is dated after the valuation."
            raise ProjectError(Problem(fund.place, cause, "Check its `as_of`."))


def warn_of_what_is_supposed(
    run: Run, fund: FundValuation, how: Amortization, costed: ContributionResult, last_rate: float | None
) -> None:
    """A run has no memory, so last year's rate and layers are only supposed unless the project gives them."""
    if fund.settings.contribution.follows_last_rate and fund.settings.prior.employer_rate is None:
        message = (
            f"The {fund.name} fund's contribution depends on last year's rate, which was worked out again as "
            f"{last_rate:.2%} of pay, with no phase-in, collar or hold. Give the rate paid as `prior.employer_rate`."
        )
        run.notice("funding", "warning", message)
    for layer in costed.layers if how.layered and "layers" not in how.model_fields_set else ():
        if layer.source == "initial":
            message = (
                f"The {fund.name} fund has no `layers` from earlier years, so its whole {layer.name} is amortized "
                "afresh. List them, or if a fresh start is meant, set `layers: []`."
            )
            run.notice("funding", "warning", message)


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
        figures["normal_cost"], figures.get("member_contributions", 0.0), figures.get("pay", 0.0), funded, last_rate
    )
    return ContributionResult(
        figures,
        layers,
        employer_contribution(
            fund.settings.contribution, amortization, layers, year, fund.interest if interest is None else interest
        ),
    )


def employer_cost(costed: ContributionResult) -> float:
    return (
        costed.figures["normal_cost"]
        + costed.employer_contribution.expenses
        - costed.figures.get("member_contributions", 0.0)
    )


def record_contribution(run: Run, fund: FundValuation, how: Amortization, costed: ContributionResult) -> Items:
    i, due, stated = fund.interest, costed.employer_contribution, fund.settings.contribution
    for position, layer in enumerate(costed.layers):
        rows = [
            {
                "position": position,
                "layer": layer.name,
                "source": layer.source,
                "year": year_of(fund.as_of) + t,
                "years_left": then.years,
                "balance": then.balance,
            }
            | {
                "payment": then.payment(i, how.paid),
                "negative_amortization": abs(then.rolled(i, how.paid).balance) > abs(then.balance),
            }
            for t, then in enumerate(layer.schedule(i, how.paid))
        ]
        record(run, fund, "amortization", rows)
    uaal = costed.figures["aal"] - fund.assets.actuarial
    funded = fund.assets.actuarial / costed.figures["aal"] if costed.figures["aal"] > 0 else 0
    if 0 < funded < 0.005 or funded > 50:
        message = f"The {fund.name} fund's assets are {funded:,.2%} of its liability. Are both in the same units?"
        run.notice("funding", "warning", message)
    toward_uaal = due.value_at_start - employer_cost(costed)
    negative = uaal > 0 and (uaal - toward_uaal) * (1 + i) > uaal
    if negative:
        run.notice(
            "funding",
            "warning",
            f"The contribution to the {fund.name} fund does not cover the interest on its "
            "unfunded liability, which will grow (negative amortization).",
        )
    if due.employer_contribution == due.adc and due.adc > 0:
        period = float(max((layer.years for layer in costed.layers if uaal > 0), default=0))
    else:
        in_dollars = (stated.fixed_amount or 0) + stated.outside
        level = in_dollars / (1 + interest_for(stated.paid, i, stated.half_year_interest)) - stated.expenses
        period = years_to_pay_off(uaal, toward_uaal, i, fund.growth, level)
    grades = [
        policy.amortization(how, costed.layers, negative=negative),
        *policy.rate_smoothing(stated),
        policy.texas_guideline(period),
    ]
    valuation = run.project.valuation
    if method := fund.settings.cost_method or (valuation.cost_method if run.project.valuation_date else None):
        pay_related = run.project.valuation_date is None or run.main_assumption_set.reads_pay()
        grades.insert(
            0,
            policy.cost_method(
                method, each_decrement=valuation.funding_span == "each_decrement", pay_related=pay_related
            ),
        )
    record(run, fund, "policy_review", map(asdict, grades))
    items: Items = {name: figure for name, figure in asdict(due).items() if name != "value_at_start"}
    items |= {
        "outside_contributions": stated.outside,
        "adc_rate": costed.rate(due.adc),
        "employer_rate": costed.rate(due.employer_contribution),
    }
    return items | {"funding_period": period}
