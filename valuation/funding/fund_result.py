"""From one fund's assets and liabilities to its contribution. `value_fund` is the whole calculation, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from muster.project.calendar import year_of
from muster.project.errors import Problem, ProjectError
from muster.project.notices import Notice
from muster.project.schema.funding import ASSUMED, Amortization, Gasb, Projection, Source
from muster.project.sums import totals_by
from muster.valuation.funding import gasb, measures, policy
from muster.valuation.funding.amortization import update_amortization_layers
from muster.valuation.funding.cash_flows import census_cash_flows, typed_cash_flows
from muster.valuation.funding.fund_contribution import (
    ContributionResult,
    Payoff,
    contribution_items,
    cost_the_year,
    payoff,
    policy_grades,
    require_inputs,
)
from muster.valuation.funding.funds import POOL, FundValuation
from muster.valuation.funding.prior_year import carried_layers, last_years_results
from muster.valuation.funding.projection import HORIZON, Projected, Start, project
from muster.valuation.funding.returns import Outlook, outlook
from muster.valuation.gain_loss.by_source import GainLoss, LastYear, analyze, reconcile_funded_ratio
from muster.valuation.gain_loss.contribution_rate import reconcile_adc_rate
from muster.valuation.revaluations import Revaluations


@dataclass(frozen=True)
class FundResult:
    """Whatever the fund's inputs do not allow is left empty."""

    fund: FundValuation
    items: Mapping[str, float | None]
    grades: Sequence[policy.Grade] = ()
    figures: Mapping[str, float] = field(default_factory=dict)  # this year's liabilities
    last_year: LastYear | None = None
    gain_loss: GainLoss | None = None
    reconciliations: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # each measure's steps
    last_rate: float | None = None
    contribution: ContributionResult | None = None
    payoff: Payoff | None = None
    projections: Mapping[str, Sequence[Projected]] = field(default_factory=dict)  # by path of returns
    gasb67: gasb.Gasb67 | None = None
    returns: Outlook | None = None
    notices: Sequence[Notice] = ()


def needs_member_sources(fund: FundValuation) -> bool:
    has_a_year = bool(fund.years) and fund.years[-1].statement.has_flows
    return has_a_year and not (
        fund.name == POOL or fund.settings.health or fund.has_typed_liability or fund.has_typed_prior
    )


def value_fund(
    fund: FundValuation, valuations: Revaluations | None = None, sources: pl.DataFrame | None = None
) -> FundResult:
    """`sources` is the members' gain and loss, by `fund` and `source`."""
    settings, result = fund.settings, FundResult(fund, measures.asset_items(fund))
    if fund.name == POOL:
        return result
    totals = valuations.totals(valuations.as_of, "current") if valuations else None
    figures = fund.liabilities(settings.liabilities, totals, fund.assets.actuarial)
    result = replace(result, figures=figures, grades=[policy.smoothing(settings.assets)])
    if "aal" in figures:
        last_year, last_contribution = last_years_results(fund, valuations)
        result = replace(result, items={**result.items, **measures.liability_items(fund, figures)}, last_year=last_year)
        result = _with_gain_loss(result, last_year, sources) if last_year else result
        if settings.amortization:
            result, start = _with_contribution(result, settings.amortization, last_contribution, valuations)
            result = (
                _with_projections(result, settings.projection, start, valuations) if settings.projection else result
            )
            result = _with_gasb(result, settings.gasb, start, valuations) if settings.gasb else result
        elif settings.projection or settings.gasb:
            raise ProjectError(
                Problem(fund.place, "A projection needs a way to pay the liability.", "Add `amortization`.")
            )
    elif settings.amortization or settings.projection or settings.gasb:
        remedy = "Add a `valuation`, or `liabilities: {aal: ...}`."
        raise ProjectError(Problem(fund.place, "The fund has no liability.", remedy))
    if settings.returns:
        expected = outlook(settings.returns, fund.place)
        result = replace(result, returns=expected, items={**result.items, **measures.return_items(expected)})
    return result


def _with_gain_loss(result: FundResult, last: LastYear, sources: pl.DataFrame | None) -> FundResult:
    fund, aal, by_member, reconciliations = result.fund, result.figures["aal"], None, {}
    if sources is not None and needs_member_sources(fund):
        by_member = dict(totals_by(fund.own(sources), ["source"], ["amount"]).rows())
    analysis = analyze(last, fund.settings.prior, fund.years[-1], aal, by_member)
    if aal and last.aal and analysis.expected_aal:
        reconciliations["funded_ratio"] = {
            "last year": last.actuarial_value / last.aal,
            **reconcile_funded_ratio(last, analysis),
            "this year": fund.assets.actuarial / aal,
        }
    items = {**result.items, **measures.gain_loss_items(analysis, aal - fund.assets.actuarial)}
    return replace(result, items=items, gain_loss=analysis, reconciliations=reconciliations)


def _with_contribution(
    result: FundResult, how: Amortization, last: ContributionResult | None, valuations: Revaluations | None
) -> tuple[FundResult, Start]:
    fund, figures, analysis = result.fund, dict(result.figures), result.gain_loss
    last_rate = fund.settings.prior.employer_rate
    if last_rate is None and last:
        last_rate = last.rate(last.due.employer_contribution)
    require_inputs(fund, figures, last_rate)
    sources = analysis.sources if analysis else {}
    changes: dict[Source, float] = {
        "assumptions": sources.get("assumption_changes", 0.0),
        "plan": sources.get("plan_changes", 0.0),
    }
    carried, uaal = carried_layers(fund, how, result.last_year, last), figures["aal"] - fund.assets.actuarial
    layers = update_amortization_layers(how, carried, uaal, year_of(fund.as_of), 0, changes)
    now = cost_the_year(fund, how, figures, layers, fund.assets.actuarial, last_rate)
    paid_off, reconciliations = payoff(fund, now), dict(result.reconciliations)
    if analysis and last and last.pay and now.pay:
        reconciliations["adc_rate"] = reconcile_adc_rate(fund, how, last, now, analysis)
    result = replace(
        result,
        items={**result.items, **contribution_items(fund, now, paid_off)},
        grades=[
            *result.grades,
            *policy_grades(fund, how, layers, paid_off, valuations.current if valuations else None),
        ],
        reconciliations=reconciliations,
        last_rate=last_rate,
        contribution=now,
        payoff=paid_off,
    )
    return result, Start(fund.as_of, fund.settings, how, fund.interest, fund.assets, figures["aal"], layers, last_rate)


def _with_projections(
    result: FundResult, settings: Projection, start: Start, valuations: Revaluations | None
) -> FundResult:
    fund = result.fund
    if settings.benefit_payments:
        cash_flows = typed_cash_flows(fund, settings, dict(result.figures))
    elif valuations is None or fund.has_typed_liability or fund.settings.liabilities.normal_cost is not None:
        cause = "Typed-in liabilities have no payments to project."
        raise ProjectError(Problem(fund.place, cause, "Add `projection.benefit_payments`."))
    else:
        current, entrants = census_cash_flows(fund, valuations, is_open=settings.new_entrants)
        cash_flows = current + entrants
    paths = {name: path if isinstance(path, list) else [path] * HORIZON for name, path in settings.returns.items()}
    years = {
        name: list(project(start, cash_flows, path, settings.years)) for name, path in {ASSUMED: [], **paths}.items()
    }
    return replace(result, projections=years)


def _with_gasb(result: FundResult, settings: Gasb, start: Start, valuations: Revaluations | None) -> FundResult:
    fund = result.fund
    if fund.settings.health:  # GASB 67 is for pensions
        return result
    if valuations is None or fund.has_typed_liability:
        return replace(result, gasb67=gasb.from_typed_liability(fund, settings, start.aal, result.last_year))
    is_open = fund.settings.projection is not None and fund.settings.projection.new_entrants
    current, entrants = census_cash_flows(fund, valuations, is_open=is_open)
    return replace(result, gasb67=gasb.from_census(fund, settings, start, valuations, current, entrants))
