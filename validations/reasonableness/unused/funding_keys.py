"""Keys of a fund that its other settings would leave without effect, or count twice."""

from collections.abc import Iterator

from muster.project.schema.funding import Assets, Fund, Funding, Liabilities
from muster.valuation.funding.funds import SMOOTHING_KEYS, FundValuation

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
    ),
    "liabilities": tuple(Liabilities.model_fields),
    "prior": (*Liabilities.model_fields, "actuarial_value", "expected_contributions"),
    "amortization": ("layers",),
    "contribution": ("expenses", "outside", "fixed_amount"),
    "projection": ("benefit_payments",),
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


def unused_keys(funding: Funding, fund: FundValuation) -> Iterator[str]:
    own = funding.funds.get(fund.name, funding).assets  # without what it inherits
    for section, keys, reason in _unused(fund.settings, own, in_pool=fund.in_pool):
        if keys:
            listed = ", ".join(f"`{section}.{key}`" for key in keys)
            yield f"The {fund.name} fund does not use {listed}: {reason}."


def _unused(fund: Fund, own: Assets, *, in_pool: bool) -> Iterator[tuple[str, list[str], str]]:
    assets, contribution, projection = fund.assets, fund.contribution, fund.projection
    if in_pool:
        keys = own.stated("method", *SMOOTHING_KEYS, "resets", "actuarial_value", "opening_actuarial_value")
        yield "assets", keys, "today's actuarial value is its share of the pool's"
    elif assets.method == "market":
        yield "assets", own.stated(*SMOOTHING_KEYS), "under `method: market` nothing is deferred"
    if not (in_pool or assets.statements or assets.file):
        yield "assets", assets.stated("opening_actuarial_value"), "there are no statements"
    for section in ("liabilities", "prior"):
        if getattr(fund, section).aal is not None:
            yield section, getattr(fund, section).stated("uaal"), "`aal` is given"
    if fund.amortization is None:
        keys = contribution.stated(*_RATE_LIMITS, "fixed_rate", "fixed_amount", "outside")
        yield "contribution", keys, "without `amortization` it has no contribution"
    else:
        if not fund.amortization.has_layers:
            yield "amortization", fund.amortization.stated("years_by_source"), "there is one base, and no layers"
        if contribution.is_fixed:
            yield "contribution", contribution.stated(*_RATE_LIMITS), "the contribution is fixed"
    if projection and not projection.benefit_payments:
        yield "projection", projection.stated("benefit_growth"), "there are no `benefit_payments` to grow"
    elif projection and projection.new_entrants:
        yield "projection", ["new_entrants"], "with `benefit_payments`, the projection's payroll grows without them"
