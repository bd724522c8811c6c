"""Looks for mistakes in a project's rules, which run without error but not as meant."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import polars as pl

from muster.project.basis import Basis
from muster.project.codes import plain_codes
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project
from muster.project.notices import Notice, warning
from muster.project.rates import RateTable
from muster.project.records import Snapshot, fields_in
from muster.project.rules.comparisons import bounded_names, codes_tested, takes_for_whole, with_their_terms
from muster.project.rules.parsing import Rule
from muster.project.schema.base import rules_in

# Each `code` that a field holds in some snapshots, with a `file` that has it.
Codes = Callable[[str, Sequence[Snapshot]], pl.DataFrame]


def rule_warnings(
    project: Project, bases: Sequence[Basis], snapshots: Sequence[Snapshot], codes: Codes, *, fractional_service: bool
) -> Iterator[Notice]:
    messages = [*_unknown_codes(project, snapshots, codes), *_unused_names(project, bases)]
    messages += (message for basis in bases for message in _fractions_overlooked(basis, fractional_service))
    messages += (message for basis in bases for message in _service_that_stands_still(basis))
    return (warning("valuation", message) for message in messages)


def misspelled_in_review(project: Project, snapshots: Sequence[Snapshot], codes: Codes) -> Iterator[Notice]:
    """The data review reads files as they came, and may well test for a code that is not there this year."""
    sections = [project.adjustments, project.validation, project.reconciliation]
    for name, rules in _codes_tested(project, sections, fields_in(snapshots)).items():
        found = codes(name, [snapshot for snapshot in snapshots if not snapshot.adjusted])
        for rule, cause in _spelled_otherwise(name, rules, found):
            yield warning("data", f"{cause} See {rule.place}.")


def _unknown_codes(project: Project, snapshots: Sequence[Snapshot], codes: Codes) -> Iterator[str]:
    """A code that a census spells otherwise stops the run, since a whole group would get the wrong rules."""
    sections = [project.plan, project.assumptions, project.experience, project.replication]
    for name, rules in _codes_tested(project, sections, fields_in(snapshots)).items():
        found = codes(name, [snapshot for snapshot in snapshots if snapshot.in_use])
        for rule, cause in _spelled_otherwise(name, rules, found):
            remedy = f"Spell it so here; or in that file's layout, give every code under `codes: {name}`."
            raise ProjectError(Problem(rule.place, cause, remedy))
        for code in sorted(rules.keys() - set(found["code"])):
            yield f"No record has '{code}' as its `{name}`, which a rule tests for ({rules[code].place})."


def _codes_tested(project: Project, sections: object, carried: set[str]) -> dict[str, dict[str, Rule]]:
    """For each field of free text that the rules test, a rule for each code tested."""
    tested = defaultdict[str, dict[str, Rule]](dict)
    for rule in rules_in(sections):
        for name, code in codes_tested(rule) if str(rule) == rule.text else ():  # if not, it names a member
            if name in carried and (field := project.field(name)).kind == "text" and not field.codes:
                tested[name].setdefault(code, rule)
    return tested


def _spelled_otherwise(name: str, rules: dict[str, Rule], found: pl.DataFrame) -> Iterator[tuple[Rule, str]]:
    meant = dict(zip(plain_codes(pl.Series(list(rules))), rules, strict=True))
    for (code, file), plain in zip(found.iter_rows(), plain_codes(found["code"]), strict=True):
        if code not in rules and plain in meant:
            yield rules[meant[plain]], f"A rule tests `{name}` for '{meant[plain]}', which {file} writes as '{code}'."


def _unused_names(project: Project, bases: Sequence[Basis]) -> Iterator[str]:
    """A group's misspelled term leaves the plan's in force. A study cuts by the plan's own eligibilities."""
    rules = list(rules_in(project))
    read = {"retirement", *(name for rule in rules for name in rule.names)}
    read |= {call.argument for rule in rules for call in rule.calls}
    tables = (rate.source for basis in bases for rate in (*basis.rates.values(), *basis.factors.values()))
    read |= {key for table in tables if isinstance(table, RateTable) for key in table.keys}
    read |= project.plan.eligibility.keys() if project.experience else set()
    for plan in (project.plan, *project.plan.groups) if project.valuation_date else ():
        for name, rule in (plan.eligibility | plan.terms).items():
            if name not in read:
                yield f"Nothing uses `{name}` ({rule.place}). If it is to replace another rule, give it that name."


def _fractions_overlooked(basis: Basis, service_has_fractions: bool) -> Iterator[str]:
    settings, plan, retirement = basis.settings, basis.plan, basis.assumptions.retirement
    tests = [plan.eligibility.get("retirement"), retirement, *(benefit.when for benefit in plan.benefits)]
    tests += basis.assumptions.runs_while.values()
    amounts = [[rule for name, rule in benefit if name != "when"] for benefit in plan.benefits]
    mid_year: list[object] = [tests] * (settings.eligibility_moment == "middle")
    mid_year += (own for own, b in zip(amounts, plan.benefits, strict=True) if settings.exit_time(b.decrement) == 0.5)
    for rule in with_their_terms(rules_in(mid_year), basis.terms):
        if takes_for_whole(rule, "age", bounds_too=True):
            yield (
                f"A rule ({rule.place}) takes `age` for a whole number, but is read in mid-year, at ages such as 64.5. "
                "Write `floor(age)`, or use only `<` and `>=`."
            )
    read = [tests, amounts, basis.assumptions] if service_has_fractions else mid_year
    in_whole_years = {*rules_in(tests), *plan.eligibility.values()} if settings.eligibility_service != "exact" else ()
    for rule in with_their_terms(rules_in(read), basis.terms):
        if rule not in in_whole_years and takes_for_whole(rule, "service", bounds_too=False):
            yield (
                f"A rule ({rule.place}) takes `service` for a whole number, but it has fractions. "
                "Write `floor(service)`, or use only `<` and `>=`."
            )


def _service_that_stands_still(basis: Basis) -> Iterator[str]:
    """Only `service` grows along a career. A project's own field keeps the census's value."""
    tests = rules_in([basis.plan.eligibility, [benefit.when for benefit in basis.plan.benefits]])
    for rule in with_their_terms(tests, basis.terms):
        for name in sorted(bounded_names(rule) - {"service", *basis.terms, *basis.factors}):
            if re.search(r"(vest|elig|total|continuous|credit).*(service|svc|years)|(service|svc).*(vest|elig)", name):
                yield (
                    f"A rule ({rule.place}) tests `{name}`, which stays as it is in the census, so nobody earns more. "
                    f"To have it grow, `derive` what it has beyond `service`, and add `service` to that in the rule."
                )
