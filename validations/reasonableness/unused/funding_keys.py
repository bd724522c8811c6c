"""Keys of a fund that its other settings would leave without effect, or count twice."""

from collections.abc import Iterator

from muster.project.calendar import DAYS_A_YEAR
from muster.project.model import Project
from muster.project.notices import Notice
from muster.project.schema.base import INFLATIONS
from muster.project.schema.funding import Assets, Fund, Funding, Liabilities
from muster.validations.reasonableness.unused.wording import Unused, as_notices
from muster.valuation.funding.funds import POOL, SMOOTHING_KEYS, FundValuation

_RATE_LIMITS = ("floor", "cap", "largest_change", "phase_in_years", "hold_until_funded")
_AMOUNTS = {
    "assets": (
        "statements",
        "file",
        "market_value",
        "actuarial_value",
        "opening_actuarial_value",
        "gains",
        "unrecognized",
        "opening_unrecognized",
    ),
    "liabilities": tuple(Liabilities.model_fields),
    "prior": (*Liabilities.model_fields, "actuarial_value", "expected_contributions"),
    "amortization": ("layers",),
    "contribution": ("expenses", "outside", "fixed_amount"),
    "projection": ("benefit_payments",),
    "gasb": ("prior_liability", "covered_payroll", "monthly_cash_flows"),
    "gasb68": ("years", "employers", "file"),
}


def shared_amounts(funding: Funding) -> Iterator[str]:
    """What the funds have in common is copied to each, which is right for a policy and seldom for an amount."""
    for name, keys in _AMOUNTS.items():
        if (common := getattr(funding, name)) is None or (name == "assets" and funding.pooled):
            continue
        sections = [getattr(fund, name) for fund in funding.funds.values()]
        for key in (key for key in common.stated(*keys) if getattr(common, key)):
            if (takers := sum(own is None or key not in own.model_fields_set for own in sections)) > 1:
                yield f"`funding.{name}.{key}` counts in full for each of {takers} funds. Give each fund its own."
    funds, policy = funding.funds.values(), funding.contribution
    if funding.history and (takers := sum(not fund.history for fund in funds)) > 1:
        yield f"`funding.history` counts in full for each of {takers} funds. Give each fund its own."
    if funding.prior.employer_rate and any(fund.health and fund.prior.employer_rate is None for fund in funds):
        yield "`funding.prior.employer_rate` is taken as the health fund's rate too. Give each fund its own."
    lags = [fund.contribution.lag for fund in funds]
    if policy.lag and policy.lag.already_set and (takers := sum(not (lag and lag.already_set) for lag in lags)) > 1:
        yield f"`funding.contribution.lag.already_set` counts in full for each of {takers} funds. Give each its own."
    if policy.fixed_rate and any(fund.health and not fund.contribution.is_fixed for fund in funds):
        yield "`funding.contribution.fixed_rate` is paid to the health fund too, on the same pay. Give each its own."


def unused_keys(project: Project, funding: Funding, fund: FundValuation) -> Iterator[Notice]:
    own = funding.funds.get(fund.name, funding).assets  # without what it inherits
    found = list(_of_assets(fund, own))
    if fund.name != POOL:
        found += [
            *_of_last_year(project, funding, fund),
            *_of_policy(fund, has_census=bool(project.prior_date or fund.last_closed or fund.census_date)),
            *_of_outlook(project, fund.settings),
        ]
    return as_notices("funding", found, f"The {fund.name} fund")


def _of_assets(fund: FundValuation, own: Assets) -> Iterator[Unused]:
    assets = fund.settings.assets
    if fund.in_pool:
        keys = own.stated("method", *SMOOTHING_KEYS, "resets", "actuarial_value", "opening_actuarial_value")
        yield Unused("assets", keys, "today's actuarial value is its share of the pool's")
    elif assets.method == "market":
        if assets.opening_actuarial_value is None and fund.settings.prior.actuarial_value is None:
            yield Unused("assets", own.changed("expected_on"), "under `method: market` the two values are one", False)
        yield Unused("assets", own.stated(*SMOOTHING_KEYS, "resets"), "under `method: market` nothing is deferred")
    if not (fund.in_pool or fund.years):
        keys = assets.changed("opening_actuarial_value", "half_year_interest", "expenses_reduce")
        keys += [] if fund.settings.projection and assets.method != "market" else assets.changed("expected_on")
        yield Unused("assets", keys, "there are no statements")
    later = [str(statement.to) for statement in assets.statements if (statement.to - fund.as_of).days > 1]
    yield Unused("assets.statements", later, "it is after the valuation date", False)


def _of_last_year(project: Project, funding: Funding, fund: FundValuation) -> Iterator[Unused]:
    settings, prior = fund.settings, fund.settings.prior
    for section in ("liabilities", "prior"):
        if getattr(settings, section).aal is not None:
            yield Unused(section, getattr(settings, section).stated("uaal"), "`aal` is given")
    yield Unused("prior", prior.changed("pvb", "inactive_aal"), "no result shows last year's", False)
    still_read = {"employer_rate"} if settings.contribution.follows_last_rate else set()
    still_read |= {"employer_rate"} if fund.closed else set()
    still_read |= {"actuarial_value"} if fund.years else set()
    idle = [key for key in prior.changed() if key not in {*still_read, "pvb", "inactive_aal"}]
    if not (fund.years and fund.years[-1].statement.has_flows):
        yield Unused("prior", idle, "gain and loss needs the year's statement, with its cash flows")
    elif not (
        project.prior_date
        or fund.last_closed
        or fund.census_date
        or (prior.stated("aal", "uaal") and prior.stated("normal_cost"))
    ):
        yield Unused("prior", idle, "gain and loss needs last year's census, or its `aal` and `normal_cost`")
    if settings.gasb and not (fund.years and fund.years[-1].statement.has_flows):
        keys = settings.gasb.changed("half_year_interest", "service_cost_at", "covered_payroll", "monthly_cash_flows")
        yield Unused("gasb", keys, "there is no statement with the year's cash flows")
    if not project.valuation_date:
        keys = funding.changed("prior_plan") + ([] if fund.years else funding.changed("prior_assumptions"))
        yield Unused("funding", keys, "there is no census to value on it")
    if not (fund.census_date or project.known.follows_latest):
        yield Unused(
            "funding", funding.stated("roll_forward"), "there is no earlier census to roll forward from", False
        )
    yield Unused("funding", [] if funding.funds else funding.changed("pooled"), "there are no `funds`")


def _of_policy(fund: FundValuation, *, has_census: bool) -> Iterator[Unused]:
    contribution, how = fund.settings.contribution, fund.settings.amortization
    if how is None:
        keys = contribution.changed(
            *_RATE_LIMITS, "fixed_rate", "fixed_amount", "outside", "paid", "half_year_interest", "lag"
        )
        has_last_year = fund.years and (has_census or fund.settings.prior.stated("aal", "uaal"))
        keys += [] if has_last_year else contribution.changed("expenses", "expense_rate")
        yield Unused("contribution", keys, "without `amortization` it has no contribution")
        yield Unused(
            "funding", fund.settings.changed("cost_method"), "without `amortization` no policy is graded", False
        )
        return
    if (lag := contribution.lag) and not (fund.settings.projection or fund.settings.gasb or fund.closed):
        yield Unused("contribution.lag", lag.stated("already_set"), "nothing is projected")
    if not (how.has_layers or fund.closed):
        yield Unused("amortization", how.stated("fresh_starts"), "there is nothing earlier to drop", False)
    if not how.has_layers:
        yield Unused("amortization", how.stated("years_by_source"), "there is one base, and no layers")
    if contribution.is_fixed:
        yield Unused("contribution", contribution.stated(*_RATE_LIMITS), "the contribution is fixed")
    for layer in how.layers:
        if layer.as_of and round((fund.as_of - layer.as_of).days / DAYS_A_YEAR) >= layer.years:
            yield Unused("amortization.layers", [layer.name], "it has been paid off", False)
        elif (how.growth if layer.growth is None else layer.growth) <= 0:
            yield Unused(f"amortization.layers.{layer.name}", layer.changed("growth_step"), "its payments do not grow")


def _is_reviewed(project: Project) -> bool:
    """Whether the economic assumptions are."""
    return any(own.stated(*INFLATIONS) for own in project.assumptions.values())


def _of_outlook(project: Project, fund: Fund) -> Iterator[Unused]:
    projection = fund.projection
    if projection and not projection.benefit_payments:
        yield Unused("projection", projection.stated("benefit_growth"), "there are no `benefit_payments` to grow")
    elif projection and projection.new_entrants:
        reason = "with `benefit_payments`, the projection's payroll grows without them"
        yield Unused("projection", ["new_entrants"], reason)
    grows = projection and (projection.new_entrants or projection.benefit_payments)
    limited = fund.contribution.changed(*_RATE_LIMITS, "fixed_rate", "fixed_amount")
    if not (
        grows
        or (fund.gasb and not fund.gasb.closed)
        or (fund.amortization and limited)
        or fund.contribution.lag
        or (project.funding and project.funding.roll_forward)
        or _is_reviewed(project)
    ):
        reason = "no payroll is projected; payments grow by `amortization.growth`"
        same = fund.amortization and fund.amortization.growth == fund.payroll_growth
        yield Unused("funding", fund.changed("payroll_growth"), reason, not same)
    if fund.health:
        yield Unused("funding", fund.stated("gasb", "gasb68"), "GASB 67 and 68 are for pensions", False)
    elif fund.gasb and (fund.liabilities.stated("aal", "uaal") or not project.valuation_date):
        yield Unused("gasb", fund.gasb.stated("closed", "prior_discount_rate"), "the liability is typed in", False)
