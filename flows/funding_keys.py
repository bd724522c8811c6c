"""Keys of a fund that its other settings would leave without effect, or count twice."""

from collections.abc import Iterator

from muster.flows.context import Run
from muster.project.errors import Problem, ProjectError
from muster.project.schema.base import Section
from muster.project.schema.funding import Assets, Fund, Funding, Liabilities

_SMOOTHING = ("years", "corridor", "gains", "unrecognized")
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


def check_shared_amounts(run: Run, funding: Funding) -> None:
    """What the funds have in common is copied to each, which is right for a policy and seldom for an amount."""
    for name, keys in _AMOUNTS.items():
        if (common := getattr(funding, name)) is None or (name == "assets" and funding.pooled):
            continue
        sections = [getattr(fund, name) for fund in funding.funds.values()]
        for key in (key for key in _stated(common, *keys) if getattr(common, key)):
            if (takers := sum(own is None or key not in own.model_fields_set for own in sections)) > 1:
                message = f"`funding.{name}.{key}` counts in full for each of {takers} funds. Give each fund its own."
                run.notice("funding", "warning", message)


def check_keys(run: Run, name: str, place: str, settings: Fund, own: Assets, *, in_pool: bool) -> None:
    """`settings` has what the fund inherits too; `own` is the assets section that it states itself."""
    assets = settings.assets
    if not in_pool and "method" not in assets.model_fields_set and (keys := _stated(assets, *_SMOOTHING)):
        remedy = "Add `method: fixed`, `offset` or `rolling`; or `market` for no smoothing."
        raise ProjectError(Problem(place, f"`assets` has `{keys[0]}`, but no `method`.", remedy))
    for section, keys, reason in _unused(settings, own, in_pool=in_pool):
        if keys:
            listed = ", ".join(f"`{section}.{key}`" for key in keys)
            run.notice("funding", "warning", f"The {name} fund does not use {listed}: {reason}.")


def _unused(fund: Fund, own: Assets, *, in_pool: bool) -> Iterator[tuple[str, list[str], str]]:
    assets, contribution, projection = fund.assets, fund.contribution, fund.projection
    if in_pool:
        keys = _stated(own, "method", *_SMOOTHING, "resets", "actuarial_value", "opening_actuarial_value")
        yield "assets", keys, "today's actuarial value is its share of the pool's"
    elif assets.method == "market":
        yield "assets", _stated(own, *_SMOOTHING), "under `method: market` nothing is deferred"
    if not (in_pool or assets.statements or assets.file):
        yield "assets", _stated(assets, "opening_actuarial_value"), "there are no statements"
    for section in ("liabilities", "prior"):
        if getattr(fund, section).aal is not None:
            yield section, _stated(getattr(fund, section), "uaal"), "`aal` is given"
    if fund.amortization is None:
        keys = _stated(contribution, *_RATE_LIMITS, "fixed_rate", "fixed_amount", "outside")
        yield "contribution", keys, "without `amortization` it has no contribution"
    else:
        if not fund.amortization.has_layers:
            yield "amortization", _stated(fund.amortization, "years_by_source"), "there is one base, and no layers"
        if contribution.is_fixed:
            yield "contribution", _stated(contribution, *_RATE_LIMITS), "the contribution is fixed"
    if projection and not projection.benefit_payments:
        yield "projection", _stated(projection, "benefit_growth"), "there are no `benefit_payments` to grow"
    elif projection and projection.new_entrants:
        yield "projection", ["new_entrants"], "with `benefit_payments`, the projection's payroll grows without them"


def _stated(section: Section, *keys: str) -> list[str]:
    return [key for key in keys if key in section.model_fields_set and getattr(section, key) not in (None, [], {})]
