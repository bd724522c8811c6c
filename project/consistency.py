"""Checks that the sections of a project file agree with each other."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import product

from muster.project.errors import Problem, suggest
from muster.project.fields import STANDARD_FIELDS, squash
from muster.project.model import Project
from muster.project.rules.comparisons import codes_tested
from muster.project.schema.base import INFLATIONS, rules_in
from muster.project.schema.inputs import Entry


def inconsistencies(project: Project) -> Iterator[Problem]:
    for check in (
        _inputs,
        _adjustments,
        _named_rules,
        _new_names,
        _codes,
        _benefit_names,
        _assumption_sets,
        _experience,
        _valuation,
    ):
        yield from check(project)


def _inputs(project: Project) -> Iterator[Problem]:
    if not (project.census or project.history or project.funding):
        yield Problem("muster.yml", "The project has no inputs.", "Add a `census`, a `history` or `funding`.")
    entries: list[tuple[tuple[str | int, ...], Entry]] = [
        *((("census", i), entry) for i, entry in enumerate(project.census)),
        *((("history", i), entry) for i, entry in enumerate(project.history)),
        *((("adjustments", i, "add"), a.add) for i, a in enumerate(project.adjustments) if a.add),
    ]
    for keys, entry in entries:
        if entry.layout is not None and entry.layout not in project.layouts:
            cause = f"There is no layout named `{entry.layout}`."
            yield Problem(project.place(*keys, "layout"), cause, suggest(entry.layout, project.layouts))
        if entry.grid and keys[0] == "history":
            yield Problem(project.place(*keys, "grid"), "A grid has no dated spells.", "List it under `census`.")
        if (name := entry.count_field) and (name in STANDARD_FIELDS or project.field(name).kind != "number"):
            yield Problem(project.place(*keys, "count"), f"`{name}` is not a number of members.", "Name another field.")
    for name in project.field_kinds.keys() & STANDARD_FIELDS.keys():
        yield Problem(project.place("fields", name), f"`{name}` is a standard field.", "Remove it here.")
    for name in (name for rule in project.reconciliation.links or () for name in rule.within):
        if project.field(name).kind == "text":
            cause = f"`{name}` is text, so it cannot be `within` anything."
            yield Problem(project.place("reconciliation", "links"), cause, "Put it under `same`.")
    for name, layout in project.layouts.items():
        for setting in ("decimals", "period"):
            for field in getattr(layout, setting):
                if project.field(field).kind in ("text", "date"):
                    place = project.place("layouts", name, setting, field)
                    yield Problem(place, f"`{field}` is not a number.", "Give its kind under `fields`.")


def _adjustments(project: Project) -> Iterator[Problem]:
    names = [adjustment.name for adjustment in project.adjustments]
    for i, adjustment in enumerate(project.adjustments):
        place = project.place("adjustments", i)
        if adjustment.name in names[:i]:
            yield Problem(place, f"Two adjustments are named `{adjustment.name}`.", "Rename one.")
        days = [day for day, source, _ in project.snapshots() if source == adjustment.source]
        stated = (entry for entry in project.known.stated_census if entry.source == adjustment.source)
        may_come = any(entry.as_of.to is None or entry.interim for entry in stated)
        if not may_come and (not days or not set(adjustment.as_of) <= set(days)):
            cause = f"There is no {adjustment.source} census for `{adjustment.name}` to adjust."
            yield Problem(place, cause, "Check its `as_of` and its `source`, which is `raw` by default.")


def _named_rules(project: Project) -> Iterator[Problem]:
    assumed = [rates.terms for own in project.assumptions.values() for rates in (own, *own.groups)]
    plans = (project.plan, *map(project.plan.with_provisions, project.plan.groups))
    for rules in (plan.named_rules | terms for plan in plans for terms in ({}, *assumed)):
        for name in rules.keys() & (STANDARD_FIELDS.keys() | project.field_kinds.keys()):
            yield Problem(rules[name].place, f"`{name}` is already a census field.", "Choose another name.")
        uses = {
            name: {n.replace("first_eligible", "retirement") for n in rule.names}
            | {call.argument for call in rule.calls}
            for name, rule in rules.items()
        }
        try:
            TopologicalSorter(uses).prepare()
        except CycleError as error:
            cycle = error.args[1]
            cause = f"These rules depend on each other: {' > '.join(cycle)}."
            yield Problem(rules[cycle[0]].place, cause, "Write one of them without the other.")


def _new_names(project: Project) -> Iterator[Problem]:
    """Tables, accounts and the two inflations are read by name, as terms and fields are."""
    plans = (project.plan, *project.plan.groups)
    of_plan = {name for plan in plans for name in (*plan.named_rules, *plan.factors)}
    for name in sorted(project.account_fields & of_plan):
        yield Problem(project.place("plan", "accounts", name), f"`{name}` is also a rule's name.", "Rename one.")
    for key, own in project.assumptions.items():
        terms = {name for rates in (own, *own.groups) for name in rates.terms}
        new = {*own.stated(*INFLATIONS), *(name for rates in (own, *own.groups) for name in rates.tables)}
        for name in sorted(new & {*of_plan, *terms, *STANDARD_FIELDS, *project.field_kinds, *project.account_fields}):
            cause = f"`{name}` is also the name of a field or of another rule."
            yield Problem(project.place("assumptions", key), cause, "Rename or remove one.")


def _codes(project: Project) -> Iterator[Problem]:
    for rule in rules_in(project):
        for name, code in codes_tested(rule):
            field = STANDARD_FIELDS.get(name.removeprefix("prior_"))
            if field and field.codes and code not in field.codes:
                cause = f"`{name}` is never '{code}': rules see Muster's codes, whatever a file has."
                yield Problem(rule.place, cause, suggest(code, field.codes))


def _benefit_names(project: Project) -> Iterator[Problem]:
    """A group's benefit replaces the plan's of the same name, and would be paid beside one that is nearly the same."""
    for (i, group), key in product(enumerate(project.plan.groups), ("benefits", "inactive_benefits")):
        usual = [benefit.name for benefit in getattr(project.plan, key)]
        for j, benefit in enumerate(getattr(group, key)):
            for name in (name for name in usual if benefit.name not in usual and squash(name) == squash(benefit.name)):
                cause = f"`{benefit.name}` would be paid as well as the plan's `{name}`."
                yield Problem(project.place("plan", "groups", i, key, j), cause, "Spell it the same, to replace that.")


def _assumption_sets(project: Project) -> Iterator[Problem]:
    for name, assumptions in project.assumptions.items():
        place, chain, base = project.place("assumptions", name, "based_on"), [name], assumptions.based_on
        while base in project.assumptions and base not in chain:
            chain.append(base)
            base = project.assumptions[base].based_on
        if base in chain:
            yield Problem(place, f"`{name}` is based on itself.", "Remove a `based_on`.")
        elif base is not None:
            yield Problem(place, f"There is no set named `{base}`.", suggest(base, project.assumptions))
    if project.funding and (prior := project.funding.prior_assumptions) and prior not in project.assumptions:
        place = project.place("funding", "prior_assumptions")
        yield Problem(place, f"There is no set named `{prior}`.", suggest(prior, project.assumptions))
    main = project.main_assumptions
    if main not in project.assumptions and (main or project.experience or project.valuation_date):
        cause = f"There is no set named `{main}`." if main else "It is not clear which assumptions to use."
        remedy = suggest(main, project.assumptions) if main else "Name a set `current` under `assumptions`."
        yield Problem(project.place("valuation", "assumptions"), cause, remedy)


def _experience(project: Project) -> Iterator[Problem]:
    if project.experience is None:
        return
    if project.experience.method == "exact" and not project.history:
        yield Problem(project.place("experience"), "The exact method needs dated spells.", "Add `history`.")
    if project.study_dates and project.experience.weighs_liability and not project.valuation_date:
        yield Problem(project.place("experience"), "Weighing by liability needs a valuation.", "Add `valuation`.")
    if project.experience.method == "snapshot" and not project.census:
        remedy = "Add `census` entries, or set `method: exact`."
        yield Problem(project.place("experience"), "The snapshot method needs censuses.", remedy)


def _valuation(project: Project) -> Iterator[Problem]:
    day = project.valuation_date
    for name, scenario in project.valuation.scenarios.items():
        if scenario.assumptions not in (None, *project.assumptions):
            cause, remedy = (
                f"There is no set named `{scenario.assumptions}`.",
                suggest(scenario.assumptions or "", project.assumptions),
            )
            yield Problem(project.place("valuation", "scenarios", name), cause, remedy)
    if project.replication and day is None:
        yield Problem(project.place("replication"), "There is no valuation to compare.", "Add a `valuation`.")
    plans = (project.plan, *project.plan.groups)
    names = ["pension", "refund", *(b.name for plan in plans for b in (*plan.benefits, *plan.inactive_benefits))]
    for name, own in project.assumptions.items():
        for benefit in {b for rates in (own, *own.groups) for load in rates.loads for b in load.benefits} - set(names):
            yield Problem(
                project.place("assumptions", name, "loads"),
                f"There is no benefit `{benefit}`.",
                suggest(benefit, names),
            )
    if day is not None and day not in project.census_dates:
        remedy = suggest(str(day), map(str, project.census_dates))
        yield Problem(project.place("valuation", "as_of"), f"There is no census as of {day}.", remedy)
    if day is not None and project.valuation.salary_is is None and project.has_pay:
        remedy = "Add `salary_is: coming_year` or `salary_is: prior_year`; the two differ by a year's raise."
        yield Problem(project.place("valuation"), "It does not say which year's pay the census holds.", remedy)
