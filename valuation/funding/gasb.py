"""GASB 67: the total and net pension liability, and the year's roll-forward."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from muster.project.arrays import Floats
from muster.project.calendar import year_of
from muster.project.errors import Problem, ProjectError
from muster.project.notices import Default, Remark, note, warning
from muster.project.schema.funding import Gasb, Liabilities, Source, Statement
from muster.valuation.funding.amortization import listed_as_new
from muster.valuation.funding.assets import interest_for
from muster.valuation.funding.cash_flows import census_cash_flows
from muster.valuation.funding.depletion import depletion_test
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.new_entrants import Hiring, seems_closed
from muster.valuation.funding.projection import ProjectedCashFlows, Start
from muster.valuation.gain_loss.by_source import LastYear
from muster.valuation.revaluations import Stage, is_gasb_method, under_gasb

_NOTICEABLE = 0.0005  # in the discount rate


@dataclass(frozen=True)
class Gasb67:
    items: Mapping[str, float]
    depletion_test: Sequence[Mapping[str, float]] = ()  # a row for each year
    notices: Sequence[Remark] = ()
    next_service_cost: float | None = None


def from_typed_liability(
    fund: FundValuation, settings: Gasb, aal: float, last: LastYear | None, changes: Mapping[str, float]
) -> Gasb67:
    for key in (
        key for key in settings.stated("discount_rate", "long_term_return") if getattr(settings, key) != fund.interest
    ):
        cause = f"A liability that is typed in cannot be valued again at `gasb.{key}`."
        raise ProjectError(Problem(fund.place, cause, "Type in the liability at that rate, and give it as `interest`."))
    changes, said = {**changes, **_listed_changes(fund, changes)}, []
    if last and last.interest != fund.interest and not changes.get("assumption_changes"):
        message = f"The {fund.name} fund's rate has moved, but GASB 67 shows the effect as experience. List it as a new"
        said.append(warning("funding", f"{message} layer, with `source: assumptions`."))
    amended = aal - changes.get("assumption_changes", 0.0)
    closing = [amended - changes.get("plan_changes", 0.0), amended, aal]
    items = {"discount_rate": fund.interest, "total_pension_liability": aal}
    items |= (
        roll_forward(
            fund.years[-1].statement,
            last.aal if settings.prior_liability is None else settings.prior_liability,
            _as_reported(last.service_cost, last.interest, settings),
            last.interest,
            closing,
            settings,
        )
        if last
        else {}
    )
    message = f"The {fund.name} fund's liability is typed in, so GASB 67 uses it, and there is no depletion test."
    return Gasb67(_with_net_position(fund, settings, items), notices=[warning("funding", message), *said])


def _listed_changes(fund: FundValuation, measured: Mapping[str, float]) -> dict[str, float]:
    """Where no census measures the year's changes, the layers that are listed as new give them."""
    how, all_new = fund.settings.amortization, bool(fund.closed and fund.closed.gives_layers)
    all_new |= bool(how and any(layer.is_before(fund.as_of) for layer in how.layers))  # so dates are their own
    sources: dict[str, Source] = {"assumption_changes": "assumptions", "plan_changes": "plan"}
    return {
        name: sum(listed_as_new(how, source, fund.as_of, 0, all_new=all_new))
        for name, source in sources.items()
        if how and not measured.get(name)
    }


def from_census(settings: Gasb, start: Start, hiring: Hiring) -> Gasb67:
    fund, valuations = hiring.fund, hiring.valuations

    def total(name: str, stage: Stage, at: float, *, last_year: bool = False) -> float:
        return valuations.figures(fund, Liabilities(), stage, None, last_year=last_year, gasb_at=at)[name]

    expected = fund.interest if settings.long_term_return is None else settings.long_term_return
    current, entrants, service_cost, notices = _cash_flows(settings, hiring)
    test_at = partial(depletion_test, start, current, entrants, service_cost, settings.municipal_rate)
    test, first_year = test_at(expected), year_of(fund.as_of)
    if settings.long_term_return is None and (stated := settings.discount_rate) is not None and stated != expected:
        if test.years_to_depletion is None or stated > expected:  # so it is no blend with the municipal rate
            expected, test = stated, test_at(stated)
        reason = "It is `discount_rate`, unless that is lower than the funding rate and the assets would run out."
        notices.append(Default("funding", "funding.gasb.long_term_return", f"{expected:.2%}", reason))
    if fund.settings.projection and fund.settings.projection.benefit_payments:
        message = "GASB 67's depletion test uses the census's benefit payments, not `projection.benefit_payments`."
        notices.append(note("funding", message))
    rate = expected if test.years_to_depletion is None else round(test.single_rate, 4)
    if settings.discount_rate is not None:
        if abs(settings.discount_rate - rate) >= _NOTICEABLE and test.years_to_depletion is not None:
            message = (
                f"The {fund.name} fund runs out, and the depletion test gives {rate:.2%}, not `gasb.discount_rate`."
            )
            notices.append(warning("funding", message))
        rate = settings.discount_rate
    if abs(test.rate_if_recovering - test.single_rate) >= _NOTICEABLE:
        message = (
            f"The {fund.name} fund runs out, and GASB 67's rate takes it to stay so. Later contributions would make "
            f"good the shortfall with interest; counting what they cover gives {test.rate_if_recovering:.2%}."
        )
        notices.append(warning("funding", message))
    items = {"discount_rate": rate}
    for suffix, step in (("", 0), ("_less_1", -0.01), ("_plus_1", 0.01)):
        items[f"total_pension_liability{suffix}"] = total("aal", "current", rate + step)
    closed_cost = fund.last_closed.next_service_cost if fund.last_closed else None
    if (valuations.last_years_census(fund) or closed_cost is not None) and fund.years:
        if (statement := fund.years[-1].statement).has_flows:
            if (old := settings.prior_discount_rate) is None:
                old = rate if rate != fund.interest else valuations.stages["prior"].default.interest
                notices += _supposed_rate(fund, old, is_blended=rate != expected and settings.discount_rate is None)
            closing = [total("aal", "prior", old), total("aal", "amended", old), items["total_pension_liability"]]
            opening = settings.prior_liability
            opening = total("aal", "prior", old, last_year=True) if opening is None else opening
            cost = total("normal_cost", "prior", old, last_year=True) if closed_cost is None else closed_cost
            items |= roll_forward(statement, opening, _as_reported(cost, old, settings), old, closing, settings)
            same_census = valuations.prior_date and valuations.last_years_census(fund) == valuations.as_of
            if settings.prior_liability is None and same_census:
                message = (
                    f"The {fund.name} fund's GASB 67 year opens and closes on one census, so the members' experience "
                    "is left out. Close each valuation, or give the liability reported as `gasb.prior_liability`."
                )
                notices.append(warning("funding", message))
            if settings.prior_liability is None and fund.settings.prior.stated("aal", "uaal"):
                message = (
                    f"The {fund.name} fund's `prior` liability is not what last year's census gives, and GASB 67 opens "
                    "with the census's. Give the liability that was reported as `gasb.prior_liability`."
                )
                notices.append(warning("funding", message))
        else:
            message = f"The {fund.name} fund's statement gives no benefit payments, so GASB 67 has no roll-forward."
            notices.append(warning("funding", message))
    elif settings.stated("prior_discount_rate", "prior_liability") or fund.years:
        message = (
            f"GASB 67 has no roll-forward for the {fund.name} fund: it needs last year's census, under a method other "
            "than aggregate, and the year's statement."
        )
        notices.append(note("funding", message))
    if test.years_to_depletion is not None:
        items["depletion_year"] = first_year + test.years_to_depletion
    years = [
        {"year": first_year + t, "net_position": held, "benefit_payments": due, "share_covered": share}
        for t, (held, due, share) in enumerate(zip(test.net_position, current.benefits, test.covered, strict=True))
        if due >= 0.5
    ]
    items["long_term_return"] = expected
    return Gasb67(_with_net_position(fund, settings, items), years, notices, total("normal_cost", "current", rate))


def _cash_flows(settings: Gasb, hiring: Hiring) -> tuple[ProjectedCashFlows, ProjectedCashFlows, Floats, list[Remark]]:
    """Today's members', future members', and the latter's service cost."""
    fund, valuations = hiring.fund, hiring.valuations
    actives, main, said = hiring.actives, valuations.current, list[Remark]()
    if (closed := settings.closed) is None:
        closed = seems_closed(actives)
        reason = f"{'No' if closed else 'An'} active member of the {fund.name} fund has under three years' service. "
        reason += "An open plan's depletion test counts contributions on future payroll, beyond its service cost."
        said.append(Default("funding", "funding.gasb.closed", str(closed).lower(), reason))
    if closed or actives.is_empty():
        current, nobody = census_cash_flows(fund, valuations, None)
        return replace(current, pay=current.earned_pay), nobody, nobody.accrual, said  # nobody replaces a leaver
    hires = hiring.hires
    current, entrants = census_cash_flows(fund, valuations, hires)
    if not current.pay[0]:
        message = (
            f"The {fund.name} fund has no payroll, so GASB 67's depletion test has no future members, and spends "
            "nothing on their service cost. To allow for them, give every active a `salary` of 1."
        )
        return current, entrants, entrants.accrual, [*said, warning("funding", message)]
    if is_gasb_method(main):
        return current, entrants, entrants.accrual, said + hires.disclosed(fund)
    by_gasb = census_cash_flows(fund, valuations, hiring.under(under_gasb(main)))[1]
    return current, entrants, by_gasb.accrual, said + hires.disclosed(fund)


def _supposed_rate(fund: FundValuation, rate: float, *, is_blended: bool) -> Iterator[Remark]:
    reason = f"Last year's census of the {fund.name} fund is valued at this rate, for the opening liability."
    yield Default("funding", "funding.gasb.prior_discount_rate", f"{rate:.2%}", reason)
    if is_blended:
        yield warning(
            "funding",
            f"Last year's GASB 67 discount rate for the {fund.name} fund is supposed to have been today's, {rate:.2%}. "
            "If it was not, the opening liability is restated and the change of assumptions is missing. "
            "Give it as `gasb.prior_discount_rate`.",
        )


def _as_reported(normal_cost: float, rate: float, settings: Gasb) -> float:
    """A normal cost is at the year's start."""
    return normal_cost * (
        1 + interest_for(0.5, rate, settings.half_year_interest) * (settings.service_cost_at == "middle")
    )


def roll_forward(
    statement: Statement, opening: float, service_cost: float, rate: float, closing: list[float], settings: Gasb
) -> dict[str, float]:
    """`closing` is the liability on last year's basis, then on this year's plan, then on this year's assumptions."""
    paid = statement.benefits + statement.refunds
    half = interest_for(0.5, rate, settings.half_year_interest)
    interest = rate * opening + service_cost * (rate if settings.service_cost_at == "start" else half) - paid * half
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
