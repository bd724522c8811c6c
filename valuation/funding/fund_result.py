"""From one fund's assets and liabilities to its contribution. `value_fund` is the whole calculation, in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import polars as pl

from muster.project.calendar import year_of
from muster.project.errors import Problem, ProjectError
from muster.project.notices import Remark, note, warning
from muster.project.schema.funding import Amortization, Gasb, Liabilities, Projection, Source
from muster.project.sums import totals_by
from muster.valuation.funding import gasb, measures, policy
from muster.valuation.funding.amortization import Layer, is_same_change, listed_as_new, update_amortization_layers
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
from muster.valuation.funding.gasb68.expense import Expenses
from muster.valuation.funding.gasb68.inputs import expenses_of
from muster.valuation.funding.gasb_schedules import year_in_schedules
from muster.valuation.funding.implications import implications
from muster.valuation.funding.new_entrants import Hiring
from muster.valuation.funding.prior_year import carried_layers, last_years_assets, last_years_results, restatement
from muster.valuation.funding.projection import Projected, Start
from muster.valuation.funding.projections import project_fund
from muster.valuation.funding.returns import Outlook, outlook
from muster.valuation.funding.roll_forward import Span
from muster.valuation.funding.stochastic import Futures
from muster.valuation.gain_loss.by_source import GainLoss, LastYear, analyze, reconcile_funded_ratio
from muster.valuation.gain_loss.contribution_rate import reconcile_adc_rate
from muster.valuation.revaluations import Revaluations

_NO_TIME = Span(date.min, date.min, 0.0)


@dataclass(frozen=True)
class FundResult:
    """Whatever the fund's inputs do not allow is left empty."""

    fund: FundValuation
    items: Mapping[str, float | None]
    grades: Sequence[policy.Grade] = ()
    figures: Mapping[str, float] = field(default_factory=dict)  # this year's liabilities
    last_year: LastYear | None = None
    last_items: Mapping[str, float | None] = field(default_factory=dict)  # what is known of last year's `items`
    gain_loss: GainLoss | None = None
    reconciliations: Mapping[str, Mapping[str, float]] = field(default_factory=dict)  # each measure's steps
    last_rate: float | None = None
    contribution: ContributionResult | None = None
    layers_unless_surplus: Sequence[Layer] = ()  # before any surplus clears them
    payoff: Payoff | None = None
    projections: Mapping[str, Sequence[Projected]] = field(default_factory=dict)  # by path of returns
    futures: Futures | None = None
    gasb67: gasb.Gasb67 | None = None
    gasb68: Expenses | None = None
    returns: Outlook | None = None
    changes: Mapping[str, float] = field(default_factory=dict)  # in the liability, of plan and of assumptions
    restated: Mapping[str, float] = field(default_factory=dict)  # last year's figures now, less those closed
    roll_forward: Mapping[str, float] = field(default_factory=dict)  # the steps from the census's liability
    notices: Sequence[Remark] = ()


def needs_member_sources(fund: FundValuation) -> bool:
    has_a_year = bool(fund.years) and fund.years[-1].statement.has_flows
    return has_a_year and not (fund.name == POOL or fund.settings.health or fund.census_date)


def value_fund(
    fund: FundValuation, valuations: Revaluations | None = None, sources: pl.DataFrame | None = None
) -> FundResult:
    """`sources` is the members' gain and loss, by `fund` and `source`."""
    if fund.name == POOL:
        return FundResult(fund, measures.asset_items(fund))
    if valuations:
        fund = _without_repeats(fund, valuations)
        figures = valuations.figures(fund, fund.settings.liabilities, "current", fund.assets.actuarial)
    else:
        figures = fund.liabilities(fund.settings.liabilities, None, fund.assets.actuarial)
    settings, changes = fund.settings, valuations.changes(fund) if valuations else {}
    hiring = Hiring(fund, valuations) if valuations else None
    result = FundResult(fund, measures.asset_items(fund), [policy.smoothing(settings.assets)], figures, changes=changes)
    result = _with_restatement(result, restatement(fund, valuations))
    if valuations and fund.census_date and not fund.has_typed_liability:
        at_census = fund.liabilities(Liabilities(), valuations.totals(valuations.as_of, "current"), None, _NO_TIME)
        result = replace(result, roll_forward=fund.rolled(at_census, fund.span())[1])
    if "aal" in figures:
        last_year, last_contribution = last_years_results(fund, valuations)
        result = replace(result, items={**result.items, **measures.liability_items(fund, figures)}, last_year=last_year)
        if last_year:
            result = replace(result, last_items=measures.last_years_items(fund, last_year, last_contribution))
            result = _with_gain_loss(result, last_year, sources, is_aggregate=_is_aggregate(fund, valuations))
        if settings.amortization:
            result, start = _with_contribution(result, settings.amortization, last_contribution, valuations)
            result = _with_implications(result, start, hiring)
            result = _with_projections(result, settings.projection, start, hiring) if settings.projection else result
            result = _with_gasb(result, settings.gasb, start, hiring, last_contribution) if settings.gasb else result
        elif settings.projection or settings.gasb:
            raise ProjectError(
                Problem(fund.place, "A projection needs a way to pay the liability.", "Add `amortization`.")
            )
    elif settings.amortization or settings.projection or settings.gasb:
        remedy = "Add a `valuation`, or `liabilities: {aal: ...}`."
        raise ProjectError(Problem(fund.place, "The fund has no liability.", remedy))
    if settings.gasb68 and not settings.health:
        result = replace(result, gasb68=expenses_of(fund, settings.gasb68, result.gasb67, valuations))
    if settings.returns:
        expected = outlook(settings.returns, fund.place)
        result = replace(result, returns=expected, items={**result.items, **measures.return_items(expected)})
    return result


def _without_repeats(fund: FundValuation, valuations: Revaluations) -> FundValuation:
    fund = fund.without_repeats("liabilities", valuations.totals(valuations.as_of, "current"), fund.assets.actuarial)
    if valuations.prior_date and fund.years and not (fund.census_date or fund.last_closed):
        return fund.without_repeats("prior", valuations.totals(valuations.prior_date, "prior"), last_years_assets(fund))
    return fund


def _is_aggregate(fund: FundValuation, valuations: Revaluations | None) -> bool:
    is_valued = not (fund.has_typed_liability or fund.settings.health)
    return bool(valuations and is_valued and valuations.current.default.settings.cost_method == "aggregate")


def _with_restatement(result: FundResult, restated: Mapping[str, float]) -> FundResult:
    """After the aggregate method, last year's census gives other figures because the method has changed."""
    if not ((closed := result.fund.closed) and closed.was_aggregate and "aal" in restated):
        return replace(result, restated=restated)
    by_method = (restated["aal"] + restated["normal_cost"]) * (1 + closed.fund.interest)
    changes = {**result.changes, "assumption_changes": result.changes["assumption_changes"] + by_method}
    message = (
        f"The {result.fund.name} fund has left the aggregate method. That adds {by_method:,.0f} to its liability, as a "
        "change of assumptions. Any correction to last year's census is in that figure."
    )
    restated = {**restated, "aal": 0.0, "normal_cost": 0.0}
    return replace(result, restated=restated, changes=changes, notices=[*result.notices, note("funding", message)])


def _with_gain_loss(
    result: FundResult, last: LastYear, sources: pl.DataFrame | None, *, is_aggregate: bool
) -> FundResult:
    fund, aal, known, reconciliations = result.fund, result.figures["aal"], dict(result.changes), {}
    if by_member := sources is not None and needs_member_sources(fund):
        assert sources is not None
        known |= dict(totals_by(fund.own(sources), ["source"], ["amount"]).rows())
    if fund.closed and fund.closed.was_aggregate:  # with the change of method, which no member's sources have
        known |= result.changes
    typed = fund.has_typed_liability or fund.settings.prior.stated("aal", "uaal", "normal_cost")
    is_whole = by_member and not typed and ("aal" in result.restated or not fund.last_closed)
    analysis = analyze(last, fund.settings.prior, fund.years[-1], aal, known, result.restated, is_whole=is_whole)
    notices = list(result.notices)
    if is_aggregate and fund.closed and not fund.closed.was_aggregate and "liabilities" in analysis.sources:
        moved = dict(analysis.sources)
        moved["assumption_changes"] = moved.get("assumption_changes", 0.0) + moved.pop("liabilities")
        analysis = replace(analysis, sources=moved)
        message = f"The {fund.name} fund has moved to the aggregate method. That is a change of assumptions, and the"
        notices.append(note("funding", f"{message} year's other gains and losses on the liability are in its figure."))
    if aal and last.aal and analysis.expected_aal:
        reconciliations["funded_ratio"] = {
            "last year": last.actuarial_value / last.aal,
            **reconcile_funded_ratio(last, analysis),
            "this year": fund.assets.actuarial / aal,
        }
    items = {**result.items, **measures.gain_loss_items(analysis, aal - fund.assets.actuarial)}
    return replace(result, items=items, gain_loss=analysis, reconciliations=reconciliations, notices=notices)


def _with_contribution(
    result: FundResult, how: Amortization, last: ContributionResult | None, valuations: Revaluations | None
) -> tuple[FundResult, Start]:
    fund, figures, analysis = result.fund, dict(result.figures), result.gain_loss
    last_rate = fund.settings.prior.employer_rate
    if last_rate is None and last:
        last_rate = last.due.rates.get("employer_rate")
    require_inputs(fund, figures, last_rate)
    changes: dict[Source, float] = {
        "assumptions": result.changes.get("assumption_changes", 0.0),
        "plan": result.changes.get("plan_changes", 0.0),
    }
    carried, uaal = carried_layers(fund, how, result.last_year, last), figures["aal"] - fund.assets.actuarial
    notices = list(result.notices)
    valued = valuations.current.default.settings if valuations and not fund.has_typed_liability else None
    aggregate = _is_aggregate(fund, valuations)
    if aggregate and not uaal and carried and fund.closed and fund.closed.fund.results.get("uaal"):
        carried, changes = [], {}
        notices.append(note("funding", f"The {fund.name} fund's closed layers end: its method is now aggregate."))
    for layer in how.layers if how.starts_afresh(fund.as_of) else ():
        if not layer.is_before(fund.as_of) and (layer.as_of or fund.closed):
            message = f"The {fund.name} fund's fresh start drops the layer `{layer.name}` too, though it is new."
            notices.append(warning("funding", f"{message} To keep it, list it and the rest of the UAAL as layers."))
    if aggregate and not uaal and carried:
        message = (
            f"The {fund.name} fund lists `layers`, but the aggregate method has no unfunded liability, so a new one"
        )
        notices.append(warning("funding", f"{message} cancels them. Remove them: no initial liability is frozen."))
    all_new = bool(fund.closed and fund.closed.gives_layers)
    for source, amount in list(changes.items()):
        if abs(amount) > 0.005 and (listed := listed_as_new(how, source, fund.as_of, amount, all_new=all_new)):
            if is_same_change(sum(listed), amount):
                del changes[source]
            else:
                message = f"The {fund.name} fund lists a `{source}` layer that may be new, and gets another"
                notices.append(warning("funding", f"{message} for this year's change. If they are one, remove it."))
    was_funded = bool(result.last_year and result.last_year.aal <= result.last_year.actuarial_value)
    was_funded |= bool(fund.closed and fund.closed.gives_layers and fund.closed.fund.layers)  # they may all have ended
    was_funded &= not how.starts_afresh(fund.as_of)
    layers, unless_surplus = (
        update_amortization_layers(each, carried, uaal, year_of(fund.as_of), 0, changes, was_funded=was_funded)
        for each in (how, how.model_copy(update={"surplus": None}))
    )
    now = cost_the_year(fund, how, figures, layers, fund.assets.actuarial, last_rate)
    paid_off, reconciliations = payoff(fund, now), dict(result.reconciliations)
    if analysis and aggregate:
        message = f"Under the aggregate method, the {fund.name} fund's gains, losses and changes all go into its normal"
        notices.append(note("funding", f"{message} cost. Its liability follows the assets, and its rate has no walk."))
    elif analysis and last and last.pay and now.pay:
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
        layers_unless_surplus=unless_surplus,
        payoff=paid_off,
        notices=notices,
    )
    start = Start(fund.as_of, fund.settings, how, fund.interest, fund.assets, figures["aal"], layers, last_rate)
    start = replace(start, whole_period=(fund.stated.amortization or how).years)
    if valued:
        start = replace(
            start, aggregate=aggregate, whole_payroll=valued.charges_whole_payroll or "share_earned" not in figures
        )
    return result, start


def _with_implications(result: FundResult, start: Start, hiring: Hiring | None) -> FundResult:
    assert result.contribution is not None
    items, remarks = implications(result.fund, result.contribution, start, hiring)
    return replace(result, items={**result.items, **items}, notices=[*result.notices, *remarks])


def _with_projections(result: FundResult, settings: Projection, start: Start, hiring: Hiring | None) -> FundResult:
    assert result.contribution is not None
    found = project_fund(result.fund, settings, result.contribution, start, hiring)
    return replace(result, projections=found.paths, futures=found.futures, notices=[*result.notices, *found.remarks])


def _with_gasb(
    result: FundResult, settings: Gasb, start: Start, hiring: Hiring | None, last: ContributionResult | None
) -> FundResult:
    fund = result.fund
    if fund.settings.health:  # GASB 67 is for pensions
        return result
    if hiring is None or fund.has_typed_liability:
        found = gasb.from_typed_liability(fund, settings, start.aal, result.last_year, result.changes)
    else:
        found = gasb.from_census(settings, start, hiring)
    items, remarks = year_in_schedules(fund, settings, found.items, result.last_year, last)
    return replace(result, gasb67=replace(found, items={**found.items, **items}, notices=[*found.notices, *remarks]))
