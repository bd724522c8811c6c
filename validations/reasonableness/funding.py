"""Looks over a fund's results."""

from collections.abc import Iterator

from muster.project.calendar import months_between
from muster.project.inflation import built, inflations
from muster.project.model import Project
from muster.project.notices import Notice, warning
from muster.project.schema.base import BuiltUp
from muster.project.schema.funding import ASSUMED
from muster.valuation.funding.fund_result import FundResult, needs_member_sources
from muster.valuation.funding.lag import is_one_sum_between_valuations


def funding_warnings(project: Project, result: FundResult) -> list[Notice]:
    messages = [
        *_of_gain_loss(project, result),
        *_of_what_is_supposed(result),
        *_of_method(project, result),
        *_of_contribution(result),
        *_of_projections(result),
    ]
    return [warning("funding", message) for message in messages]


def _of_gain_loss(project: Project, result: FundResult) -> Iterator[str]:
    fund, funding, name = result.fund, project.funding, project.main_assumptions
    earlier = [day for day in project.census_dates if project.valuation_date and day < project.valuation_date]
    if (
        earlier
        and not (project.prior_date or fund.last_closed)
        and needs_member_sources(fund)
        and project.valuation.cost_method != "aggregate"
    ):
        yield (
            f"The census before the valuation's is of {max(earlier)}, which is not a year earlier. So the {fund.name} "
            "fund has no gain and loss by member and no GASB 67 roll-forward. Check its `as_of`."
        )
    if result.gain_loss is None:
        return
    revalued = project.prior_date and not (
        fund.closed or fund.has_typed_liability or fund.settings.prior.stated("aal", "uaal")
    )
    # A set that is based on another has most often just been adopted in its place.
    if revalued and name and funding and not funding.prior_assumptions and (base := project.assumptions[name].based_on):
        yield (
            f"Last year was valued again on `{name}`, so gain and loss shows no change of assumptions. "
            f"Set `funding.prior_assumptions` to the set used then: `{base}`, or `{name}` itself."
        )
    how, prior = fund.settings.amortization, funding and funding.prior_assumptions
    if how and isinstance(how.growth, BuiltUp) and prior and not fund.closed:
        then = built(
            how.growth, inflations(project.assumption_set(name or prior)) | inflations(project.assumption_set(prior))
        )
        if then != how.growth:
            yield (
                f"Last year's amortization payments are worked out on today's growth of {how.growth:.2%}, though "
                f"`{prior}` gives {then:.2%}. Close last year's valuation, or give this year's layers as they stand."
            )
    if abs(result.gain_loss.sources["unexplained"]) > 0.005 * abs(result.figures["aal"]):
        yield f"More than 0.5% of the {fund.name} fund's liability is an unexplained gain or loss."


def _of_what_is_supposed(result: FundResult) -> Iterator[str]:
    """Last year's rate and layers are only supposed, unless they were closed or the project gives them."""
    fund, how = result.fund, result.fund.settings.amortization
    if how is None or result.contribution is None:
        return
    if fund.settings.contribution.follows_last_rate and fund.settings.prior.employer_rate is None:
        yield (
            f"The {fund.name} fund's contribution depends on last year's rate, which was worked out again as "
            f"{result.last_rate:.2%} of pay, with no phase-in, collar or hold. "
            "Give the rate paid as `prior.employer_rate`."
        )
    for stated in (stated for stated in how.layers if stated.as_of):
        if (months := months_between(stated.as_of or fund.as_of, fund.as_of)) % 12:
            yield (
                f"The layer `{stated.name}` is dated {months} months before the {fund.name} fund's valuation, but is "
                "rolled on by whole years. Give its balance and its years left as of the valuation date."
            )
    is_supposed = how.layered and "layers" not in how.model_fields_set
    is_supposed |= how.has_layers and any(day < fund.as_of for day in how.fresh_starts)
    for layer in result.contribution.layers if is_supposed else ():
        is_listed = any(stated.name == layer.name for stated in how.layers)
        if layer.source == "initial" and not is_listed and not how.starts_afresh(fund.as_of):
            yield (
                f"The {fund.name} fund has no `layers` from earlier years, so its whole {layer.name} is amortized "
                "afresh. Close last year's valuation or list them; or if a fresh start is meant, set `layers: []`."
            )


def _of_method(project: Project, result: FundResult) -> Iterator[str]:
    fund, settings = result.fund, project.valuation
    if not project.valuation_date or fund.has_typed_liability or result.contribution is None:
        return
    if fund.settings.health and settings.cost_method == "aggregate":
        yield f"The {fund.name} fund is valued by entry age normal: the aggregate method is only for pensions."
    if (
        settings.charges_whole_payroll
        and result.figures.get("member_contributions")
        and "normal_cost_pay" in result.figures
    ):
        yield (
            f"The {fund.name} fund's normal cost allows for those who replace leavers, but its members' contributions "
            "do not. So the employer's rate is a little high, and a projection shows the margin as a gain each year."
        )


def _of_contribution(result: FundResult) -> Iterator[str]:
    if result.payoff is None:
        return
    fund, aal = result.fund, result.figures["aal"]
    funded = fund.assets.actuarial / aal if aal > 0 else 0
    if 0 < funded < 0.005 or funded > 50:
        yield f"The {fund.name} fund's assets are {funded:,.2%} of its liability. Are both in the same units?"
    if result.payoff.negative_amortization:
        yield (
            f"The contribution to the {fund.name} fund does not cover the interest on its "
            "unfunded liability, which will grow (negative amortization)."
        )


def _of_projections(result: FundResult) -> Iterator[str]:
    fund, settings = result.fund, result.fund.settings.projection
    if settings is None or not result.projections:
        return
    years = result.projections[ASSUMED]
    if is_one_sum_between_valuations(fund.settings.contribution):
        yield (
            f"The {fund.name} fund's projection spreads each fiscal year's contribution over that year, though it is "
            "paid in one sum. That is right only if the assets leave out what was prepaid, and hold what is receivable."
        )
    if settings.benefit_payments and (spent := [year.year for year in years if year.aal < 0]):
        yield (
            f"The {fund.name} fund's `benefit_payments` come to more than its liability and normal cost provide "
            f"for. The projected liability is below zero in {spent[0]}, and means nothing from then on."
        )
    if settings.new_entrants and not settings.benefit_payments and not years[0].pay:
        yield (
            f"The {fund.name} fund has no payroll to keep up, so it is projected with no new entrants. "
            "To keep up its numbers, give every active member one nominal pay."
        )
