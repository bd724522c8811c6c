"""The year's column in GASB 67's ten-year schedules, beyond the liability's roll-forward."""

from collections.abc import Mapping, Sequence

import numpy as np

from muster.project.calendar import a_year_apart
from muster.project.errors import DataError, Problem
from muster.project.notices import Default, Remark, warning
from muster.project.roots import root_between
from muster.project.schema.funding import Gasb
from muster.valuation.funding.fund_contribution import ContributionResult
from muster.valuation.funding.funds import FundValuation
from muster.valuation.gain_loss.by_source import LastYear

_ROUNDING = 12  # of twelve printed amounts
_MOSTLY = 0.8


def year_in_schedules(
    fund: FundValuation,
    settings: Gasb,
    items: Mapping[str, float],
    last: LastYear | None,
    due: ContributionResult | None,
) -> tuple[dict[str, float], list[Remark]]:
    if not (fund.years and (statement := fund.years[-1].statement).has_flows):
        return {}, []
    opening, said = fund.years[-1].opening.market, list[Remark]()
    flow = statement.contributions + statement.transfers - statement.benefits - statement.refunds - statement.expenses
    found = {
        "employer_contributions": statement.employer_contributions,
        "other_contributions": statement.other_contributions,
        "member_contributions": statement.member_contributions,
        "net_investment_income": statement.closing - opening - flow,
        "administrative_expense": statement.expenses,
        "other_changes": statement.transfers,
    }
    if (months := settings.monthly_cash_flows) is None:
        months, reason = [flow / 12] * 12, "The money-weighted return takes each month's cash flow to be the same."
        said.append(Default("funding", "funding.gasb.monthly_cash_flows", "spread evenly", reason))
    elif abs(sum(months) - flow) > _ROUNDING + fund.settings.assets.footing_tolerance:
        cause = f"The `monthly_cash_flows` come to {sum(months):,.0f}, but the statement's flows to {flow:,.0f}."
        raise DataError(Problem(fund.place, cause, "Give money in less money out, with expenses."))
    if (rate := money_weighted_return(opening, months, statement.closing)) is not None:
        found["money_weighted_return"] = rate
    if (payroll := settings.covered_payroll) is None and (payroll := last.figures.get("pay") if last else None):
        reason = "It is the payroll that last year's valuation expected, not that on which contributions were paid."
        said.append(Default("funding", "funding.gasb.covered_payroll", f"{payroll:,.0f}", reason))
    found |= {"covered_payroll": payroll} if payroll else {}
    policy, adc = due.policy if due else fund.settings.contribution, _reported_adc(fund)
    if due and adc is None and not policy.lag:
        adc, reason = due.due.adc, "Last year's ADC, in GASB 67's schedule, is worked out again on today's policy."
        said.append(Default("funding", "funding.history.adc", f"{adc:,.0f}", reason))
    if adc is not None and not policy.lag:  # with one, an earlier valuation set it
        beyond_outside = max(statement.other_contributions - policy.outside, 0)
        found["determined_contribution"] = adc  # which is net of what comes from outside
        found["contribution_deficiency"] = adc - statement.employer_contributions - beyond_outside
    if due:
        paid = statement.employer_contributions + statement.other_contributions
        owed = due.without_lag.employer_contribution
        if paid < _MOSTLY * owed and not (fund.has_typed_liability or settings.discount_rate is not None):
            message = (
                f"The {fund.name} fund was paid {paid:,.0f} of the {owed:,.0f} due last year, but GASB 67's depletion "
                "test supposes that all is paid from now on. If not, state what is, as `contribution.fixed_rate`."
            )
            said.append(warning("funding", message))
    return found | ratios({**items, **found}), said


def _reported_adc(fund: FundValuation) -> float | None:
    """Last year's, as it was closed or is typed in."""
    if fund.last_closed and "adc" in fund.last_closed.results:
        return fund.last_closed.results["adc"]
    return next((past.adc for day, past in fund.settings.history.items() if a_year_apart(day, fund.as_of)), None)


def ratios(items: Mapping[str, float]) -> dict[str, float]:
    """What follows from the other items, as far as they go."""
    found = dict(items)
    if {"total_pension_liability", "fiduciary_net_position"} <= found.keys():
        found.setdefault("net_pension_liability", found["total_pension_liability"] - found["fiduciary_net_position"])
    if {"determined_contribution", "employer_contributions"} <= found.keys():
        paid = found["employer_contributions"] + found.get("other_contributions", 0.0)
        found.setdefault("contribution_deficiency", found["determined_contribution"] - paid)
    for name, part, whole in (
        ("net_position_ratio", "fiduciary_net_position", "total_pension_liability"),
        ("net_liability_to_payroll", "net_pension_liability", "covered_payroll"),
        ("contributions_to_payroll", "employer_contributions", "covered_payroll"),
    ):
        if part in found and found.get(whole):
            found[name] = found[part] / found[whole]
    return {name: value for name, value in found.items() if name not in items}


def money_weighted_return(opening: float, months: Sequence[float], closing: float) -> float | None:
    """The internal rate of return, with each month's cash flow at its middle. None if there is no such rate."""

    def excess(rate: float) -> float:
        return float(opening * (1 + rate) + np.array(months) @ (1 + rate) ** ((11.5 - np.arange(12)) / 12) - closing)

    return root_between(excess, -0.99, 10) if excess(-0.99) < 0 < excess(10) else None
