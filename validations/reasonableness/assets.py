"""Looks over the funds before any contribution is worked out."""

from collections.abc import Collection, Iterator, Sequence, Set
from datetime import date

from muster.project.calendar import add_years
from muster.project.model import Project
from muster.project.notices import Notice, warning
from muster.project.schema.funding import Funding
from muster.validations.reasonableness.unused.funding_keys import shared_amounts, unused_keys
from muster.valuation.funding.assets import EARLIER_GAINS, within_corridor, years_not_given
from muster.valuation.funding.funds import POOL, FundValuation


def fund_warnings(
    project: Project,
    funding: Funding,
    funds: Sequence[FundValuation],
    in_census: Set[str],
    hidden: Collection[str] = (),
) -> list[Notice]:
    messages = list(shared_amounts(funding))
    for fund in funds:
        messages += () if fund.in_pool else _of_smoothing(fund, project.prior_date, funds)
    if len(whole := [fund.name for fund in funds if fund.settings.health and fund.whole_census]) > 1:
        messages.append(f"The funds {' and '.join(whole)} each have every member's health benefits. Give each an `of`.")
    if last := project.known.last_closed:
        for name in sorted(last.funds.keys() - {POOL, *(fund.name for fund in funds)}):
            messages.append(
                f"The fund `{name}` was closed as of {last.as_of}, and is no longer under `funding`. "
                "No fund carries on its layers or its deferred gains."
            )
    pensions = [fund for fund in funds if fund.name != POOL and not fund.settings.health]
    if not any(fund.whole_census for fund in pensions):
        for name in sorted(in_census - {fund.census_name for fund in pensions}):
            which = "A fund that few members have" if name in hidden else f"The census's fund `{name}`"
            messages.append(f"{which} is not under `funding`, so no contribution covers it.")
    unused = [notice for fund in funds for notice in unused_keys(project, funding, fund)]
    return [*(warning("funding", message) for message in messages), *unused]


def _of_smoothing(fund: FundValuation, prior_date: date | None, funds: Sequence[FundValuation]) -> Iterator[str]:
    policy = fund.settings.assets
    prior, worked_out = fund.settings.prior, policy.actuarial_value is None
    opens_as_stated = prior.actuarial_value is not None or policy.opening_actuarial_value is not None
    if policy.method in ("fixed", "offset") and not fund.opens_as_closed:
        days = [fund.as_of] * worked_out
        sharing = funds if fund.name == POOL else [fund]
        has_last_year = prior_date or any(other.settings.prior.stated("aal", "uaal") for other in sharing)
        if fund.years and has_last_year and not opens_as_stated:  # the gain and loss starts from last year's value
            days.append(add_years(fund.as_of, -1))
        if lacking := sorted({year for day in days for year in years_not_given(policy, fund.years, day)}):
            yield (
                f"The {fund.name} fund has gains for fewer years than it smooths over. Those of "
                f"{', '.join(map(str, lacking))} are taken to be nil. If it was reset to market, say so with `resets`."
            )
    if fund.opens_as_closed and fund.closed and "assets.actuarial_value" in (was := fund.closed.fund).typed:
        market, deferred = was.results["market_value"], sum(was.deferred_gains.values())
        gap = was.results["actuarial_value"] - within_corridor(policy, market - deferred, market)
        if policy.method in ("fixed", "offset") and abs(gap) > policy.footing_tolerance:
            yield (
                f"The {fund.name} fund's closed `actuarial_value` was {abs(gap):,.0f} away from market less its "
                "deferred gains, and this year recognizes all that. Give the balances as `opening_unrecognized`."
            )
    if policy.method == "market" and fund.years and not opens_as_stated and fund.assets.actuarial != fund.assets.market:
        yield (
            f"The {fund.name} fund's `actuarial_value` is typed in, but last year's is taken to be the market value, "
            "for the return and the investment gain. Give `prior.actuarial_value`."
        )
    was_reset = fund.years and any((fund.years[0].statement.to - day).days <= 367 for day in policy.resets)
    has_start = opens_as_stated or was_reset or policy.stated(*EARLIER_GAINS)
    if policy.method == "rolling" and fund.years and not has_start:
        yield (
            f"The {fund.name} fund's smoothing starts from market value. Give `opening_actuarial_value`, "
            "or if it was reset to market, say so with `resets`."
        )
    deferred = sum(base.deferred for base in fund.assets.deferred_gains)
    gap = fund.assets.actuarial - within_corridor(policy, fund.assets.market - deferred, fund.assets.market)
    projected = any(other.settings.projection for other in (funds if fund.name == POOL else [fund]))
    if projected and policy.method != "rolling" and abs(gap) > policy.footing_tolerance:
        yield (
            f"The {fund.name} fund's `actuarial_value` is {abs(gap):,.0f} away from market less the deferred gains, "
            "and the projection recognizes all that in its first year. Give a `method` and the `unrecognized` balances."
        )
