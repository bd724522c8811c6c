"""A fund's results a year ago, and the amortization layers that it brings forward."""

from dataclasses import replace
from datetime import date

from muster.project.calendar import add_years, year_of
from muster.project.schema.funding import Amortization
from muster.valuation.funding.amortization import Layer, stated_layers, update_amortization_layers
from muster.valuation.funding.fund_contribution import ContributionResult, cost_the_year
from muster.valuation.funding.funds import FundValuation
from muster.valuation.gain_loss.by_source import LastYear
from muster.valuation.revaluations import Revaluations

_ROUNDING = 0.0005  # of a rate as a report prints it


def last_years_assets(fund: FundValuation) -> float:
    stated = fund.settings.prior.actuarial_value
    return fund.years[-1].opening.actuarial if stated is None else stated


def last_years_results(
    fund: FundValuation, valuations: Revaluations | None
) -> tuple[LastYear | None, ContributionResult | None]:
    """Last year's results, and where the policy can be run on them, the contribution that it gave."""
    prior, day = fund.settings.prior, valuations and valuations.prior_date
    if not (fund.years and fund.years[-1].statement.has_flows):
        return None, None
    year = fund.years[-1]
    assets = last_years_assets(fund)
    figures = (
        valuations.figures(fund, prior, day, "prior", assets)
        if valuations and day
        else fund.liabilities(prior, None, assets)
    )
    if not {"aal", "normal_cost"} <= figures.keys():
        return None, None
    then, revalued = add_years(fund.as_of, -1), day and not prior.stated("aal", "uaal")
    paid = fund.settings.contribution.paid if fund.settings.contribution.paid <= 1 else 0.5
    interest = valuations.stages["prior"].default.interest if valuations and revalued else fund.interest_since(then)
    figures.setdefault("member_contributions", year.statement.member_contributions / (1 + interest) ** 0.5)
    members_share = figures["member_contributions"] * (prior.normal_cost_is == "employer")
    figures["normal_cost"] += members_share * (prior.normal_cost is not None)  # from here on it is the total
    members = (figures["member_contributions"] - members_share) * (1 + interest) ** 0.5
    result, expected = None, prior.expected_contributions
    if (how := fund.settings.amortization) and "pay" in figures and _shows_last_year(how, fund.as_of):
        layers = update_amortization_layers(
            how,
            stated_layers(how, then, fund.as_of, fund.interest_since),
            figures["aal"] - assets,
            year_of(then),
            -1,
            {},
        )
        result = cost_the_year(fund, how, figures, layers, assets, None, interest)
        if expected is None:
            expected = _due_last_year(fund, how, result, assets, interest, paid) + members
    expenses = fund.settings.contribution.expenses + fund.settings.contribution.expense_rate * figures.get("pay", 0.0)
    return LastYear(
        interest,
        figures["aal"],
        assets,
        figures["normal_cost"] - members_share,
        expenses,
        expected,
        paid,
        members,
        figures["normal_cost"],
        figures,
    ), result


def _due_last_year(
    fund: FundValuation, how: Amortization, result: ContributionResult, assets: float, interest: float, paid: float
) -> float:
    """From the employer and from outside: what the policy gave, or else what `prior.employer_rate` comes to.

    It is for that year's own costs, so any lag shows as a gain or loss on contributions.
    """
    rate, policy = fund.settings.prior.employer_rate, fund.settings.contribution
    more = 0.0 if rate is None else rate - result.due.rates.get("employer_rate", rate)
    if abs(more) > _ROUNDING and not policy.is_fixed:  # a collar or the like set it, on the whole payroll
        held = fund.settings.model_copy(update={"contribution": policy.model_copy(update={"floor": rate, "cap": rate})})
        result = cost_the_year(replace(fund, settings=held), how, result.figures, result.layers, assets, None, interest)
        more = 0.0
    return float(result.without_lag.value_at_start * (1 + interest) ** paid + more * result.pay)


def _shows_last_year(how: Amortization, today: date) -> bool:
    """Layers dated today say nothing of last year's payments."""
    earlier = [layer for layer in how.layers if layer.is_before(today)]
    return not how.layers or (bool(earlier) and all(layer.as_of for layer in how.layers))


def carried_layers(
    fund: FundValuation, how: Amortization, last: LastYear | None, result: ContributionResult | None
) -> list[Layer]:
    if last and result and not how.layers:
        return [layer.rolled(last.interest, how.paid) for layer in result.layers]
    if last and how.surplus and last.aal < last.actuarial_value:  # last year's surplus cleared the earlier ones
        how = how.model_copy(update={"layers": [layer for layer in how.layers if not layer.is_before(fund.as_of)]})
    return stated_layers(how, fund.as_of, fund.as_of, fund.interest_since)
