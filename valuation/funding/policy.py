"""Grades a funding policy by the categories of the Conference of Consulting Actuaries' 2014 paper,
*Actuarial Funding Policies and Practices for Public Pension Plans*, and by Texas's 30-year guideline."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from muster.project.schema.funding import Amortization, Assets, Contribution
from muster.project.schema.valuation import CostMethod
from muster.valuation.funding.amortization import Layer

MODEL, ACCEPTABLE, CONDITIONS, NOT_RECOMMENDED, UNACCEPTABLE = (
    "Model",
    "Acceptable",
    "Acceptable with conditions",
    "Not recommended",
    "Unacceptable",
)
_MODEL_YEARS = {"experience": (15, 20), "assumptions": (15, 25), "plan": (1, 15)}


@dataclass(frozen=True)
class Grade:
    subject: str
    practice: str
    grade: str
    reason: str


def cost_method(method: CostMethod, *, each_decrement: bool, pay_related: bool) -> Grade:
    entry_age = (MODEL, "Each member's cost is steady from hire to exit.")
    if each_decrement and method != "entry_age_gasb":
        entry_age = (
            ACCEPTABLE,
            "Funding each benefit only while it can arise makes a member's total cost fall with age.",
        )
    graded = {
        "entry_age_percent": entry_age,
        "entry_age_gasb": entry_age,
        "entry_age_amount": (
            CONDITIONS,
            "A level amount suits flat benefits; here they depend on pay, and the paper does not grade that.",
        )
        if pay_related
        else entry_age,
        "aggregate": (
            CONDITIONS,
            "It shows no unfunded liability, so entry age results should be disclosed beside it.",
        ),
        "projected_unit_credit": (
            CONDITIONS,
            "Each member's cost rises with age, so the plan's is steady only while its members' ages are.",
        ),
        "unit_credit": (UNACCEPTABLE, "It ignores future raises, and leaves their cost to later taxpayers.")
        if pay_related
        else (CONDITIONS, "Each member's cost rises steeply with age."),
    }
    return Grade("Cost method", method.replace("_", " ").capitalize(), *graded[method])


def smoothing(policy: Assets) -> Grade:
    years, width = policy.years, math.inf if policy.corridor is None else policy.corridor - 1e-9
    practice = f"{policy.method.capitalize()}, {years} years, " + (
        f"within {policy.corridor:.0%} of market" if policy.corridor is not None else "no corridor"
    )
    if policy.method == "market":
        return Grade(
            "Asset smoothing",
            "Market value",
            ACCEPTABLE,
            "Nothing is deferred, but contributions move with the markets.",
        )
    if years > 15:
        found = UNACCEPTABLE, "Gains and losses stay hidden for longer than 15 years."
    elif policy.method == "rolling":
        tight = width <= max(1 / years, 0.33 if years == 3 else 0)
        found = (
            (ACCEPTABLE, "The corridor keeps it near market, though no gain is ever wholly recognized.")
            if tight
            else (
                NOT_RECOMMENDED,
                f"A rolling period never closes the gap to market, so it needs a corridor of {1 / years:.0%} or less.",
            )
        )
    elif (3 <= years <= 5 and width <= 0.5) or (6 <= years <= 7 and width <= 0.4):
        found = MODEL, "Each gain is recognized within a market cycle, and the value stays near market."
    elif years <= 5 or (years <= 10 and width <= 0.3):
        found = (
            ACCEPTABLE,
            "The period is short enough to need no corridor."
            if years <= 5
            else "A narrow corridor makes up for a long period.",
        )
    elif width <= 0.2:
        found = CONDITIONS, "So long a period passes only because the corridor is narrow."
    else:
        found = (
            NOT_RECOMMENDED,
            "Over so long a period, the value can stray too far from market without a narrower corridor.",
        )
    return Grade("Asset smoothing", practice, *found)


def amortization(policy: Amortization, layers: Sequence[Layer], *, negative: bool) -> Grade:
    level = "level percent" if policy.growth else "level amount"
    periods = {
        source: policy.years_by_source.get(source, policy.years) for source in ("experience", "assumptions", "plan")
    }
    longest = max(
        [
            *(periods.values() if policy.has_layers else [policy.years]),
            *(layer.years for layer in layers if layer.source != "surplus"),
        ]
    )
    practice = (
        f"{'Closed layers of up to' if policy.has_layers else f'One {policy.period} base of'} {longest} years, {level}"
    )
    grows = " At first the payments do not cover the interest." * negative
    if policy.period == "open":
        found = (
            UNACCEPTABLE,
            "Restarting the whole liability each year, benefit changes included, never pays it off." + grows,
        )
    elif longest > 30:
        found = UNACCEPTABLE, "More than 30 years passes today's cost to another generation." + grows
    elif longest > 25:
        found = NOT_RECOMMENDED, "More than 25 years outlasts the careers that gave rise to the cost." + grows
    elif not policy.has_layers:
        found = CONDITIONS, "It ends on time, but late gains and losses must be paid in very few years." + grows
    elif all(low <= periods[source] <= high for source, (low, high) in _MODEL_YEARS.items()):
        found = (
            MODEL if policy.growth else ACCEPTABLE,
            "Each change is paid off on its own schedule, over a period that suits its source.",
        )
    else:
        found = (
            CONDITIONS,
            "The model periods are 15 to 20 years for experience, 15 to 25 for "
            "assumptions, and up to 15 for benefit changes.",
        )
    return Grade("Amortization", practice, *found)


def rate_smoothing(policy: Contribution) -> Iterator[Grade]:
    if policy.phase_in_years:
        grade = CONDITIONS if policy.phase_in_years <= 5 else NOT_RECOMMENDED
        reason = "A phase-in suits only a change of assumptions, and should end within five years."
        yield Grade("Rate smoothing", f"Phased in over {policy.phase_in_years} years", grade, reason)
    if policy.largest_change is not None:
        reason = "A collar smooths what the assets and the amortization have smoothed already."
        yield Grade("Rate smoothing", f"Changes held to {policy.largest_change:.1%} of pay", NOT_RECOMMENDED, reason)


def texas_guideline(years: float) -> Grade:
    practice = (
        "The contribution never pays off the unfunded liability"
        if math.isinf(years)
        else f"Paid off in {years:.1f} years"
        if years > 0
        else "There is no unfunded liability to pay off"
    )
    if years > 30 + 1e-6:
        return Grade(
            "Texas guideline", practice, "Not met", "What is actually paid should clear the liability within 30 years."
        )
    return Grade(
        "Texas guideline",
        practice,
        "Met",
        "It is within 30 years" + (", though 25 or fewer is preferred." if years > 25 + 1e-6 else "."),
    )
