"""GASB 68's figures for each year: those closed, this year's from GASB 67 and the census, and any typed over them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil
from typing import TypeVar

from muster.project.calendar import add_years
from muster.project.errors import Problem, ProjectError
from muster.project.notices import Default, Remark, warning
from muster.project.schema.base import Section
from muster.project.schema.funding import Gasb
from muster.project.schema.gasb68 import EmployerYear, Gasb68, PlanYear
from muster.valuation.funding.assets import interest_for, year_ended
from muster.valuation.funding.funds import FundValuation
from muster.valuation.funding.gasb import Gasb67
from muster.valuation.funding.gasb68.deferrals import INVESTMENT_YEARS
from muster.valuation.funding.gasb68.expense import Expenses, pension_expenses, remaining_service
from muster.valuation.funding.gasb68.remaining_service import future_service
from muster.valuation.revaluations import Revaluations

S = TypeVar("S", bound=Section)
_FROM_GASB_67 = ["service_cost", "interest", "benefit_changes", "experience", "assumption_changes"]
_FROM_GASB_67 += ["net_pension_liability", "member_contributions", "administrative_expense"]
FIRST_YEAR = 2014  # of the standard's deferrals
_PERIOD = ("remaining_service", "actives", "future_service", "members")
_CONTRIBUTIONS_MAY_MISS = 0.001


def expenses_of(
    fund: FundValuation, stated: Gasb68, gasb67: Gasb67 | None, valuations: Revaluations | None
) -> Expenses:
    year, said = year_ended(fund.as_of), list[Remark]()
    closed = Gasb68.model_validate(fund.closed.fund.gasb68 if fund.closed else {})
    years, items = dict(closed.years), gasb67.items if gasb67 else {}
    if fund.settings.gasb and "service_cost" in items:
        rate = _return_expected(fund, fund.settings.gasb, items, said)
        years[year] = _this_year(fund, fund.settings.gasb, items, rate)
        opening = items["opening_liability"] - fund.years[-1].opening.market
        years.setdefault(year - 1, PlanYear(net_pension_liability=opening))
    elif "net_pension_liability" in items:
        years[year] = PlanYear(net_pension_liability=items["net_pension_liability"])
    years = _overlaid(years, stated.years, year)
    if year not in years:
        remedy = f"Add `gasb`, with last year's census and the year's statement; or type in `gasb68.years` for {year}."
        raise ProjectError(Problem(fund.place, f"GASB 68 has no figures for the year to {fund.as_of}.", remedy))
    if remaining_service(years[year]) is None and valuations and not fund.has_typed_liability:
        day = valuations.last_years_census(fund)
        counts = future_service(fund, valuations, day or valuations.as_of, "prior" if day else "current")
        years[year] = years[year].model_copy(update=counts)
        reason = "There is no census from the start of the year, so it is from today's."
        said += [] if day else [Default("funding", "funding.gasb68.years.remaining_service", "today's", reason)]
    typed = {
        name: {**stated.employers.get(name, {}), **fund.employers.get(name, {})}
        for name in (*stated.employers, *fund.employers)
    }
    _require_closed_employers(closed, typed, fund.place)
    employers = {
        name: _overlaid(closed.employers.get(name, {}), typed.get(name, {}), year)
        for name in (*closed.employers, *typed)
    }
    inputs = Gasb68.model_construct(years=years, employers={name: own for name, own in employers.items() if own})
    sensitivity = {name: value for name, value in items.items() if name.startswith("net_pension_liability_")}
    found = pension_expenses(inputs, fund.place, sensitivity)
    said += (warning("funding", message) for message in _doubts(fund, found, year, stated.starts_in))
    return replace(found, remarks=[*found.remarks, *said])


def _require_closed_employers(closed: Gasb68, typed: Mapping[str, Mapping[int, EmployerYear]], place: str) -> None:
    """One that is renamed or merged in a closed year would be counted twice."""
    for year in sorted({year for own in closed.employers.values() for year in own}):
        was, now = (
            {name: own[year] for name, own in each.items() if year in own} for each in (closed.employers, typed)
        )
        restated = [n for n, row in now.items() if any(row.model_dump().values()) and row != was.get(n)]
        if restated and (gone := was.keys() - now.keys()):
            cause = f"`{restated[0]}` has other figures for {year} than were closed, and `{min(gone)}` has none."
            raise ProjectError(Problem(place, cause, "Keep that year as it was closed, or give every employer's."))


def _overlaid(ours: Mapping[int, S], typed: Mapping[int, S], last: int) -> dict[int, S]:
    """What is typed for years after the `last` is left out."""

    def over(old: S, new: S) -> S:
        is_period = isinstance(new, PlanYear) and new.stated(*_PERIOD)
        return (old.model_copy(update=dict.fromkeys(_PERIOD)) if is_period else old).overlaid(new)

    found = {year: over(ours[year], new) if year in ours else new for year, new in typed.items() if year <= last}
    return dict(sorted({**ours, **found}.items()))


def _return_expected(fund: FundValuation, settings: Gasb, items: Mapping[str, float], said: list[Remark]) -> float:
    """A year ago."""
    if fund.last_closed and "long_term_return" in fund.last_closed.gasb:
        return fund.last_closed.gasb["long_term_return"]
    if (rate := items["long_term_return"]) == fund.interest:
        rate = fund.interest_since(add_years(fund.as_of, -1))
        if (settings.prior_discount_rate or 0) <= max(rate, settings.municipal_rate):  # or it was no blend of the two
            return rate
        rate = settings.prior_discount_rate or rate
    elif settings.prior_discount_rate is not None and items["discount_rate"] == rate:
        rate = settings.prior_discount_rate
    reason = "Last year's long-term return is not known, and the year's earnings are projected at this."
    said.append(Default("funding", "funding.gasb68.years.projected_earnings", f"{rate:.2%}", reason))
    return rate


def _this_year(fund: FundValuation, settings: Gasb, items: Mapping[str, float], rate: float) -> PlanYear:
    year = fund.years[-1]
    flow = year.statement.closing - year.opening.market - items["net_investment_income"]
    earnings = rate * year.opening.market + flow * interest_for(0.5, rate, settings.half_year_interest)
    return PlanYear(
        **{name: items[name] for name in _FROM_GASB_67},
        projected_earnings=earnings,
        investment=earnings - items["net_investment_income"],
        other=-items["other_changes"],
        contributions=items["employer_contributions"] + items["other_contributions"],
    )


def _doubts(fund: FundValuation, found: Expenses, year: int, starts_in: int | None) -> Iterator[str]:
    inputs, now = found.inputs, found.inputs.years[year]
    if len(now.stated("service_cost", "interest", "projected_earnings")) < 3:
        yield f"GASB 68 has no expense for the {fund.name} fund in {year}: it needs the year's roll-forward."
    longest = max(INVESTMENT_YEARS, ceil(remaining_service(now) or 0))
    with_layers = [
        y for y, figures in inputs.years.items() if figures.stated("experience", "assumption_changes", "investment")
    ]
    first, needed = min(with_layers, default=year), max(year - longest + 1, starts_in or FIRST_YEAR)
    if first > needed:
        yield (
            f"GASB 68 has no deferrals from before {first} for the {fund.name} fund, so its expense lacks their share. "
            "Give them under `gasb68.years`, or say that there are none with `gasb68.starts_in`."
        )
    for gap in (y for y in range(max(first, needed), year) if y not in with_layers):
        yield (
            f"GASB 68 has no deferrals from {gap} for the {fund.name} fund, so its expense lacks their share. "
            "Run and close that year, or give them under `gasb68.years`, as 0 if there were none."
        )
    known = {y for own in inputs.employers.values() for y, row in own.items() if row.layer is not None}
    known |= {y for own in found.accounts.values() for y, items in own.items.items() if "change_in_proportion" in items}
    if inputs.employers and (lacking := [y for y in range(max(first, needed), year + 1) if y not in known]):
        yield (
            f"The {fund.name} fund's employers have no change in proportion for {', '.join(map(str, lacking))}. Give "
            "each one's `layer`, or their shares and the plan's net liability for the year before."
        )
    paid = [own[year].contributions for own in inputs.employers.values() if year in own]
    whole = fund.years[-1].statement.employer_contributions if fund.years else 0
    if whole and paid and None not in paid:
        total = sum(filter(None, paid))
        if min(abs(total - each) for each in (whole, now.contributions or 0)) > _CONTRIBUTIONS_MAY_MISS * whole:
            yield f"The {fund.name} fund's employers paid {total:,.0f} in {year}, but its statement has {whole:,.0f}."
