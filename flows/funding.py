"""The step that goes from liabilities to contributions."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

import polars as pl

from muster.flows.funds import POOL, Funded, check_fund_names, funds, record
from muster.flows.last_year import Valuations
from muster.flows.outlook import record_gasb, record_projections, record_returns
from muster.flows.run import Run
from muster.project.calendar import add_years, year_of
from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import Amortization, Source
from muster.valuation.funding import policy
from muster.valuation.funding.amortization import Layer, settle, stated_layers, years_to_pay_off
from muster.valuation.funding.contribution import Bill, Year, bill
from muster.valuation.funding.experience import Analysis, LastYear, analyse, funded_ratio_walk, grouped
from muster.valuation.funding.projection import Start

Items = dict[str, float | None]


@dataclass(frozen=True)
class Costed:
    """A year's liabilities, with the contribution that the policy gives for them."""

    figures: dict[str, float]
    layers: list[Layer]
    bill: Bill

    @property
    def pay(self) -> float:
        return self.figures.get("pay", 0.0)

    def rate(self, amount: float) -> float | None:
        return amount / self.pay if self.pay else None


def fund_the_plan(run: Run) -> None:
    as_of = run.project.valuation_date
    if run.project.funding is None or (as_of and as_of not in run.values):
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


def _record_assets(run: Run, fund: Funded) -> Items:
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
    record(run, fund, "asset_years", rows)
    record(run, fund, "asset_bases", map(asdict, fund.assets.bases))
    items: Items = {"market_value": fund.assets.market, "actuarial_value": fund.assets.actuarial}
    for year in fund.years[-1:]:
        items |= {
            "expected_return": year.expected_return,
            "market_return": year.market_return,
            "actuarial_return": year.actuarial_return,
        }
        items["cash_flow_ratio"] = year.cash_flow / fund.assets.market if fund.assets.market else None
    return items


def _liabilities_and_contribution(run: Run, fund: Funded, valuations: Valuations | None) -> Items:
    settings, assets = fund.settings, fund.assets
    figures = fund.liabilities(
        settings.liabilities, valuations.of(valuations.as_of, "new") if valuations else None, assets.actuarial
    )
    record(run, fund, "grades", [asdict(policy.smoothing(settings.assets))])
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
    last, last_costed = _last_year(run, fund, valuations)
    analysis = _gain_and_loss(run, fund, valuations, last, aal) if last else None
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
        last_rate = last_costed.rate(last_costed.bill.employer_contribution)
    sources = analysis.sources if analysis else {}
    changes: dict[Source, float] = {
        "assumptions": sources.get("assumption_changes", 0.0),
        "plan": sources.get("plan_changes", 0.0),
    }
    _require_inputs(fund, figures, last_rate)
    carried = stated_layers(amortization, fund.as_of, fund.as_of, fund.interest)
    if not amortization.layers and last_costed:
        carried = [layer.rolled(fund.interest, amortization.paid) for layer in last_costed.layers]
    costed = _costed(
        fund,
        amortization,
        figures,
        settle(amortization, carried, aal - assets.actuarial, year_of(fund.as_of), 0, changes),
        assets.actuarial,
        last_rate,
    )
    _warn_of_what_is_supposed(run, fund, amortization, costed, last_rate)
    items |= _record_contribution(run, fund, amortization, costed)
    if analysis and last_costed and last_costed.pay and costed.pay:
        _record_walk(
            run,
            fund,
            "adc_rate",
            last_costed.bill.adc / last_costed.pay,
            _rate_steps(fund, amortization, last_costed, costed, analysis),
            costed.bill.adc / costed.pay,
        )
    start = Start(fund.as_of, settings, amortization, fund.interest, assets, aal, costed.layers, last_rate)
    record_projections(run, fund, start, figures)
    record_gasb(run, fund, start, valuations, last)
    return items


def _over(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole else None


def _require_inputs(fund: Funded, figures: dict[str, float], last_rate: float | None) -> None:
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


def _warn_of_what_is_supposed(
    run: Run, fund: Funded, how: Amortization, costed: Costed, last_rate: float | None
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


def _costed(
    fund: Funded,
    amortization: Amortization,
    figures: dict[str, float],
    layers: list[Layer],
    assets: float,
    last_rate: float | None,
    interest: float | None = None,
) -> Costed:
    funded = assets / figures["aal"] if figures["aal"] > 0 else float("inf")
    year = Year(
        figures["normal_cost"], figures.get("member_contributions", 0.0), figures.get("pay", 0.0), funded, last_rate
    )
    return Costed(
        figures,
        layers,
        bill(fund.settings.contribution, amortization, layers, year, fund.interest if interest is None else interest),
    )


def _last_year(run: Run, fund: Funded, valuations: Valuations | None) -> tuple[LastYear | None, Costed | None]:
    """Last year's results, and where the policy can be run on them, the contribution that it gave."""
    prior, day = fund.settings.prior, run.project.prior_date
    if not (fund.years and fund.years[-1].statement.has_flows):
        return None, None
    year = fund.years[-1]
    assets = year.opening.actuarial if prior.actuarial_value is None else prior.actuarial_value
    figures = fund.liabilities(prior, valuations.of(day, "old") if valuations and day else None, assets)
    if not {"aal", "normal_cost"} <= figures.keys():
        return None, None
    interest = (
        valuations.bases("old").default.interest if valuations and day else year.statement.interest or fund.interest
    )
    costed, expected = None, prior.expected_contributions
    # Layers dated today say nothing of last year's payments.
    if (how := fund.settings.amortization) and figures.get("pay") and all(layer.as_of for layer in how.layers):
        then = add_years(fund.as_of, -1)
        layers = settle(
            how, stated_layers(how, then, fund.as_of, interest), figures["aal"] - assets, year_of(then), -1, {}
        )
        costed = _costed(fund, how, figures, layers, assets, None, interest)
        if expected is None and prior.normal_cost_is == "total":
            more = (
                0.0
                if prior.employer_rate is None
                else prior.employer_rate * costed.pay - costed.bill.employer_contribution
            )
            expected = (costed.bill.value_at_start + figures.get("member_contributions", 0.0)) * (
                1 + interest
            ) ** 0.5 + more
    expenses = fund.settings.contribution.expenses + fund.settings.contribution.expense_rate * figures.get("pay", 0.0)
    return LastYear(interest, figures["aal"], assets, figures["normal_cost"], expenses, expected), costed


def _gain_and_loss(run: Run, fund: Funded, valuations: Valuations | None, last: LastYear, aal: float) -> Analysis:
    settings, by_member = fund.settings, None
    typed = any(
        getattr(figures, name) is not None
        for figures in (settings.liabilities, settings.prior)
        for name in ("aal", "uaal")
    )
    if valuations and not (typed or settings.health) and valuations.by_source is not None:
        by_member = dict(
            fund.own(valuations.by_source).group_by("source", maintain_order=True).agg(pl.col("amount").sum()).rows()
        )
    analysis = analyse(last, settings.prior, fund.years[-1], aal, by_member)
    record(
        run,
        fund,
        "sources",
        (
            {"source": name, "amount": amount}
            for name, amount in analysis.sources.items()
            if abs(amount) > 0.005 or name == "unexplained"
        ),
    )
    if abs(analysis.sources["unexplained"]) > 0.005 * abs(aal):
        run.notice(
            "funding", "warning", f"More than 0.5% of the {fund.name} fund's liability is an unexplained gain or loss."
        )
    if aal and last.aal and analysis.expected_aal:
        _record_walk(
            run,
            fund,
            "funded_ratio",
            last.actuarial_value / last.aal,
            funded_ratio_walk(last, analysis),
            fund.assets.actuarial / aal,
        )
    return analysis


def _rate_steps(fund: Funded, how: Amortization, last: Costed, now: Costed, analysis: Analysis) -> dict[str, float]:
    """Each loss raises the rate by the first payment on it. What the steps leave is shown as other."""
    timing = 1 + now.bill.timing_interest / base if (base := _cost(now) + now.bill.amortization_payment) else 1.0
    to_pay = Layer("", "", 1.0, how.years_by_source.get("experience", how.years), how.growth).payment(
        fund.interest, how.paid
    )
    to_pay *= (1 + fund.interest) ** max(fund.settings.contribution.paid - how.paid, 0) / now.pay
    steps = {name: amount * to_pay for name, amount in grouped(analysis.sources).items()}
    steps["normal cost"] = (_cost(now) / now.pay - _cost(last) / last.pay) * (
        1 + fund.interest
    ) ** fund.settings.contribution.paid
    steps["payroll growth"] = last.bill.amortization_payment * ((1 + how.growth) / now.pay - 1 / last.pay) * timing
    steps["other"] = now.bill.adc / now.pay - last.bill.adc / last.pay - sum(steps.values())
    return steps


def _cost(costed: Costed) -> float:
    return costed.figures["normal_cost"] + costed.bill.expenses - costed.figures.get("member_contributions", 0.0)


def _record_walk(run: Run, fund: Funded, measure: str, first: float, steps: Mapping[str, float], last: float) -> None:
    lines = {"last year": first, **steps, "this year": last}
    record(
        run,
        fund,
        "walks",
        (
            {"measure": measure, "position": i, "step": step, "value": figure}
            for i, (step, figure) in enumerate(lines.items())
        ),
    )


def _record_contribution(run: Run, fund: Funded, how: Amortization, costed: Costed) -> Items:
    i, due, stated = fund.interest, costed.bill, fund.settings.contribution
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
        record(run, fund, "schedule", rows)
    uaal = costed.figures["aal"] - fund.assets.actuarial
    toward_uaal = due.value_at_start - _cost(costed)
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
        period = years_to_pay_off(uaal, toward_uaal, i, 0.0 if stated.fixed_amount is not None else fund.growth)
    grades = [
        policy.amortization(how, costed.layers, negative=negative),
        *policy.rate_smoothing(stated),
        policy.texas_guideline(period),
    ]
    valuation = run.project.valuation
    if method := fund.settings.cost_method or (valuation.cost_method if run.project.valuation_date else None):
        pay_related = run.project.valuation_date is None or run.main_bases.reads_pay()
        grades.insert(
            0,
            policy.cost_method(
                method, each_decrement=valuation.funding_span == "each_decrement", pay_related=pay_related
            ),
        )
    record(run, fund, "grades", map(asdict, grades))
    items: Items = {name: figure for name, figure in asdict(due).items() if name != "value_at_start"}
    items |= {
        "outside_contributions": stated.outside,
        "adc_rate": costed.rate(due.adc),
        "employer_rate": costed.rate(due.employer_contribution),
    }
    return items | {"funding_period": period}
