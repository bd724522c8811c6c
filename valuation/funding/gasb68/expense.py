"""Each year's pension expense and balances, for the whole plan and for each employer in a cost-sharing one."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from muster.project.errors import DataError, Problem, ProjectError
from muster.project.notices import Remark, warning
from muster.project.schema.gasb68 import EmployerYear, Gasb68, PlanYear
from muster.valuation.funding.gasb68.deferrals import INVESTMENT_YEARS, Deferral, balances

_AT_ONCE = {"service_cost": 1, "interest": 1, "benefit_changes": 1, "member_contributions": -1}
_AT_ONCE |= {"projected_earnings": -1, "administrative_expense": 1, "other": 1}
_NEEDED = ("service_cost", "interest", "projected_earnings")
_PROPORTIONS_MAY_MISS = 1e-4  # of 1, by rounding
_MAY_NOT_TIE = 20  # printed amounts, each rounded


@dataclass(frozen=True)
class Account:
    """The whole plan's, or one employer's."""

    items: Mapping[int, Mapping[str, float]]  # by year
    deferrals: Sequence[Deferral]  # an employer's are its share of the plan's in the last year, and its own


@dataclass(frozen=True)
class Expenses:
    inputs: Gasb68
    accounts: Mapping[str | None, Account]  # by employer; None for the whole plan
    remarks: Sequence[Remark] = field(default_factory=list)

    @property
    def year(self) -> int:
        return max(self.inputs.years)

    def items(self) -> Iterator[Mapping[str, object]]:
        for employer, account in self.accounts.items():
            for year, items in account.items.items():
                yield from ({"year": year, "employer": employer, "item": n, "value": v} for n, v in items.items())

    def run_off(self) -> Iterator[dict[str, object]]:
        """Each layer that is still there in the last year, in that year and each later one."""
        for employer, account in self.accounts.items():
            for layer in account.deferrals:
                about: dict[str, object] = {"employer": employer, "source": layer.source, "arose": layer.year}
                about |= {"amount": layer.amount, "period": layer.period}
                for year in range(self.year, layer.last_year + 1):
                    yield {**about, "year": year, "recognized": layer.recognized(year), "balance": layer.balance(year)}


def pension_expenses(inputs: Gasb68, place: str, sensitivity: Mapping[str, float]) -> Expenses:
    """`sensitivity` is the last year's net liability at other discount rates."""
    years = dict(sorted(inputs.years.items()))
    for year in set(range(min(years), max(years))) - years.keys():
        raise ProjectError(Problem(place, f"GASB 68 has no figures for {year}.", "Add them under `gasb68.years`."))
    deferrals = [layer for year, figures in years.items() for layer in _deferrals(year, figures, place)]
    plan = {year: _plan_items(year, figures, deferrals) for year, figures in years.items()}
    plan[max(years)] |= sensitivity
    accounts: dict[str | None, Account] = {None: Account(plan, deferrals)}
    shares = {year: _proportions(year, inputs.employers, plan.get(year), place) for year in _years_of(inputs.employers)}
    if shares and (lacking := set(range(min(shares), max(years) + 1)) - shares.keys()):
        raise ProjectError(Problem(place, f"No employer has figures for {min(lacking)}.", "Add each one's."))
    for name in inputs.employers:
        accounts[name] = _of_employer(name, inputs, shares, Account(plan, deferrals), place)
    messages = (*_untied(years, plan), *_uncancelled([accounts[name] for name in inputs.employers]))
    return Expenses(inputs, accounts, [warning("funding", message) for message in messages])


def _years_of(employers: Mapping[str, Mapping[int, EmployerYear]]) -> list[int]:
    return sorted({year for own in employers.values() for year in own})


def _period(year: int, figures: PlanYear, place: str) -> float:
    if (service := remaining_service(figures)) is None:
        raise ProjectError(Problem(place, f"GASB 68 has no `remaining_service` for {year}.", "Add it."))
    return max(service, 1.0)


def remaining_service(figures: PlanYear) -> float | None:
    if figures.members is None:
        return figures.remaining_service
    return (figures.actives or 0) * (figures.future_service or 0) / figures.members


def _deferrals(year: int, figures: PlanYear, place: str) -> Iterator[Deferral]:
    for source in ("experience", "assumption_changes", "investment"):
        if amount := getattr(figures, source):
            yield Deferral(
                source, year, amount, INVESTMENT_YEARS if source == "investment" else _period(year, figures, place)
            )


def _plan_items(year: int, figures: PlanYear, deferrals: Sequence[Deferral]) -> dict[str, float]:
    items = {}
    if len(figures.stated(*_NEEDED)) == len(_NEEDED):
        items = {name: sign * (getattr(figures, name) or 0.0) + 0.0 for name, sign in _AT_ONCE.items()}
        for source in ("experience", "assumption_changes", "investment"):
            items[f"{source}_recognized"] = sum(d.recognized(year) for d in deferrals if d.source == source)
        items["pension_expense"] = sum(items.values())
    known = {name: getattr(figures, name) for name in ("net_pension_liability", "contributions")}
    known["remaining_service"] = remaining_service(figures)
    return items | {name: value for name, value in known.items() if value is not None} | balances(deferrals, year)


def _net_position(items: Mapping[str, float]) -> float:
    """The liability, less what has not yet been an expense."""
    return items["net_pension_liability"] - items["deferred_outflows"] + items["deferred_inflows"]


def _untied(years: Mapping[int, PlanYear], plan: Mapping[int, Mapping[str, float]]) -> Iterator[str]:
    for year in years:
        now, before = plan[year], plan.get(year - 1, {})
        if {
            "pension_expense",
            "net_pension_liability",
            "contributions",
        } <= now.keys() and "net_pension_liability" in before:
            gap = now["pension_expense"] - now["contributions"] - _net_position(now) + _net_position(before)
            if abs(gap) > _MAY_NOT_TIE:
                yield (
                    f"GASB 68's expense for {year} is {abs(gap):,.0f} {'more' if gap > 0 else 'less'} than the "
                    "contributions and the change in net liability and deferrals. Check both years' figures."
                )


def _uncancelled(employers: Sequence[Account]) -> Iterator[str]:
    layers = [layer for account in employers for layer in account.deferrals if layer.source == "proportion"]
    for year in sorted({layer.year for layer in layers}):
        if abs(total := sum(layer.amount for layer in layers if layer.year == year)) > _MAY_NOT_TIE + len(employers):
            yield (
                f"The employers' own layers for {year} add up to {total:,.0f}, not to zero, so their expenses do not "
                "add up to the plan's. Check each one's `layer`, and list every employer."
            )


def _proportions(
    year: int, employers: Mapping[str, Mapping[int, EmployerYear]], plan: Mapping[str, float] | None, place: str
) -> dict[str, float]:
    """They add up to just 1."""
    rows = {name: own[year] for name, own in employers.items() if year in own}
    key = next(
        (
            k
            for k in ("proportion", "net_pension_liability", "contributions")
            if any(r.stated(k) for r in rows.values())
        ),
        None,
    )
    if key is None or plan is None:
        return {}
    for name in (name for name, row in rows.items() if not row.stated(key)):
        raise DataError(Problem(place, f"`{name}` has no `{key}` for {year}, as other employers do.", "Add it."))
    total = sum(amounts := [getattr(row, key) for row in rows.values()])
    whole = {"proportion": 1.0, "net_pension_liability": plan.get(key, total), "contributions": total}[key]
    if not total or abs(total - whole) > _PROPORTIONS_MAY_MISS * abs(whole):
        cause = f"The employers' `{key}` for {year} adds up to {total:,.10g}" + f", not {whole:,.10g}." * bool(total)
        raise DataError(Problem(place, cause, "List every employer, once."))
    return {name: amount / total for name, amount in zip(rows, amounts, strict=True)}


def _of_employer(
    name: str, inputs: Gasb68, shares: Mapping[int, Mapping[str, float]], plan: Account, place: str
) -> Account:
    own, items, proportion = list[Deferral](), dict[int, dict[str, float]](), 0.0
    for year in (year for year, row in inputs.employers[name].items() if row.layer and year not in plan.items):
        cause = f"`{name}` has a `layer` from {year}, but the plan has no figures for that year."
        raise ProjectError(Problem(place, cause, "Add its `remaining_service` under `gasb68.years`."))
    for year in (year for year in shares if year in plan.items):
        row, proportion = inputs.employers[name].get(year, EmployerYear()), shares[year].get(name, 0.0)
        new = _new_layer(name, year, inputs, shares, plan, place)
        if amount := sum(new.values()) if row.layer is None else row.layer:
            own.append(Deferral("proportion", year, amount, _period(year, inputs.years[year], place)))
        if not shares[year]:
            continue
        whole = plan.items[year]
        found = {"proportion": proportion} | ({} if row.layer is not None else new)
        found |= {item: proportion * value for item, value in whole.items() if item.startswith("net_pension_liability")}
        found |= {} if row.contributions is None else {"contributions": row.contributions}
        if "pension_expense" in whole:
            found["share_of_expense"] = proportion * whole["pension_expense"]
            found["proportion_recognized"] = sum(layer.recognized(year) for layer in own)
            found["pension_expense"] = found["share_of_expense"] + found["proportion_recognized"]
        items[year] = found | balances([*(layer.share(proportion) for layer in plan.deferrals), *own], year)
    return Account(items, [*(layer.share(proportion) for layer in plan.deferrals if proportion), *own])


def _new_layer(
    name: str, year: int, inputs: Gasb68, shares: Mapping[int, Mapping[str, float]], plan: Account, place: str
) -> dict[str, float]:
    """From the change in its proportion, and from paying more or less than that proportion of the contributions."""
    if not shares[year] or (not shares.get(year - 1) and remaining_service(inputs.years[year]) is None):
        return {}  # the year gives only the opening shares
    proportion, found = shares[year].get(name, 0.0), {}
    if shares.get(year - 1):
        if "net_pension_liability" not in plan.items[year - 1]:
            raise ProjectError(Problem(place, f"GASB 68 has no `net_pension_liability` for {year - 1}.", "Add it."))
        change = proportion - shares[year - 1].get(name, 0.0)
        found["change_in_proportion"] = change * _net_position(plan.items[year - 1])
    paid = {each: own[year].contributions for each, own in inputs.employers.items() if year in own}
    if any(paid.values()):
        for each in (each for each, amount in paid.items() if amount is None):
            cause = f"`{each}` has no `contributions` for {year}, as other employers do."
            raise DataError(Problem(place, cause, "Add it."))
        difference = (paid.get(name) or 0.0) - proportion * sum(filter(None, paid.values()))
        found["contribution_difference"] = difference if abs(difference) > 1e-4 else 0.0
    return found
