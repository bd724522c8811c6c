"""Provisions, assumptions and conventions that have no effect on a valuation."""

from collections.abc import Iterator, Sequence

from muster.project.basis import Basis
from muster.project.model import Project
from muster.project.notices import Notice
from muster.project.rules.dependence import together
from muster.project.rules.parsing import Rule
from muster.project.schema.base import Section, rules_in
from muster.project.schema.plan import Cola, Payable
from muster.project.schema.valuation import Conventions, Valuation
from muster.validations.reasonableness.membership import Membership
from muster.validations.reasonableness.unused.wording import Unused, as_notices

# A section, its path, some of its keys, whether this basis uses them, and if not why.
Use = tuple[Section, str, Sequence[str], object, str]

_VARIANTS = ("funding_span", "leavers_credited", "new_entrant_load")
_NOBODY = "no member valued has a benefit that needs it"
_FOR_ACTIVES = ("eligibility", "benefits", "contributions", "accounts", "pay_limit", "service_accrual", "level_amount")
_STUDIED = ("salary_increase", "retirement", "termination", "disability", "rates_are", "runs_while", "drop_entry")


def unused_in_valuation(project: Project, groups: Sequence[Membership]) -> Iterator[Notice]:
    """A key that several groups share is used if any of them uses it."""
    used, idle = set(), {}
    for group in groups:
        for uses, ruled_out in ((_by_settings(group.basis), True), (_by_members(project, group), False)):
            for section, path, keys, is_used, reason in uses:
                for key in section.changed(*keys):
                    stated = (path, key, repr(getattr(section, key)), ruled_out)
                    if is_used:
                        used.add(stated)
                    else:
                        idle[stated] = Unused(path, [key], reason, ruled_out)
    found = [unused for stated, unused in idle.items() if stated not in used]
    yield from as_notices("valuation", [*found, *_of_methods(project.valuation), *_by_name(groups)])


def _of_methods(settings: Valuation) -> Iterator[Unused]:
    def of_variants(path: str, own: Conventions, method: str) -> Iterator[Unused]:
        if method not in ("entry_age_percent", "entry_age_amount"):
            yield Unused(path, own.changed(*_VARIANTS), f"it is a variant of entry age normal, which `{method}` lacks")

    yield from of_variants("valuation", settings, settings.cost_method)
    methods = {name: settings.overlaid(scenario).cost_method for name, scenario in settings.scenarios.items()}
    for name, method in methods.items():
        yield from of_variants(f"valuation.scenarios.{name}", settings.scenarios[name], method)
    if "aggregate" not in (settings.cost_method, *methods.values()):
        yield Unused("valuation", settings.changed("assets"), "only the aggregate method reads it")


def _by_settings(basis: Basis) -> Iterator[Use]:
    plan, cola = basis.plan, basis.plan.cola
    yield cola, "plan.cola", ["cap_is"], cola.cap, "there is no `cap`"
    yield cola, "plan.cola", ["in_census"], cola.month, "there is no `month`"
    converts = any(benefit.elections or benefit.reduced_from or benefit.as_if_elected for benefit in plan.benefits)
    converts = converts or any(
        call.function == "annuity_factor" for r in rules_in([plan, basis.terms]) for call in r.calls
    )
    yield plan, "plan", ["equivalence"], converts, "no benefit has `elections`, `reduced_from` or the like"
    for name in basis.assumptions.runs_while:
        yield basis.assumptions, "assumptions", ["runs_while"], name in basis.rates, f"no `{name}` is assumed"
    by_pay = basis.settings.cost_method == "entry_age_percent"
    yield plan, "plan", ["level_amount"], by_pay, "it changes only `cost_method: entry_age_percent`"
    if plan.drop:
        yield plan.drop, "plan.drop", ["new_balance"], plan.drop.new_interest is not None, "there is no `new_interest`"
        yield plan.drop, "plan.drop", ["when"], basis.has_future_drop, "no `drop_entry` or `drop_share` is assumed"
        is_read = basis.has_future_drop or not plan.drop.years_left
        yield plan.drop, "plan.drop", ["years"], is_read, "no `drop_entry` or `drop_share` is assumed"
    if own := plan.equivalence:
        scaled = own.mortality.scale or (own.beneficiary_mortality and own.beneficiary_mortality.scale)
        yield own, "plan.equivalence", ["year"], scaled, "its tables have no `scale`"
    for key in ("benefits", "inactive_benefits"):
        for benefit in getattr(plan, key):
            yield from _of_benefit(benefit, f"plan.{key}.{benefit.name}", basis)


def _of_benefit(benefit: Payable, path: str, basis: Basis) -> Iterator[Use]:
    if benefit.lump_sum:
        yield benefit, path, ["cola"], False, "a lump sum does not rise"
    elif benefit.cola:
        yield benefit, path, ["cola"], "cola" in basis.rates, "no `cola` rate is assumed"


def _by_members(project: Project, group: Membership) -> Iterator[Use]:
    basis, has_actives, studied = group.basis, "active" in group.statuses, project.experience is not None
    plan, assumed, path = basis.plan, basis.assumptions, f"assumptions.{project.main_assumptions}"
    read = _names_read(project)
    actives = "there are no active members"
    yield plan, "plan", _FOR_ACTIVES, has_actives or studied, actives
    yield assumed, path, _STUDIED, has_actives or studied, actives
    yield basis.settings, "valuation", (*_VARIANTS, "cost_method"), has_actives or studied, actives
    tests = [plan.eligibility, [benefit.when for benefit in plan.benefits], assumed.retirement]
    is_timed = any(rule.constant is None for rule in rules_in(tests)) or (
        assumed.retirement and assumed.retirement.file
    )
    yield (
        basis.settings,
        "valuation",
        ["eligibility_at"],
        (has_actives and is_timed) or studied,
        "nothing depends on age or service then",
    )
    by_service = "service" in together(map(basis.dependences.of, rules_in([tests, assumed.runs_while]))).names
    by_service = by_service or (
        "retirement" in basis.rates and "service" in basis.dependences.of(basis.rates["retirement"].source).names
    )
    is_read = (has_actives and by_service) or studied
    yield basis.settings, "valuation", ["eligibility_service"], is_read, "no test of eligibility reads service"
    is_read = studied or (has_actives and _has_a_final_age(basis))
    yield basis.settings, "valuation", ["exact_final_age"], is_read, "no retirement rate is 100%"
    yield assumed, path, ["drop_share"], has_actives, actives
    yield basis.settings, "valuation", ["decrement_timing"], has_actives or studied or plan.drop, actives
    yield basis.settings, "valuation", ["payments"], group.annuities, "no benefit is an annuity"
    yield basis.settings, "valuation", ["sample_size"], studied, "there is no study whose proposals it would price"
    rises = any(benefit.has_cola for benefit in group.annuities)
    yield assumed, path, ["cola"], rises, "no member valued has a pension that rises"
    yield plan.cola, "plan.cola", list(Cola.model_fields), rises, "no member valued has a pension that rises"
    in_drop = "drop" in group.statuses or (basis.has_future_drop and (has_actives or studied))
    yield plan, "plan", ["drop"], in_drop, "nobody is in DROP, or is assumed to enter it"
    yield assumed, path, ["drop_retirement"], in_drop and plan.drop, "nobody has a DROP account"
    if plan.contributions:
        yield (
            plan.contributions,
            "plan.contributions",
            ["interest", "deposit_interest"],
            basis.reads_balance,
            "no benefit reads the balance",
        )
    yield assumed, path, ["married"], group.reads_married or studied or "married_share" in read, _NOBODY
    yield assumed, path, ["husband_older_by"], group.assumes_spouses or studied, _NOBODY
    waits = any(b.annuity and not b.starts_at for s, b in group.inactive_benefits if s.startswith("terminated"))
    yield assumed, path, ["deferred_start_age"], waits or studied, _NOBODY
    lives = group.lives | ({"active"} if "deferred" in group.lives and "deferred" not in basis.tables else set())
    for life in basis.tables:
        yield assumed.mortality, f"{path}.mortality", [life], life in lives or (studied and life != "spouse"), _NOBODY


def _has_a_final_age(basis: Basis) -> bool:
    """A rule may have one."""
    if (rate := basis.rates.get("retirement")) is None:
        return False
    if isinstance(rate.source, Rule):
        return rate.source.constant is None or rate.source.constant * rate.multiplier >= 1
    return bool((rate.source.rows["rate"] * rate.multiplier >= 1).any())


def _names_read(project: Project) -> set[str]:
    rules: list[Rule] = list(rules_in(project))
    return {name for rule in rules for name in rule.names}


def _by_name(groups: Sequence[Membership]) -> Iterator[Unused]:
    """Forms, former members' benefits and loads."""
    forms = [name for group in groups for name in group.basis.plan.forms]
    held = {name for group in groups for name in group.forms}
    yield Unused("plan.forms", [name for name in forms if name not in held], "nobody elects or has it", False)
    listed = [benefit.name for group in groups for benefit in group.basis.plan.inactive_benefits]
    due = {benefit.name for group in groups for _, benefit in group.inactive_benefits}
    yield Unused("plan.inactive_benefits", [name for name in listed if name not in due], "nobody has its status", False)
    loads = [load.name for group in groups for load in group.basis.assumptions.loads]
    applied = {
        load.name
        for group in groups
        for load in group.basis.assumptions.loads
        for status, benefit in (*(("active", b) for b in group.benefits), *group.inactive_benefits)
        if load.is_on(benefit.name, status, health=benefit.health)
    }
    yield Unused("loads", [name for name in loads if name not in applied], "nobody has its status and benefit", False)
