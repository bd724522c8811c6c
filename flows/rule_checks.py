"""Looks for slips in a project's rules, which run without error but not as meant."""

from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from muster.flows.context import Run
from muster.project.basis import Basis
from muster.project.codes import plain_codes
from muster.project.errors import Problem, ProjectError
from muster.project.rates import RateTable
from muster.project.rules.comparisons import codes_tested, takes_for_whole, with_their_terms
from muster.project.rules.parsing import Rule
from muster.project.schema.base import rules_in
from muster.sql.warehouse import identifier


def doubtful_rules(run: Run) -> Iterator[str]:
    yield from _unknown_codes(run)
    yield from _unused_names(run)
    fractional = "select count(*) from intake.records where status = 'active' and service <> floor(service)"
    service_has_fractions = bool(run.warehouse.query(fractional).item())
    for basis in (basis for bases in run.bases.values() for basis in bases):
        yield from _fractions_overlooked(basis, service_has_fractions)


def misspelled_in_review(run: Run) -> Iterator[str]:
    """The data review reads files as they came, and may well test for a code that is not there this year."""
    sections = [run.project.adjustments, run.project.validation, run.project.reconciliation]
    for name, rules, found in _codes(run, sections, "not adjusted"):
        yield from (f"{cause} See {rule.place}." for rule, cause in _spelled_otherwise(name, rules, found))


def _unknown_codes(run: Run) -> Iterator[str]:
    """A code that a census spells otherwise stops the run, since a whole group would get the wrong rules."""
    project = run.project
    sections = [project.plan, project.assumptions, project.experience, project.replication]
    for name, rules, found in _codes(run, sections, "in_use"):
        for rule, cause in _spelled_otherwise(name, rules, found):
            remedy = f"Spell it so here; or in that file's layout, give every code under `codes: {name}`."
            raise ProjectError(Problem(rule.place, cause, remedy))
        for code in sorted(rules.keys() - set(found["code"])):
            yield f"No record has '{code}' as its `{name}`, which a rule tests for ({rules[code].place})."


def _codes(run: Run, sections: object, snapshots: str) -> Iterator[tuple[str, dict[str, Rule], pl.DataFrame]]:
    """Each field of free text that the rules test: a rule for each code tested, and the codes in those snapshots."""
    tested, carried = defaultdict[str, dict[str, Rule]](dict), {name for s in run.snapshots for name in s.fields}
    for rule in rules_in(sections):
        for name, code in codes_tested(rule) if str(rule) == rule.text else ():  # if not, it names a member
            if name in carried and (field := run.project.field(name)).kind == "text" and not field.codes:
                tested[name].setdefault(code, rule)
    for name, rules in tested.items():
        found = run.warehouse.query(
            f"select {identifier(name)} as code, max(file) as file from intake.records "
            f"where snapshot in (select snapshot from intake.snapshots where {snapshots}) group by 1 order by 1"
        )
        yield name, rules, found.drop_nulls("code")


def _spelled_otherwise(name: str, rules: dict[str, Rule], found: pl.DataFrame) -> Iterator[tuple[Rule, str]]:
    meant = dict(zip(plain_codes(pl.Series(list(rules))), rules, strict=True))
    for (code, file), plain in zip(found.iter_rows(), plain_codes(found["code"]), strict=True):
        if code not in rules and plain in meant:
            yield rules[meant[plain]], f"A rule tests `{name}` for '{meant[plain]}', which {file} writes as '{code}'."


def _unused_names(run: Run) -> Iterator[str]:
    """A group's misspelled term leaves the plan's in force. A study cuts by the plan's own eligibilities."""
    project, bases = run.project, [basis for bases in run.bases.values() for basis in bases]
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
    amounts = [[rule for name, rule in benefit if name != "when"] for benefit in plan.benefits]
    mid_year = [tests] * (settings.eligibility_moment == "middle") + [amounts] * (settings.exit_time > 0)
    for rule in with_their_terms(rules_in(mid_year), basis.terms):
        if takes_for_whole(rule, "age", bounds_too=True):
            yield (
                f"A rule ({rule.place}) takes `age` for a whole number, but is read in mid-year, at ages such as 64.5. "
                "Write `floor(age)`, or use only `<` and `>=`."
            )
    read = [tests, amounts, basis.assumptions] if service_has_fractions else mid_year
    for rule in with_their_terms(rules_in(read), basis.terms):
        if takes_for_whole(rule, "service", bounds_too=False):
            yield (
                f"A rule ({rule.place}) takes `service` for a whole number, but it has fractions. "
                "Write `floor(service)`, or use only `<` and `>=`."
            )
