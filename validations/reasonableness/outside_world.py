"""Sets the census against the financial statements and against last year, as an auditor does.

Each member's gains and losses add up whatever the census lacks, so only these checks can show that members are missing.
"""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from muster.project.fields import statuses
from muster.project.notices import Notice, warning
from muster.project.sums import sum_of
from muster.valuation.funding.fund_result import FundResult
from muster.valuation.funding.funds import POOL
from muster.valuation.gain_loss.by_source import CHANGES, GainLoss
from muster.valuation.revaluations import Revaluations

# How far a statement may be from the census: from two years' records, and from this year's alone.
_WITH_TWO, _WITH_ONE, _CONTRIBUTIONS = 0.10, 0.20, 0.20
_LIABILITY, _SOURCE, _CORRECTIONS = 0.05, 0.025, 0.01  # shares of the liability
_EXPLAINED = {"investment", "contributions", "expenses", "transfers", "assumption_changes", "plan_changes"}
_CHECKED_ELSEWHERE = {"unexplained", "benefit_payments", "liabilities", "restatement", "restated_assets"}


def outside_warnings(result: FundResult, valuations: Revaluations | None) -> Iterator[Notice]:
    fund = result.fund
    if valuations and fund.years and fund.name != POOL and not fund.has_typed_liability:
        yield from (replace(warning("funding", message), urgent=True) for message in _of_benefits(result, valuations))
        yield from (warning("funding", message) for message in _of_contributions(result, valuations))
    yield from (warning("funding", message) for message in _of_members_share(result))
    if valuations and fund.years and fund.name != POOL and not fund.has_typed_liability:
        then, used = fund.years[-1].statement.interest, valuations.stages["prior"].default.interest
        if then is not None and abs(then - used) > 1e-9:
            yield warning(
                "funding",
                f"The {fund.name} fund's statement has `interest` of {then:.2%}, but last year's assumptions are taken "
                f"to have had {used:.2%}. Give them as `funding.prior_assumptions`, so that the change is shown.",
            )
    if result.gain_loss and result.figures["aal"] != fund.assets.actuarial:  # under the aggregate method they are one
        yield from (
            warning("funding", message) for message in _of_liability(fund.name, result.gain_loss, result.figures["aal"])
        )


def _of_benefits(result: FundResult, valuations: Revaluations) -> Iterator[str]:
    fund, statement = result.fund, result.fund.years[-1].statement
    if not statement.benefits:
        return
    if result.gain_loss and result.last_year and "benefit_payments" in result.gain_loss.sources:
        paid, whose, allowed = statement.benefits + statement.refunds, "the two censuses account for", _WITH_TWO
        implied = paid - result.gain_loss.sources["benefit_payments"] / (1 + result.last_year.interest) ** 0.5
    else:
        paid, whose, allowed = statement.benefits, "the census's payees will draw", _WITH_ONE
        in_pay = pl.col("status").is_in(statuses("payee")) & (pl.col("status") != "drop")
        implied = sum_of(fund.own(valuations.cash_flows.flows).filter(in_pay, projection_year=0)["payments"])
    if paid > (1 + allowed) * implied:
        yield (
            f"Payees may be missing from the census. The {fund.name} fund paid {paid:,.0f} in the year, but {whose} "
            f"only {implied:,.0f}. If they are, the liability is too low and the funded ratio too high."
        )
    elif implied > (1 + 1.5 * allowed) * paid:
        yield (
            f"The census may hold payees who are not being paid. The {fund.name} fund paid {paid:,.0f} in the year, "
            f"but {whose} {implied:,.0f}. Look for deaths, repeated records and amounts in the wrong period."
        )


def _of_contributions(result: FundResult, valuations: Revaluations) -> Iterator[str]:
    fund, paid = result.fund, result.fund.years[-1].statement.member_contributions
    then = valuations.prior_date
    totals = fund.own(valuations.totals(then, "prior") if then else valuations.totals(valuations.as_of, "current"))
    earned, pay = sum_of(totals["pv_first_salary"]), sum_of(totals["pay"])
    expected = sum_of(totals["member_contributions"]) / earned * pay if earned else 0.0
    if paid and expected and abs(paid / expected - 1) > _CONTRIBUTIONS:
        yield (
            f"Members paid {paid:,.0f} into the {fund.name} fund, but the plan's rate on the census's payroll comes to "
            f"{expected:,.0f}. Check that all active members are there, their pay, and `plan.contributions`."
        )


def _of_members_share(result: FundResult) -> Iterator[str]:
    fund, settings = result.fund, result.fund.settings
    paid = fund.years[-1].statement.member_contributions if fund.years and result.contribution else 0
    is_net = settings.prior.normal_cost_is == "employer" and settings.liabilities.normal_cost is not None
    is_said = is_net or settings.liabilities.member_contributions is not None
    if paid and result.figures["normal_cost"] and not (result.figures.get("member_contributions") or is_said):
        yield (
            f"Members paid {paid:,.0f} into the {fund.name} fund, but none is expected of them, so the employer is "
            "charged the whole normal cost. Give `plan.contributions`, or `liabilities.member_contributions`."
        )


def _of_liability(fund: str, found: GainLoss, aal: float) -> Iterator[str]:
    if aal <= 0:
        return
    changes = sum(found.sources.get(name, 0.0) for name in CHANGES)
    if abs(gap := aal - changes - found.expected_aal) > _LIABILITY * aal:
        yield (
            f"The {fund} fund's liability is {abs(gap) / aal:.0%} {'above' if gap > 0 else 'below'} last year's rolled "
            "forward. Look for members missing from either census, or for a change that belongs in `prior_plan` or "
            "`prior_assumptions`."
        )
    for source, amount in found.sources.items():
        most = _CORRECTIONS if source == "data_corrections" else _SOURCE
        if source not in _EXPLAINED | _CHECKED_ELSEWHERE and abs(amount) > most * aal:
            yield (
                f"The {'loss' if amount > 0 else 'gain'} from `{source}` is {abs(amount) / aal:.1%} of the {fund} "
                "fund's liability. `results.member_gain_loss` shows the members behind it."
            )
