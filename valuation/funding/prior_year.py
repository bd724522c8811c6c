"""A fund's results a year ago, and the amortization layers that it brings forward."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from itertools import islice

from muster.project.calendar import add_years, year_of
from muster.project.closed import ClosedFund
from muster.project.schema.funding import Amortization, Fund, Liabilities
from muster.valuation.funding.amortization import Layer, stated_layers, update_amortization_layers
from muster.valuation.funding.carried_forward import Closed
from muster.valuation.funding.fund_contribution import ContributionResult, cost_the_year
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.lag import when_paid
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
    prior, closed = fund.settings.prior, fund.last_closed
    if not (fund.years and fund.years[-1].statement.has_flows):
        return None, None
    year, assets, then = fund.years[-1], last_years_assets(fund), add_years(fund.as_of, -1)
    revalued = valuations and valuations.last_years_census(fund)
    if closed and "aal" in closed.liabilities:
        figures, interest = closed.liabilities | fund.liabilities(prior, None, assets), closed.interest
        fund = replace(fund, settings=_under_closed_policy(fund.settings, Fund.model_validate(closed.policy)))
    elif valuations and revalued:
        figures = valuations.figures(fund, prior, "prior", assets, last_year=True)
        is_typed = prior.stated("aal", "uaal")
        interest = fund.interest_since(then) if is_typed else valuations.stages["prior"].default.interest
    else:
        figures, interest = fund.liabilities(prior, None, assets), fund.interest_since(then)
    if not {"aal", "normal_cost"} <= figures.keys():
        return None, None
    paid = when_paid(fund.settings.contribution)
    is_typed_cost = prior.normal_cost is not None or bool(
        closed and "liabilities.normal_cost" in closed.typed and "member_contributions" not in closed.liabilities
    )
    figures.setdefault("member_contributions", year.statement.member_contributions / (1 + interest) ** 0.5)
    members_share = figures["member_contributions"] * (prior.normal_cost_is == "employer")
    figures["normal_cost"] += members_share * is_typed_cost  # from here on it is the total
    members = (figures["member_contributions"] - members_share) * (1 + interest) ** 0.5
    result, expected = None, prior.expected_contributions
    has_inputs = "pay" in figures or not fund.settings.contribution.needs_pay
    if (how := fund.settings.amortization) and has_inputs and _shows_last_year(how, fund.as_of):
        layers = _as_closed(closed) if closed else _earlier_layers(fund, how, years_back=1)
        layers = update_amortization_layers(how, layers, figures["aal"] - assets, year_of(then), -(not closed), {})
        result = cost_the_year(fund, how, figures, layers, assets, closed.last_rate if closed else None, interest)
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


def _under_closed_policy(settings: Fund, was: Fund) -> Fund:
    return settings.model_copy(
        update={key: getattr(was, key) for key in ("amortization", "contribution", "payroll_growth")}
    )


def _as_closed(closed: ClosedFund) -> list[Layer]:
    return [Layer(**layer.model_dump(exclude={"has_own_growth"})) for layer in closed.layers]


def restatement(fund: FundValuation, valuations: Revaluations | None) -> dict[str, float]:
    """How far last year's inputs now are from the closed figures that they gave, by item."""
    if (closed := fund.last_closed) is None:
        return {}
    found = {"market_value": fund.years[-1].opening.market - closed.results["market_value"]} if fund.years else {}
    is_typed = fund.settings.prior.stated("aal", "uaal", "normal_cost")
    if valuations and closed.census_date and closed.census_date == valuations.last_years_census(fund) and not is_typed:
        now = valuations.figures(fund, Liabilities(), "prior", None, last_year=True)
        found |= {name: now[name] - closed.liabilities[name] for name in ("aal", "normal_cost") if name in now}
    return found


def _due_last_year(
    fund: FundValuation, how: Amortization, result: ContributionResult, assets: float, interest: float, paid: float
) -> float:
    """From the employer and from outside: what the policy gave, or else what `prior.employer_rate` comes to.

    It is for that year's own costs, so any lag shows as a gain or loss on contributions.
    """
    rate, policy = fund.settings.prior.employer_rate, fund.settings.contribution
    more = 0.0 if rate is None else rate - result.due.rates.get("employer_rate", rate)
    # A collar or the like set it: down to the normal cost's floor, or else as a rate on the whole payroll.
    for held in ({"largest_change": 0.0}, {"floor": rate, "cap": rate})[policy.floor != "normal_cost" :]:
        if rate is not None and abs(more) > _ROUNDING and not policy.is_fixed:
            on = replace(
                fund, settings=fund.settings.model_copy(update={"contribution": policy.model_copy(update=held)})
            )
            result = cost_the_year(on, how, result.figures, result.layers, assets, 0.0, interest)
            more = rate - result.due.rates["employer_rate"]
    return float(result.without_lag.value_at_start * (1 + interest) ** paid + more * result.pay)


def _shows_last_year(how: Amortization, today: date) -> bool:
    """Layers dated today say nothing of last year's payments."""
    earlier = [layer for layer in how.layers if layer.is_before(today)]
    return not how.layers or (bool(earlier) and all(layer.as_of for layer in how.layers))


def carried_layers(
    fund: FundValuation, how: Amortization, last: LastYear | None, result: ContributionResult | None
) -> list[Layer]:
    if how.starts_afresh(fund.as_of):
        return []
    if fund.closed and fund.closed.gives_layers and fund.closed.policy.amortization:
        return _earlier_layers(fund, how)
    if last and result and not how.layers:
        return [layer.rolled(last.interest, how.paid) for layer in result.layers]
    if last and how.surplus and last.aal < last.actuarial_value:  # last year's surplus cleared the earlier ones
        how = how.model_copy(update={"layers": [layer for layer in how.layers if not layer.is_before(fund.as_of)]})
    return stated_layers(how, fund.as_of, fund.as_of, fund.interest_since)


def _earlier_layers(fund: FundValuation, how: Amortization, years_back: int = 0) -> list[Layer]:
    """Those that were closed and those that are stated, today or some years back."""
    day, closed = add_years(fund.as_of, -years_back), fund.closed
    stated = stated_layers(how, day, fund.as_of, fund.interest_since)
    if not (closed and closed.gives_layers) or how.starts_afresh_between(closed.as_of, day):
        return stated
    return [*_rolled_from(closed, how, closed.years_ago - years_back), *stated]


def _rolled_from(closed: Closed, how: Amortization, years: int) -> Iterator[Layer]:
    """On the payments that were due. From then on they grow as today's policy has it."""
    paid = (closed.policy.amortization or how).paid
    for record, layer in zip(closed.fund.layers, _as_closed(closed.fund), strict=True):
        for then in islice(layer.schedule(closed.fund.interest, paid), years, years + 1):
            yield then if record.has_own_growth else replace(then, growth=how.growth)
