"""Projections, GASB 67 and expected returns for a fund."""

from dataclasses import asdict, replace
from datetime import date

import numpy as np
import polars as pl

from muster.flows.context import Run
from muster.flows.funds import FundValuation, record
from muster.flows.last_year import Valuations
from muster.flows.steps.value_liabilities import individually, members_to_value, value
from muster.project.arrays import Floats
from muster.project.calendar import DAYS_A_YEAR, year_of
from muster.project.errors import Problem, ProjectError
from muster.project.schema.funding import ASSUMED, Projection
from muster.project.schema.valuation import MAIN_FUND
from muster.project.sums import sum_of
from muster.valuation.actives.pay import history_fields
from muster.valuation.funding.gasb import depletion_test
from muster.valuation.funding.projection import HORIZON, ProjectedCashFlows, Start, new_entrants, project
from muster.valuation.funding.returns import outlook
from muster.valuation.gain_loss.by_source import LastYear
from muster.valuation.liabilities import Job
from muster.valuation.results import Detail, ValuationResult

_PAYROLL = ("pay", "normal_cost", "member_contributions")
_MOST_HIRES = 2_000
_PERCENTILES = (5, 25, 50, 75, 95)


def record_projections(run: Run, fund: FundValuation, start: Start, figures: dict[str, float]) -> None:
    if (settings := fund.settings.projection) is None:
        return
    if settings.benefit_payments:
        cash_flows = _typed_in(fund, settings, figures)
    elif run.main_result is None or fund.has_typed_liability or fund.settings.liabilities.normal_cost is not None:
        cause = "Typed-in liabilities have no payments to project."
        raise ProjectError(Problem(fund.place, cause, "Add `projection.benefit_payments`."))
    else:
        current, entrants = _of_census(run, fund, run.main_result)
        cash_flows = current + entrants
    paths: dict[str, float | list[float]] = {ASSUMED: [], **settings.returns}
    for name, returns in paths.items():
        path = returns if isinstance(returns, list) else [returns] * HORIZON
        years = list(project(start, cash_flows, path, settings.years))
        if settings.benefit_payments and (spent := [year.year for year in years if year.aal < 0]):
            message = (
                f"The {fund.name} fund's `benefit_payments` come to more than its liability and normal cost provide "
                f"for. The projected liability is below zero in {spent[0]}, and means nothing from then on."
            )
            run.notice("funding", "warning", message)
        record(run, fund, "projected", ({"path": name, **asdict(year)} for year in years))


def _typed_in(fund: FundValuation, settings: Projection, figures: dict[str, float]) -> ProjectedCashFlows:
    """The stated benefit payments, beside a payroll and costs that grow steadily."""
    typed = settings.benefit_payments[:HORIZON]
    benefits = np.r_[typed, typed[-1] * (1 + settings.benefit_growth) ** np.arange(1, HORIZON - len(typed) + 1)]
    pay, normal_cost, members = (figures.get(name, 0.0) * (1 + fund.growth) ** np.arange(HORIZON) for name in _PAYROLL)
    return ProjectedCashFlows(pay, normal_cost, members, benefits, benefits / (1 + fund.interest) ** 0.5)


def _of_census(run: Run, fund: FundValuation, valued: ValuationResult) -> tuple[ProjectedCashFlows, ProjectedCashFlows]:
    """Today's members', and new entrants' if the projection has them. Each starts from any figure typed in."""
    settings, current, entrants = fund.settings.projection, _of_members(fund, valued), ProjectedCashFlows.none()
    if settings and settings.new_entrants and current.pay[0] > 0:
        entrants = new_entrants(current, _of_members(fund, _latest_hires(run, fund)), fund.growth)
    elif settings and settings.new_entrants:
        message = (
            f"The {fund.name} fund has no payroll to keep up, so it is projected with no new entrants. "
            "To keep up its numbers, give every active member one nominal pay."
        )
        run.notice("funding", "warning", message)
    for name in _PAYROLL:
        if (typed := getattr(fund.settings.liabilities, name)) is None:
            continue
        like = name if getattr(current, name)[0] else "pay"
        if typed and not getattr(current, like)[0]:
            cause = f"The census has no pay by which to project `liabilities.{name}`."
            raise ProjectError(Problem(fund.place, cause, "Remove it, or type in `aal` and `benefit_payments` too."))
        scale = typed / getattr(current, like)[0] if typed else 0.0
        current, entrants = (replace(part, **{name: getattr(part, like) * scale}) for part in (current, entrants))
    return current, entrants


def _of_members(fund: FundValuation, part: ValuationResult) -> ProjectedCashFlows:
    def by_year(rows: pl.DataFrame, name: str) -> Floats:
        return np.asarray(
            np.bincount(rows["projection_year"].to_numpy(), rows[name].to_numpy(), HORIZON)[:HORIZON], dtype=np.float64
        )

    flows, payroll = fund.own(part.flows), fund.own(part.payroll)
    at_start = by_year(flows, "present_value") * (1 + fund.interest) ** np.arange(HORIZON)
    pay, normal_cost, members = (by_year(payroll, name) for name in ("pay", "normal_cost", "member_contributions"))
    return ProjectedCashFlows(pay, normal_cost, members, by_year(flows, "payments"), at_start)


def _latest_hires(run: Run, fund: FundValuation) -> ValuationResult:
    """The fund's newest tenth of members, valued as if hired today at the age at which they were."""
    as_of = run.project.valuation_date or fund.as_of
    query = """
        select row_id from census.valuation
        where as_of = $day and status = 'active' and ($fund is null or coalesce(fund, $main) = $fund)
        order by service, row_id
    """
    own = None if fund.whole_census else fund.settings.of or fund.name
    ids = run.warehouse.query(query, day=as_of, fund=own, main=MAIN_FUND)
    newest = members_to_value(run, as_of, like=ids.head(min(max(ids.height // 10, 20), _MOST_HIRES)))
    younger = pl.col("birth_date") + pl.duration(days=(pl.col("service") * DAYS_A_YEAR).round().cast(pl.Int64))
    hires = newest.drop(history_fields(newest).values()).with_columns(
        birth_date=younger, service=0.0, contribution_balance=0.0, hire_date=as_of
    )
    return value(run, [Job(individually(run.main_assumption_set), hires, as_of, Detail(cash_flows=True))])[0]


def record_gasb(
    run: Run, fund: FundValuation, start: Start, valuations: Valuations | None, last: LastYear | None
) -> None:
    settings = fund.settings.gasb
    if settings is None or fund.settings.health:  # GASB 67 is for pensions
        return
    items, market = {"long_term_return": fund.interest, "municipal_rate": settings.municipal_rate}, fund.assets.market
    if valuations is None or run.main_result is None or fund.has_typed_liability:
        message = f"The {fund.name} fund's liability is typed in, so GASB 67 uses it, and there is no depletion test."
        run.notice("funding", "warning", message)
        items |= {"discount_rate": fund.interest, "total_pension_liability": start.aal}
        items |= _roll_forward(fund, last.aal, last.normal_cost, last.interest, [start.aal] * 3) if last else {}
    else:
        if fund.settings.projection and fund.settings.projection.benefit_payments:
            message = "GASB 67's depletion test uses the census's benefit payments, not `projection.benefit_payments`."
            run.notice("funding", "note", message)
        current, entrants = _of_census(run, fund, run.main_result)
        test = depletion_test(start, current, entrants, settings.municipal_rate)
        rows = zip(test.net_position, current.benefits, test.covered, strict=True)
        record(
            run,
            fund,
            "depletion_test",
            (
                {"year": year_of(fund.as_of) + t, "net_position": held, "benefit_payments": due, "share_covered": share}
                for t, (held, due, share) in enumerate(rows)
                if due >= 0.5
            ),
        )
        rate = round(test.single_rate, 4) if test.years_to_depletion is not None else fund.interest
        items |= {"discount_rate": rate} | _measured(run, fund, valuations, rate)
        if test.years_to_depletion is not None:
            items["depletion_year"] = year_of(fund.as_of) + test.years_to_depletion
    items |= {"fiduciary_net_position": market} | {
        name.replace("total_", "net_"): total - market for name, total in items.items() if name.startswith("total_")
    }
    items["net_position_ratio"] = market / items["total_pension_liability"] if items["total_pension_liability"] else 1.0
    record(run, fund, "gasb", ({"item": item, "value": figure} for item, figure in items.items()))


def _measured(run: Run, fund: FundValuation, valuations: Valuations, rate: float) -> dict[str, float]:
    def total(name: str, stage: str, at: float, day: date = valuations.as_of) -> float:
        return sum_of(fund.own(valuations.of(day, stage, gasb_at=at))[name])

    items = {
        f"total_pension_liability{suffix}": total("aal", "new", rate + step)
        for suffix, step in (("", 0), ("_less_1", -0.01), ("_plus_1", 0.01))
    }
    if (prior := run.project.prior_date) and fund.years and fund.settings.gasb:
        if not fund.years[-1].statement.has_flows:
            message = f"The {fund.name} fund's statement gives no benefit payments, so GASB 67 has no roll-forward."
            run.notice("funding", "warning", message)
            return items
        old = fund.settings.gasb.prior_discount_rate or (
            rate if rate != fund.interest else valuations.bases("old").default.interest
        )
        closing = [total("aal", "old", old), total("aal", "amended", old), items["total_pension_liability"]]
        items |= _roll_forward(
            fund, total("aal", "old", old, prior), total("normal_cost", "old", old, prior), old, closing
        )
    return items


def _roll_forward(
    fund: FundValuation, opening: float, service_cost: float, rate: float, closing: list[float]
) -> dict[str, float]:
    """`closing` is the liability on last year's basis, then on this year's plan, then on this year's assumptions."""
    paid = fund.years[-1].statement.benefits + fund.years[-1].statement.refunds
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


def record_returns(run: Run, fund: FundValuation) -> dict[str, float | None]:
    if fund.settings.returns is None:
        return {}
    try:
        expected = outlook(fund.settings.returns)
    except ValueError as error:
        raise ProjectError(Problem(fund.place, str(error), "Check `returns.correlations`.")) from None
    spreads = {years: expected.over(years) for years in (1, 5, 10, 20, 30)}
    rows = (
        {"years": years, "chance_of_meeting": 1 - spread.cdf(fund.interest)}
        | {f"p{p}": spread.inv_cdf(p / 100) for p in _PERCENTILES}
        for years, spread in spreads.items()
    )
    record(run, fund, "return_outlook", rows)
    return {
        "arithmetic_return": expected.arithmetic,
        "geometric_return": expected.geometric,
        "return_deviation": expected.deviation,
    }
