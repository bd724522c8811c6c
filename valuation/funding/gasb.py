"""GASB 67: the total and net pension liability, and the year's roll-forward."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from muster.project.calendar import year_of
from muster.project.notices import Notice, note, warning
from muster.project.schema.funding import Gasb, Statement
from muster.project.sums import sum_of
from muster.valuation.funding.depletion import depletion_test
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.projection import ProjectedCashFlows, Start
from muster.valuation.gain_loss.by_source import LastYear
from muster.valuation.revaluations import Revaluations, Stage


@dataclass(frozen=True)
class Gasb67:
    items: Mapping[str, float]
    depletion_test: Sequence[Mapping[str, float]] = ()  # a row for each year
    notices: Sequence[Notice] = ()


def from_typed_liability(fund: FundValuation, settings: Gasb, aal: float, last: LastYear | None) -> Gasb67:
    items = {"discount_rate": fund.interest, "total_pension_liability": aal}
    items |= (
        roll_forward(fund.years[-1].statement, last.aal, last.normal_cost, last.interest, [aal] * 3) if last else {}
    )
    message = f"The {fund.name} fund's liability is typed in, so GASB 67 uses it, and there is no depletion test."
    return Gasb67(_with_net_position(fund, settings, items), notices=[warning("funding", message)])


def from_census(
    fund: FundValuation,
    settings: Gasb,
    start: Start,
    valuations: Revaluations,
    current: ProjectedCashFlows,
    entrants: ProjectedCashFlows,
) -> Gasb67:
    def total(name: str, stage: Stage, at: float, day: date = valuations.as_of) -> float:
        return sum_of(fund.own(valuations.totals(day, stage, gasb_at=at))[name])

    test, first_year, notices = (
        depletion_test(start, current, entrants, settings.municipal_rate),
        year_of(fund.as_of),
        [],
    )
    if fund.settings.projection and fund.settings.projection.benefit_payments:
        message = "GASB 67's depletion test uses the census's benefit payments, not `projection.benefit_payments`."
        notices.append(note("funding", message))
    rate = fund.interest if test.years_to_depletion is None else round(test.single_rate, 4)
    items = {"discount_rate": rate}
    for suffix, step in (("", 0), ("_less_1", -0.01), ("_plus_1", 0.01)):
        items[f"total_pension_liability{suffix}"] = total("aal", "current", rate + step)
    if (then := valuations.prior_date) and fund.years:
        if (statement := fund.years[-1].statement).has_flows:
            old = settings.prior_discount_rate or (
                rate if rate != fund.interest else valuations.stages["prior"].default.interest
            )
            closing = [total("aal", "prior", old), total("aal", "amended", old), items["total_pension_liability"]]
            opening, service_cost = (total(name, "prior", old, then) for name in ("aal", "normal_cost"))
            items |= roll_forward(statement, opening, service_cost, old, closing)
        else:
            message = f"The {fund.name} fund's statement gives no benefit payments, so GASB 67 has no roll-forward."
            notices.append(warning("funding", message))
    if test.years_to_depletion is not None:
        items["depletion_year"] = first_year + test.years_to_depletion
    years = [
        {"year": first_year + t, "net_position": held, "benefit_payments": due, "share_covered": share}
        for t, (held, due, share) in enumerate(zip(test.net_position, current.benefits, test.covered, strict=True))
        if due >= 0.5
    ]
    return Gasb67(_with_net_position(fund, settings, items), years, notices)


def roll_forward(
    statement: Statement, opening: float, service_cost: float, rate: float, closing: list[float]
) -> dict[str, float]:
    """`closing` is the liability on last year's basis, then on this year's plan, then on this year's assumptions."""
    paid = statement.benefits + statement.refunds
    interest = rate * (opening + service_cost) - paid * ((1 + rate) ** 0.5 - 1)
    return {
        "opening_liability": opening,
        "service_cost": service_cost,
        "interest": interest,
        "benefit_changes": closing[1] - closing[0],
        "experience": closing[0] - (opening + service_cost + interest - paid),
        "assumption_changes": closing[2] - closing[1],
        "benefit_payments": -paid,
    }


def _with_net_position(fund: FundValuation, settings: Gasb, items: dict[str, float]) -> dict[str, float]:
    market, liability = fund.assets.market, items["total_pension_liability"]
    net = {name.replace("total_", "net_"): total - market for name, total in items.items() if name.startswith("total_")}
    return {
        "long_term_return": fund.interest,
        "municipal_rate": settings.municipal_rate,
        **items,
        "fiduciary_net_position": market,
        **net,
        "net_position_ratio": market / liability if liability else 1.0,
    }
