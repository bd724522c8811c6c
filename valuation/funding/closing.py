"""A fund's results as they are recorded when the valuation is closed, and beside those of earlier years."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from math import ceil
from typing import Any

from muster.project.calendar import same_day
from muster.project.closed import ClosedFund, ClosedLayer, Closing
from muster.project.schema.funding import Amortization, Contribution, PastYear
from muster.valuation.funding.amortization import Layer
from muster.valuation.funding.assets import AssetYear
from muster.valuation.funding.carried_forward import typed_for_one_valuation
from muster.valuation.funding.fund_result import FundResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.gasb_schedules import ratios

_STATEMENT = (
    "member_contributions",
    "employer_contributions",
    "other_contributions",
    "benefits",
    "refunds",
    "expenses",
    "transfers",
)
_DEVELOPED = ("cash_flow", "income", "expected_return", "gain", "before_corridor", "market_return", "actuarial_return")
_POLICY: dict[str, Any] = {
    "amortization": True,
    "contribution": True,
    "payroll_growth": True,
    "assets": {"method", "years"},
}


def as_closed(result: FundResult, census_date: date | None) -> ClosedFund:
    fund, settings = result.fund, result.fund.settings
    policy = settings.model_dump(mode="json", include=_POLICY, exclude_unset=True)
    if how := settings.amortization:
        policy["amortization"] |= {"layers": [], "layered": how.has_layers}
    if settings.contribution.lag:
        policy["contribution"]["lag"].pop("already_set", None)
    sources = result.gain_loss.sources if result.gain_loss else {}
    return ClosedFund(
        results={item: value for item, value in result.items.items() if value is not None},
        interest=fund.interest,
        census_date=None if settings.liabilities.stated("aal", "uaal", "normal_cost") else census_date,
        liabilities={name: figure for name, figure in result.figures.items() if name != "uaal"},
        layers=[_closed_layer(fund, how, layer) for layer in result.contribution.layers]
        if how and result.contribution
        else [],
        deferred_gains={base.year: base.deferred for base in fund.assets.deferred_gains},
        gain_loss={source: amount for source, amount in sources.items() if abs(amount) > 0.005},
        gasb=dict(result.gasb67.items) if result.gasb67 else {},
        next_service_cost=result.gasb67 and result.gasb67.next_service_cost,
        gasb68=result.gasb68.inputs.model_dump(exclude_none=True) if result.gasb68 else {},
        last_rate=result.last_rate,
        contributions_set=_contributions_set(result),
        years_by_statute=_years_by_statute(settings.contribution),
        asset_years=asset_rows(fund),
        policy=policy,
        typed=typed_for_one_valuation(fund.stated),
    )


def _closed_layer(fund: FundValuation, how: Amortization, layer: Layer) -> ClosedLayer:
    own = {spec.name for spec in how.layers if spec.growth is not None or spec.growth_step}
    own |= {each.name for each in fund.closed.fund.layers if each.has_own_growth} if fund.closed else set()
    return ClosedLayer(**asdict(layer), has_own_growth=layer.name in own)


def _contributions_set(result: FundResult) -> list[float]:
    """Next year's `already_set`."""
    if not ((lag := result.fund.settings.contribution.lag) and (due := result.contribution)):
        return []
    policy, now = result.fund.settings.contribution, due.without_lag
    on_pay = now.employer_contribution * (now.is_rate or lag.carried_by in ("payroll", "both"))
    on_pay = (policy.fixed_rate or 0) * due.pay if policy.is_fixed else on_pay
    supposed = (
        now.employer_contribution + on_pay * ((1 + result.fund.growth) ** t - 1) for t in range(ceil(lag.years))
    )
    before = [*lag.already_set, *list(supposed)[len(lag.already_set) :]]
    return [*before[1:], due.due.employer_contribution]


def _years_by_statute(policy: Contribution) -> int:
    return ceil(policy.lag.years) - len(policy.lag.already_set[1:]) if policy.lag and policy.is_fixed else 0


def asset_rows(fund: FundValuation) -> list[dict[str, Any]]:
    """With the years that were closed, as they were."""
    earlier = fund.closed.fund.asset_years if fund.closed and fund.opens_as_closed else []
    return [*earlier, *map(_asset_row, fund.years)]


def _asset_row(year: AssetYear) -> dict[str, Any]:
    figures = {
        **{name: getattr(year.statement, name) for name in _STATEMENT},
        **{name: getattr(year, name) for name in _DEVELOPED},
        "opening": year.opening.market,
        "closing": year.closing.market,
        "deferred": year.closing.market - year.before_corridor,
        "actuarial_value": year.closing.actuarial,
    }
    return {"year_to": year.statement.to, **{name: None if v is None else float(v) for name, v in figures.items()}}


def history(fund: FundValuation, now: ClosedFund, closings: Sequence[Closing]) -> Iterator[dict[str, object]]:
    """This run's figures take the place of any closed for its date, and closed ones that of any typed in."""
    years: dict[date, tuple[str, dict[str, Mapping[str, float]]]] = {}
    records = [(c.as_of, "closed", _subjects(c.funds[fund.name])) for c in closings if fund.name in c.funds]
    typed = [(day, "typed", _typed(past)) for day, past in fund.settings.history.items()]
    for day, origin, subjects in [(fund.as_of, "this run", _subjects(now)), *records, *typed]:
        if not any(same_day(day, other) for other in years):
            years[day] = origin, subjects
    for day, (origin, subjects) in sorted(years.items()):
        about = {"as_of": day, "origin": origin}
        for subject, items in subjects.items():
            yield from (about | {"subject": subject, "item": item, "value": value} for item, value in items.items())


def _subjects(fund: ClosedFund) -> dict[str, Mapping[str, float]]:
    return {"funding": fund.results, "gain_loss": fund.gain_loss, "gasb": fund.gasb}


def _typed(past: PastYear) -> dict[str, Mapping[str, float]]:
    items = past.model_dump(exclude={"losses", "gasb"}, exclude_none=True)
    for name, part, whole in (
        ("funded_ratio", "actuarial_value", "aal"),
        ("market_funded_ratio", "market_value", "aal"),
        ("adc_rate", "adc", "pay"),
    ):
        if part in items and items.get(whole):
            items.setdefault(name, items[part] / items[whole])
    if {"aal", "actuarial_value"} <= items.keys():
        items["uaal"] = items["aal"] - items["actuarial_value"]
    return {"funding": items, "gain_loss": past.losses, "gasb": past.gasb | ratios(past.gasb)}
