"""The step that goes from liabilities to contributions."""

from dataclasses import asdict

from muster.flows.context import Run
from muster.flows.contributions import (
    ContributionResult,
    Items,
    cost_the_year,
    record_contribution,
    require_inputs,
    warn_of_what_is_supposed,
)
from muster.flows.funds import POOL, FundValuation, check_fund_names, funds, record
from muster.flows.gains import gain_and_loss, last_years_results, rate_steps, record_walk
from muster.flows.last_year import Valuations
from muster.flows.outlook import record_gasb, record_projections, record_returns
from muster.project.calendar import year_of
from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import Amortization, Source
from muster.valuation.funding import policy
from muster.valuation.funding.amortization import Layer, stated_layers, update_amortization_layers
from muster.valuation.funding.projection import Start
from muster.valuation.gain_loss.by_source import LastYear


def fund_the_plan(run: Run) -> None:
    as_of = run.project.valuation_date
    if run.project.funding is None or (as_of and run.main_result is None):
        return
    found = funds(run)
    check_fund_names(run, found)
    valuations = Valuations(run, as_of) if as_of else None
    for fund in found:
        items = _record_assets(run, fund)
        record(run, fund, "apart", [{}] * (fund.settings.health or fund.name == POOL))
        if fund.name != POOL:
            items |= _liabilities_and_contribution(run, fund, valuations) | record_returns(run, fund)
        rows = (
            {"position": i, "item": item, "value": figure}
            for i, (item, figure) in enumerate(items.items())
            if figure is not None
        )
        record(run, fund, "items", rows)


def _record_assets(run: Run, fund: FundValuation) -> Items:
    rows = (
        {
            name: value
            for name, value in year.statement
            if name not in ("opening", "income", "closing", "interest", "to")
        }
        | {"year_to": year.statement.to, "opening": year.opening.market, "closing": year.closing.market}
        | {
            name: getattr(year, name)
            for name in (
                "cash_flow",
                "income",
                "expected_return",
                "gain",
                "before_corridor",
                "market_return",
                "actuarial_return",
            )
        }
        | {"deferred": year.closing.market - year.before_corridor, "actuarial_value": year.closing.actuarial}
        for year in fund.years
    )
    record(run, fund, "asset_development", rows)
    record(run, fund, "deferred_gains", map(asdict, fund.assets.deferred_gains))
    items: Items = {"market_value": fund.assets.market, "actuarial_value": fund.assets.actuarial}
    for year in fund.years[-1:]:
        items |= {
            "expected_return": year.expected_return,
            "market_return": year.market_return,
            "actuarial_return": year.actuarial_return,
        }
        items["cash_flow_ratio"] = year.cash_flow / fund.assets.market if fund.assets.market else None
    return items


def _liabilities_and_contribution(run: Run, fund: FundValuation, valuations: Valuations | None) -> Items:
    settings, assets = fund.settings, fund.assets
    figures = fund.liabilities(
        settings.liabilities, valuations.of(valuations.as_of, "new") if valuations else None, assets.actuarial
    )
    record(run, fund, "policy_review", [asdict(policy.smoothing(settings.assets))])
    if "aal" not in figures:
        if settings.amortization or settings.projection or settings.gasb:
            raise ProjectError(
                Problem(fund.place, "The fund has no liability.", "Add a `valuation`, or `liabilities: {aal: ...}`.")
            )
        return {}
    aal, pay = figures["aal"], figures.get("pay")
    items: Items = {name: figures.get(name) for name in ("pvb", "aal", "normal_cost", "member_contributions", "pay")}
    items |= {
        "uaal": aal - assets.actuarial,
        "funded_ratio": _over(assets.actuarial, aal),
        "market_funded_ratio": _over(assets.market, aal),
    }
    items |= {
        "normal_cost_rate": _over(
            figures.get("normal_cost"), settings.liabilities.pay or figures.get("pv_first_salary")
        ),
        "asset_volatility_ratio": _over(assets.market, pay),
    }
    items |= {
        "liability_volatility_ratio": _over(aal, pay),
        "inactive_liability_ratio": _over(figures.get("inactive_aal"), aal),
    }
    items["support_ratio"] = _over(figures.get("actives"), figures.get("inactives"))
    last, last_costed = last_years_results(run, fund, valuations)
    analysis = gain_and_loss(run, fund, valuations, last, aal) if last else None
    if analysis:
        items |= {"expected_uaal": analysis.expected_uaal, "uaal_interest": analysis.uaal_interest}
        items |= {
            "total_loss": aal - assets.actuarial - analysis.expected_uaal,
            "investment_loss": analysis.sources["investment"],
        }
    if (amortization := settings.amortization) is None:
        if settings.projection or settings.gasb:
            raise ProjectError(
                Problem(fund.place, "A projection needs a way to pay the liability.", "Add `amortization`.")
            )
        return items
    last_rate = settings.prior.employer_rate
    if last_rate is None and last_costed:
        last_rate = last_costed.rate(last_costed.employer_contribution.employer_contribution)
    sources = analysis.sources if analysis else {}
    changes: dict[Source, float] = {
        "assumptions": sources.get("assumption_changes", 0.0),
        "plan": sources.get("plan_changes", 0.0),
    }
    require_inputs(fund, figures, last_rate)
    carried = _carried_layers(fund, amortization, last, last_costed)
    costed = cost_the_year(
        fund,
        amortization,
        figures,
        update_amortization_layers(amortization, carried, aal - assets.actuarial, year_of(fund.as_of), 0, changes),
        assets.actuarial,
        last_rate,
    )
    warn_of_what_is_supposed(run, fund, amortization, costed, last_rate)
    items |= record_contribution(run, fund, amortization, costed)
    if analysis and last_costed and last_costed.pay and costed.pay:
        record_walk(
            run,
            fund,
            "adc_rate",
            last_costed.employer_contribution.adc / last_costed.pay,
            rate_steps(fund, amortization, last_costed, costed, analysis),
            costed.employer_contribution.adc / costed.pay,
        )
    start = Start(fund.as_of, settings, amortization, fund.interest, assets, aal, costed.layers, last_rate)
    record_projections(run, fund, start, figures)
    record_gasb(run, fund, start, valuations, last)
    return items


def _carried_layers(
    fund: FundValuation, how: Amortization, last: LastYear | None, costed: ContributionResult | None
) -> list[Layer]:
    if last and costed and not how.layers:
        return [layer.rolled(last.interest, how.paid) for layer in costed.layers]
    if last and how.surplus and last.aal < last.actuarial_value:  # last year's surplus cleared the earlier ones
        how = how.model_copy(update={"layers": [layer for layer in how.layers if not layer.is_before(fund.as_of)]})
    return stated_layers(how, fund.as_of, fund.as_of, fund.interest_since)


def _over(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None
