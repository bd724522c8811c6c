"""Economic assumptions that disagree with each other, or with the plan's own history."""

from collections.abc import Iterator, Mapping

from muster.project.basis import AssumptionSet
from muster.project.notices import Notice, note, warning
from muster.valuation.economy import Reviewed

_ROUNDING = 0.00005
_MOST_REAL_RETURN, _MOST_REAL_WAGE_GROWTH = 0.0575, 0.02  # beyond nearly every US public plan's
_FEWEST_YEARS, _FAR_FROM_HISTORY = 5, 0.01


def disagreements(found: Mapping[str, Reviewed], least_increase: float | None) -> Iterator[str]:
    rate = {name: each.assumed for name, each in found.items()}
    real = {name: each.over_inflation for name, each in found.items() if each.over_inflation is not None}
    for name, words, most in (
        ("investment_return", "return", _MOST_REAL_RETURN),
        ("wage_growth", "wage growth", _MOST_REAL_WAGE_GROWTH),
    ):
        if not -_ROUNDING <= real.get(name, 0) <= most + _ROUNDING:
            yield f"The real {words} is {real[name]:.2%}, outside 0% to {most:.2%}. Check it against `inflation`."
    general = "wage_growth" if "wage_growth" in rate else "inflation"
    if least_increase is not None and least_increase < rate[general] - _ROUNDING:
        key = general.replace("wage_growth", "wage_inflation")
        yield (
            f"Some members' `salary_increase` is {least_increase:.2%}, below `{key}` of {rate[general]:.2%}. "
            f"If the scale is of merit alone, add `{key}` to it."
        )
    wages = rate.get("wage_growth", least_increase)
    if wages is not None and rate.get("payroll_growth", -1) > wages + _ROUNDING:
        yield (
            f"Payroll is assumed to grow by {rate['payroll_growth']:.2%}, faster than wages at {wages:.2%}. That needs "
            "ever more members, and lowers a level percent contribution."
        )
    if real.get("cola", 0) > _FAR_FROM_HISTORY + _ROUNDING:
        yield f"The COLA averages {rate['cola']:.2%}, well above `inflation`. That is right only if the law fixes it."
    for name, words, sign in (
        ("payroll_growth", "Payroll", 1),
        ("salary_increase", "Pay", -1),
        ("cola", "Pensions", -1),
    ):
        if (each := found.get(name)) and each.observed is not None and each.years >= _FEWEST_YEARS:
            gap = each.assumed - each.observed
            if each.over_inflation is not None and each.observed_over_inflation is not None:
                gap = min(gap, each.over_inflation - each.observed_over_inflation, key=lambda gap: sign * gap)
            if sign * gap > _FAR_FROM_HISTORY:  # in the direction that lowers the contribution
                seen = f"{each.observed:.2%} a year over {each.years} years"
                yield f"{words} grew by {seen}, but {each.assumed:.2%} is assumed."


def unmoved_by_inflation(name: str, scenario: AssumptionSet) -> Iterator[Notice]:
    if any("cola" in basis.rates and not basis.reads_inflation("cola") for basis in scenario):
        yield note(
            "valuation",
            f"The scenario `{name}` leaves the COLA as it is, since its rule does not read `inflation`. If it follows "
            "prices, write it like `least(inflation, 3%)`.",
        )
    with_pay = (basis for basis in scenario if "salary_increase" in basis.rates)
    if any(
        b.reads_inflation("salary_increase") > b.reads_inflation("salary_increase", in_every_case=True)
        for b in with_pay
    ):
        yield warning(
            "valuation",
            f"`salary_increase` reads `inflation` in only some of its cases, so the scenario `{name}` moves no others. "
            "Build up every case from it, or none.",
        )
