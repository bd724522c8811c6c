"""What a run says of the valuations that were closed, and of a roll-forward."""

from collections.abc import Iterator

from muster.project.calendar import a_year_apart, months_between, same_day
from muster.project.model import Project
from muster.project.notices import Default, Remark, note, warning
from muster.valuation.funding.carried_forward import OF_THIS_YEAR, typed_for_one_valuation
from muster.valuation.funding.fund_result import FundResult
from muster.valuation.funding.funds import POOL, FundValuation

_CENT = 0.005
_NAMES = {"aal": "accrued liability", "normal_cost": "normal cost", "market_value": "market value"}
_COMPARED = _NAMES | {"actuarial_value": "actuarial value", "employer_contribution": "contribution"}
# These mean the same whichever date is valued.
_DATED = ("assets.gains", "assets.opening_", "amortization.", "contribution.")


def closing_remarks(project: Project, result: FundResult) -> Iterator[Remark]:
    fund = result.fund
    messages = [*_of_this_date(project, result), *_of_restatement(result), *_of_start(project, fund)]
    yield from (warning("funding", message) for message in (*messages, *_of_undated_keys(project, fund)))
    if fund.closed:
        yield note("funding", f"This valuation starts from the one closed as of {fund.closed.as_of}.")
    if fund.census_date and fund.name != POOL and not fund.has_typed_liability:
        yield from _of_roll_forward(result)


def _differences(amounts: dict[str, float]) -> str:
    found = (
        f"{_COMPARED[name]} is {abs(amount):,.{0 if abs(amount) > 10 else 2}f} {'higher' if amount > 0 else 'lower'}"
        for name, amount in amounts.items()
        if abs(amount) > _CENT
    )
    return ", and its ".join(found)


def _of_this_date(project: Project, result: FundResult) -> Iterator[str]:
    fund = result.fund
    for closing in (c for c in project.closings if same_day(c.as_of, fund.as_of) and fund.name in c.funds):
        was = closing.funds[fund.name].results
        if differs := _differences({n: (result.items.get(n) or 0) - was[n] for n in _COMPARED if n in was}):
            yield (
                f"The valuation of {closing.as_of} is closed, and in this run the {fund.name} fund's {differs}. "
                "Next year starts from what was closed. To accept these figures, use `muster close` again."
            )
    for day in fund.settings.history:
        if day >= fund.as_of or any(same_day(day, c.as_of) and fund.name in c.funds for c in project.closings):
            yield f"The {fund.name} fund's `history` for {day} is not for a year before Muster's own figures."


def _of_restatement(result: FundResult) -> Iterator[str]:
    if differs := _differences(dict(result.restated)):
        shown = " Gain and loss shows that as a restatement." * bool(result.gain_loss)
        yield (
            f"Last year's inputs no longer give the figures that were closed: the {result.fund.name} fund's {differs}. "
            f"This year starts from the closed figures.{shown}"
        )


def _of_start(project: Project, fund: FundValuation) -> Iterator[str]:
    if (last := project.known.last_closed) is None:
        return
    if (closed := fund.closed) is None:
        yield f"The valuation closed as of {last.as_of} has no fund `{fund.name}`, which so takes nothing from it."
        return
    whose = f"The {fund.name} fund's"
    before = [closing for closing in project.closings if closing.as_of < last.as_of]
    if before and last.follows != before[-1].digest:
        yield (
            f"The valuation closed as of {last.as_of} did not start from that of {before[-1].as_of} as it now is. "
            "If it should, run it and close it again."
        )
    if not a_year_apart(last.as_of, fund.as_of) and fund.name != POOL:
        yield (
            f"The last valuation closed is that of {last.as_of}, {months_between(last.as_of, fund.as_of)} months ago. "
            "Its layers are rolled on as scheduled, and all gains and losses since then go into this year's."
        )
    if fund.settings.amortization and not closed.gives_layers:
        yield f"{whose} `layers` restate some that were closed as of {last.as_of}, so no closed one is used."
    if fund.years and not fund.opens_as_closed:
        yield f"{whose} assets start as the project has them, and not from those closed as of {last.as_of}."
    was, now = closed.policy.assets, fund.settings.assets
    if fund.opens_as_closed and not fund.in_pool and (was.method, was.years) != (now.method, now.years):
        yield f"{whose} smoothing has changed since last year. The effect is in the investment gain or loss."
    of_this_year = [*OF_THIS_YEAR.items(), *[("assets", ("unrecognized",))] * (not fund.opens_as_closed)]
    if same := [f"`{section}.{key}`" for section, keys in of_this_year for key in closed.unchanged(section, keys)]:
        yield f"{whose} {', '.join(same)} must be this year's, but {last.as_of} was closed with the same."


def _of_undated_keys(project: Project, fund: FundValuation) -> Iterator[str]:
    """Nobody edits a project that follows the latest census, so these would pass from year to year."""
    if fund.closed or not project.known.follows_latest or len(project.census_dates) < 2 or project.known.is_pinned:
        return
    keys = [key for key in typed_for_one_valuation(fund.stated) if not key.startswith(_DATED)]
    if how := fund.stated.amortization:
        keys += ["amortization.layers"] * any(layer.as_of is None for layer in how.layers)
        keys += ["amortization.years"] * (not how.has_layers and how.period == "closed")
    keys += project.funding.stated("prior_assumptions", "prior_plan") if project.funding else []
    if keys:
        yield (
            f"No earlier valuation is closed, so the {fund.name} fund's {', '.join(f'`{key}`' for key in keys)} "
            f"are taken to be for {fund.as_of}. Use `muster close` before the next census lands, or they will be "
            "taken for that too."
        )


def _of_roll_forward(result: FundResult) -> Iterator[Remark]:
    fund = result.fund
    yield note(
        "funding",
        f"The liabilities are those of the census of {fund.census_date}, rolled forward to {fund.as_of} as assumed, "
        "less the benefits paid. What has happened to the members since is not in them.",
    )
    if fund.settings.payroll_growth is None and result.figures["normal_cost"]:
        reason = "The normal cost and the payroll grow at this rate from the census on."
        yield Default("funding", "funding.payroll_growth", f"{fund.growth:.2%}", reason)
    if result.last_year and not fund.last_closed and not fund.settings.prior.stated("aal", "uaal"):
        reason = "Last year's liability is from the latest census up to then. Close each valuation, or type it in."
        yield Default("funding", "funding.prior.aal", f"{result.last_year.aal:,.0f}", reason)
