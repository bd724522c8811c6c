"""From last year's unfunded liability, contribution rate and funded ratio to this year's. A loss is positive."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from muster.project.schema.funding import Prior
from muster.valuation.funding.assets import AssetYear, interest_for

ASSET_SOURCES = ("investment", "contributions", "expenses", "transfers", "restated_assets")
CASH_FLOWS = ("benefit_payments", "drop_deposits")  # of members, which are set against the statement's
CHANGES = ("assumption_changes", "plan_changes")


@dataclass(frozen=True)
class LastYear:
    interest: float
    aal: float
    actuarial_value: float
    normal_cost: float
    expenses: float  # expected, at the year's start
    expected_contributions: float | None
    employer_paid: float = 0.5  # how far into the year all but members' contributions come
    from_members: float = 0.0  # the part of those expected that is members', at mid-year
    service_cost: float = 0.0  # the normal cost with the members' share, whatever `normal_cost` has
    figures: Mapping[str, float] = field(default_factory=dict)  # all that is known of the liabilities


@dataclass(frozen=True)
class GainLoss:
    uaal_interest: float
    expected_uaal: float
    expected_aal: float
    sources: dict[str, float]


def analyze(
    last: LastYear,
    prior: Prior,
    year: AssetYear,
    aal: float,
    by_member: Mapping[str, float],
    restated: Mapping[str, float] | None = None,
    *,
    is_whole: bool,
) -> GainLoss:
    """`by_member` is the liability's sources; its `benefit_payments` is less what the records suggest was paid.

    Unless that `is_whole`, as where a liability is typed in, what it leaves is the source `liabilities`.
    `restated` is what last year's inputs now give, less the figures that were closed.
    `unexplained` is whatever the sources leave of the difference between actual and expected.
    """
    statement, i = year.statement, last.interest
    half = (1 + i) ** 0.5
    known = dict(by_member)
    deposits = known.pop("drop_deposits", 0.0) / half  # they add as much to the liability as to the assets
    contributed = statement.contributions - (
        statement.member_contributions if prior.normal_cost_is == "employer" else deposits
    )
    expected_in = contributed if last.expected_contributions is None else last.expected_contributions
    # Expenses that reduce income are part of the investment result, unless the contribution provides for them.
    spent = statement.contributions + statement.transfers - statement.benefits - statement.refunds - year.cash_flow
    from_income = statement.expenses - spent if last.expenses and abs(spent) < statement.expenses / 2 else 0.0
    owed = last.aal - last.actuarial_value + last.normal_cost + last.expenses
    sooner, from_employer = (
        (1 + i) ** (1 - last.employer_paid) - half,
        statement.contributions - statement.member_contributions,
    )
    actual_value = contributed * half + from_employer * sooner
    expected_value = (
        actual_value
        if last.expected_contributions is None
        else expected_in * half + (expected_in - last.from_members) * sooner
    )
    expected_uaal = owed * (1 + i) - expected_value
    expected_assets = last.actuarial_value * (1 + i) + year.cash_flow * (
        1 + interest_for(0.5, i, prior.investment_interest)
    )
    sources = {
        "investment": expected_assets + from_employer * sooner - from_income * half - year.closing.actuarial,
        "contributions": expected_value - actual_value,
        "expenses": (spent + from_income) * half - last.expenses * (1 + i),
        "transfers": -statement.transfers * half,
    }
    benefits = (statement.benefits + statement.refunds) * half
    expected_aal = (last.aal + last.normal_cost) * (1 + i) + (statement.contributions - contributed) * half - benefits
    more = {name: (restated or {}).get(name, 0.0) * (1 + i) for name in ("aal", "normal_cost", "market_value")}
    known |= {"restatement": more["aal"] + more["normal_cost"]} if restated else {}
    if is_whole or "benefit_payments" in known:
        known["benefit_payments"] = benefits + known.get("benefit_payments", 0.0)
    sources |= known if is_whole else {**known, "liabilities": aal - expected_aal - sum(known.values())}
    if more["market_value"]:
        sources["investment"] += more["market_value"]
        sources["restated_assets"] = -more["market_value"]
    sources["unexplained"] = aal - year.closing.actuarial - expected_uaal - sum(sources.values())
    return GainLoss(expected_uaal - owed + expected_in, expected_uaal, expected_aal, sources)


def grouped(sources: Mapping[str, float]) -> dict[str, float]:
    """The sources in the four groups that the reconciliations show."""
    groups = dict.fromkeys(
        ("contributions and expenses", "investment", "liability experience", "assumption and plan changes"), 0.0
    )
    for source, amount in sources.items():
        on_assets = "investment" if source in ("investment", "restated_assets") else "contributions and expenses"
        groups[
            on_assets
            if source in ASSET_SOURCES
            else "assumption and plan changes"
            if source in CHANGES
            else "liability experience"
        ] += amount
    return groups


def reconcile_funded_ratio(last: LastYear, analysis: GainLoss) -> dict[str, float]:
    """Each step's change in the ratio."""
    liability = analysis.expected_aal
    assets = liability - analysis.expected_uaal
    steps, ratio = {"expected progress": assets / liability - last.actuarial_value / last.aal}, assets / liability
    for position, (name, amount) in enumerate(grouped(analysis.sources).items()):
        assets, liability = (assets - amount, liability) if position < 2 else (assets, liability + amount)
        steps[name], ratio = assets / liability - ratio, assets / liability
    return steps
