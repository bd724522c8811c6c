"""The methods, assumptions and provisions of a run, each as a subject and what is said of it."""

from collections.abc import Iterable, Iterator, Mapping

from muster.project.basis import AssumptionSet, Basis, GroupSizes, members_in_group
from muster.project.disclosure import Line, Setting, label
from muster.project.fields import DECREMENTS, STATUSES
from muster.project.model import Project
from muster.project.rates import Rate, RateTable
from muster.project.rules.parsing import Rule
from muster.project.schema.base import INFLATIONS
from muster.project.schema.funding import Amortization, Assets, Contribution, Fund
from muster.project.schema.plan import PayLimits
from muster.project.schema.valuation import Valuation
from muster.project.wording.phrases import COST_METHODS
from muster.project.wording.rules import percent, rule_in_words, series
from muster.project.wording.sentences import Worded, sentences

_SMOOTHING = {
    "market": "Assets are taken at market value.",
    "fixed": "Each year's investment gain or loss is recognized in equal parts over {} years.",
    "rolling": "Each year, 1/{} of the gap between the market value and the expected value is recognized.",
    "offset": "Investment gains and losses first offset each other. The rest is recognized over {} years.",
}
_RATES = {
    "salary_increase": "Pay increases",
    "cola": "Cost-of-living increases",
    "married": "Share who are married",
    "drop_entry": "Entry to DROP",
    "drop_share": "Share of retirements that are into DROP",
    "drop_retirement": "Leaving DROP",
}
_LIVES = {
    "active": "in service",
    "deferred": "before a deferred pension",
    "retired": "of retirees",
    "disabled": "of disabled members",
    "beneficiary": "of beneficiaries",
    "spouse": "of spouses while the member lives",
}


def statements(project: Project, main: AssumptionSet | None, sizes: GroupSizes | None) -> Iterator[Setting]:
    """A group's are those in which it differs from the plan."""
    yield from (Setting("methods", "", *line) for line in _methods(project) if line[1])
    if main is None:
        return
    for section, describe, axis in (("assumptions", _assumptions, 1), ("provisions", _provisions, 0)):
        usual = [line for line in describe(main.default) if line[1]]
        yield from (Setting(section, "", *line) for line in usual)
        for key, basis in main.by_group.items():
            if key[axis] and not key[1 - axis]:
                when = (main.plan_groups, main.assumption_groups)[axis][key[axis] - 1]
                who = f"Those for whom {rule_in_words(when)}."
                who += f" The census lists {members_in_group(sizes, axis, key[axis]):,}." if sizes else ""
                own = [("Members", who), *(line for line in describe(basis) if line[1] and line not in usual)]
                yield from (Setting(section, basis.group, *line) for line in own)


def _methods(project: Project) -> Iterator[Line]:
    if project.valuation_date:
        yield "Cost method", _cost_method(project.valuation)
        yield "Timing of exits", _timing(project.valuation)
        yield "Other conventions", sentences(project.valuation, always=("payments", "age_basis"))
    if funding := project.funding:
        common = Fund().overlaid(funding)
        for name, fund in {name: common.overlaid(own) for name, own in funding.funds.items()}.items() or [("", common)]:
            of = f", {name}" if name else ""
            pooled = " The funds' assets are pooled for this." * funding.pooled
            yield f"Value of assets{of}", _assets(funding.assets if funding.pooled else fund.assets) + pooled
            if fund.amortization:
                yield f"Amortization{of}", _amortization(fund.amortization)
                yield f"Employer's contribution{of}", _contribution(fund.contribution)
    if study := project.experience:
        how, trust = study.method, study.credibility
        counted = "compares each census with the next" if how == "snapshot" else "counts the days that each was exposed"
        full = f"within {percent(trust.error)} of the truth with {percent(trust.confidence)} confidence"
        yield "Experience study", f"The study {counted}. Experience is fully credible when it is {full}."


def _cost_method(valuation: Valuation) -> str:
    load = valuation.new_entrant_load
    loaded = "allows for those who replace leavers" if load is True else f"is raised by {percent(load)} for new members"
    return COST_METHODS[valuation.cost_method] + f" The normal cost {loaded}." * bool(load)


def _timing(valuation: Valuation) -> str:
    by_moment: dict[str, list[str]] = {}
    for decrement in DECREMENTS:
        by_moment.setdefault(valuation.moment_of(decrement), []).append(decrement)
    said = [f"by {series(names)} at the {moment} of the year" for moment, names in by_moment.items()]
    leave = f"at the {next(iter(by_moment))} of the year" if len(said) == 1 else "; ".join(said)
    return f"Members leave {leave}. Eligibility is tested at its {valuation.eligibility_moment}."


def _assets(assets: Assets) -> str:
    if assets.actuarial_value is not None:
        return "The actuarial value is as given, and is not worked out here."
    return f"{_SMOOTHING[assets.method].format(assets.years)} {sentences(assets)}".strip()


def _amortization(how: Amortization) -> str:
    period = f"over {how.years} years"
    if how.has_layers:
        base = f"Each year's change in the unfunded liability is a layer of its own, paid off {period}."
    else:
        base = f"The unfunded liability is paid off {period}, which "
        base += "count down." if how.period == "closed" else "start afresh each year."
    growth = f"Payments grow by {Worded(how.growth, {}):%} a year." if how.growth else "Payments are level."
    return f"{base} {growth} {sentences(how, always=('paid',))}"


def _contribution(policy: Contribution) -> str:
    said = ["It is the normal cost, less what members pay, plus the amortization payment."]
    said.append(sentences(policy, always=("paid",)))
    if policy.floor is not None:
        least = "the employer's normal cost" if policy.floor == "normal_cost" else f"{percent(policy.floor)} of pay"
        said.append(f"It is never under {least}.")
    return " ".join(said)


def _assumptions(basis: Basis) -> Iterator[Line]:
    assumed, flags = basis.assumptions, basis.plan.eligibility
    for name in ("interest", *INFLATIONS):
        if (stated := getattr(assumed, name)) is not None:
            yield label(name), f"{Worded(stated, flags):%} a year."
    for name, rate in basis.rates.items():
        limits = (rule_in_words(rule, flags) for exit_, rule in assumed.runs_while.items() if exit_ == name)
        yield _RATES.get(name, label(name)), _rate(rate, basis) + "".join(f" It applies while {x}." for x in limits)
    if assumed.rates_are == "independent":
        yield "Competing exits", "Each rate is for its own exit alone, and is reduced to allow for the others."
    for life, table in basis.tables.items():
        yield f"Mortality {_LIVES[life]}", f"{table.description}."
    yield from _named(assumed.terms, assumed.tables, basis)
    for load in assumed.loads:
        yield f"Load for {load.name}", sentences(load, flags)
    if (years := assumed.husband_older_by) is not None:
        yield (
            "Spouses' ages",
            f"Husbands are {abs(years)} years {'older' if years >= 0 else 'younger'} than their wives.",
        )
    if assumed.deferred_start_age:
        yield "Deferred pensions", f"They start at age {Worded(assumed.deferred_start_age, flags)}."
    if assumed.unknown_sex:
        yield "Unknown sex", f"A member with none is valued as {'a man' if assumed.unknown_sex == 'M' else 'a woman'}."


def _named(terms: Mapping[str, Rule], tables: Iterable[str], basis: Basis) -> Iterator[Line]:
    """The rules and tables that the project has given names."""
    for name, term in terms.items():
        yield label(name), _sentence(rule_in_words(term, basis.plan.eligibility))
    for name in tables:
        yield label(name), _rate(basis.factors[name], basis)


def _rate(rate: Rate, basis: Basis) -> str:
    times = f", times {rate.multiplier:g}" * (rate.multiplier != 1)
    if isinstance(rate.source, RateTable):
        by = series([name.replace("_", " ") for name in rate.keys])
        return f"{f'By {by}, as' if by else 'As'} in the table {rate.source.name} below{times}."
    return _sentence(f"{Worded(rate.source, basis.plan.eligibility):%}{times}")


def _provisions(basis: Basis) -> Iterator[Line]:
    plan, flags = basis.plan, basis.plan.eligibility
    for name, rule in flags.items():
        yield f"{label(name)} eligibility", f"Where {rule_in_words(rule, flags)}."
    yield from _named(plan.terms, plan.factors, basis)
    for benefit in plan.benefits:
        to_spouse = " It is paid to the spouse." * bool(
            benefit.decrement == "death" and benefit.annuity and not benefit.paid_to
        )
        yield f"{label(benefit.name)}, on {benefit.decrement}", sentences(benefit, flags) + to_spouse
    for former in plan.inactive_benefits:
        who = series([STATUSES[status].label.lower() for status in former.status])
        yield f"{label(former.name)}, for {who}", sentences(former, flags)
    for name, form in plan.forms.items():
        yield f"Form {name}", sentences(form) or "A pension for life."
    for name, account in plan.accounts.items():
        yield label(name), sentences(account, flags)
    if plan.equivalence:
        tables = series(list(dict.fromkeys(table.description for table in basis.equivalence.values())))
        yield "Equal value", f"{sentences(plan.equivalence)} Mortality is {tables}."
    yield "Cost-of-living increases", sentences(plan.cola, flags, always=("kind",) * ("cola" in basis.rates))
    yield "Members' contributions", sentences(plan.contributions, flags) if plan.contributions else ""
    yield "DROP", sentences(plan.drop, flags) if plan.drop else ""
    if isinstance(limit := plan.pay_limit, PayLimits):
        yield "Pay limit", f"By year, as in {limit.file}; it then grows by {Worded(limit.growth, flags):%} a year."
    elif limit:
        yield "Pay limit", f"The most pay that counts in a year is {rule_in_words(limit, flags)}."
    if plan.service_accrual:
        yield "Service", f"The share of a year that is earned each year is {Worded(plan.service_accrual, flags):%}."
    if plan.level_amount:
        yield "Funding", "These benefits are funded as a level amount."


def _sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."
