"""A fund's last year, its gain and loss since, and the walks from then to now."""

from collections.abc import Mapping
from datetime import date

from muster.flows.context import Run
from muster.flows.contributions import ContributionResult, cost_the_year, employer_cost
from muster.flows.funds import FundValuation, record
from muster.flows.last_year import Valuations
from muster.project.calendar import add_years, year_of
from muster.project.schema.funding import Amortization
from muster.project.sums import totals_by
from muster.valuation.funding.amortization import Layer, stated_layers, update_amortization_layers
from muster.valuation.gain_loss.by_source import Analysis, LastYear, analyze, grouped, reconcile_funded_ratio


def last_years_results(
    run: Run, fund: FundValuation, valuations: Valuations | None
) -> tuple[LastYear | None, ContributionResult | None]:
    """Last year's results, and where the policy can be run on them, the contribution that it gave."""
    prior, day = fund.settings.prior, run.project.prior_date
    if not (fund.years and fund.years[-1].statement.has_flows):
        return None, None
    year = fund.years[-1]
    assets = year.opening.actuarial if prior.actuarial_value is None else prior.actuarial_value
    figures = fund.liabilities(prior, valuations.of(day, "old") if valuations and day else None, assets)
    if not {"aal", "normal_cost"} <= figures.keys():
        return None, None
    then = add_years(fund.as_of, -1)
    interest = valuations.bases("old").default.interest if valuations and day else fund.interest_since(then)
    if prior.normal_cost_is == "total":
        figures.setdefault("member_contributions", year.statement.member_contributions / (1 + interest) ** 0.5)
    costed, expected = None, prior.expected_contributions
    if (how := fund.settings.amortization) and figures.get("pay") and _shows_last_year(how, fund.as_of):
        layers = update_amortization_layers(
            how,
            stated_layers(how, then, fund.as_of, fund.interest_since),
            figures["aal"] - assets,
            year_of(then),
            -1,
            {},
        )
        costed = cost_the_year(fund, how, figures, layers, assets, None, interest)
        if expected is None and prior.normal_cost_is == "total":
            more = (
                0.0
                if prior.employer_rate is None
                else prior.employer_rate * costed.pay - costed.employer_contribution.employer_contribution
            )
            expected = (costed.employer_contribution.value_at_start + figures.get("member_contributions", 0.0)) * (
                1 + interest
            ) ** 0.5 + more
    expenses = fund.settings.contribution.expenses + fund.settings.contribution.expense_rate * figures.get("pay", 0.0)
    return LastYear(interest, figures["aal"], assets, figures["normal_cost"], expenses, expected), costed


def _shows_last_year(how: Amortization, today: date) -> bool:
    """Layers dated today say nothing of last year's payments."""
    earlier = [layer for layer in how.layers if layer.is_before(today)]
    return not how.layers or (bool(earlier) and all(layer.as_of for layer in how.layers))


def _warn_if_restated(run: Run) -> None:
    """A set that is based on another has most often just been adopted in its place."""
    funding, name = run.project.funding, run.main_assumption_set.name
    if funding and not funding.prior_assumptions and (base := run.project.assumptions[name].based_on):
        message = (
            f"Last year was valued again on `{name}`, so gain and loss shows no change of assumptions. "
            f"Set `funding.prior_assumptions` to the set used then: `{base}`, or `{name}` itself."
        )
        run.notice("funding", "warning", message)


def gain_and_loss(run: Run, fund: FundValuation, valuations: Valuations | None, last: LastYear, aal: float) -> Analysis:
    settings, by_member = fund.settings, None
    typed = any(
        getattr(figures, name) is not None
        for figures in (settings.liabilities, settings.prior)
        for name in ("aal", "uaal")
    )
    if valuations and not (typed or settings.health) and valuations.by_source is not None:
        by_member = dict(totals_by(fund.own(valuations.by_source), ["source"], ["amount"]).rows())
    if valuations and run.project.prior_date and not typed:
        _warn_if_restated(run)
    analysis = analyze(last, settings.prior, fund.years[-1], aal, by_member)
    record(
        run,
        fund,
        "gain_loss",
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
        record_walk(
            run,
            fund,
            "funded_ratio",
            last.actuarial_value / last.aal,
            reconcile_funded_ratio(last, analysis),
            fund.assets.actuarial / aal,
        )
    return analysis


def rate_steps(
    fund: FundValuation, how: Amortization, last: ContributionResult, now: ContributionResult, analysis: Analysis
) -> dict[str, float]:
    """Each loss raises the rate by the first payment on it. What the steps leave is shown as other."""
    timing = (
        1 + now.employer_contribution.timing_interest / base
        if (base := employer_cost(now) + now.employer_contribution.amortization_payment)
        else 1.0
    )
    to_pay = Layer("", "", 1.0, how.years_by_source.get("experience", how.years), how.growth).payment(
        fund.interest, how.paid
    )
    to_pay *= (1 + fund.interest) ** max(fund.settings.contribution.paid - how.paid, 0) / now.pay
    steps = {name: amount * to_pay for name, amount in grouped(analysis.sources).items()}
    steps["normal cost"] = (employer_cost(now) / now.pay - employer_cost(last) / last.pay) * (
        1 + fund.interest
    ) ** fund.settings.contribution.paid
    steps["payroll growth"] = (
        last.employer_contribution.amortization_payment * ((1 + how.growth) / now.pay - 1 / last.pay) * timing
    )
    steps["other"] = (
        now.employer_contribution.adc / now.pay - last.employer_contribution.adc / last.pay - sum(steps.values())
    )
    return steps


def record_walk(
    run: Run, fund: FundValuation, measure: str, first: float, steps: Mapping[str, float], last: float
) -> None:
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
