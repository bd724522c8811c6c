"""Builds each group's basis from the project file, reading and checking its tables."""

from functools import cache

import numpy as np
import polars as pl

from muster.project.basis import GROWTH, PAY_LIMITS, AssumptionSet, Basis
from muster.project.errors import Problem, Problems, ProjectError
from muster.project.inflation import built, inflations, with_rates_built
from muster.project.model import Project
from muster.project.mortality import Mortality, blended, build_mortality
from muster.project.offsets import with_offsets_bound
from muster.project.rates import BY, Rate, RateTable, ReadTable, TableFile
from muster.project.rules.parsing import parse_rule
from muster.project.schema.assumptions import Assumptions, MortalitySet, RateSpec
from muster.project.schema.plan import Equivalence, PayLimits, Provisions

_PROBABILITY = (0.0, 1.0)
_BOUNDS = {
    "retirement": _PROBABILITY,
    "termination": _PROBABILITY,
    "disability": _PROBABILITY,
    "drop_entry": _PROBABILITY,
    "drop_share": _PROBABILITY,
    "drop_retirement": _PROBABILITY,
    "married": _PROBABILITY,
    "salary_increase": GROWTH,
    "cola": (-0.25, 0.25),
}


def build_assumption_set(
    project: Project, name: str, read: ReadTable, assumptions: Assumptions | None = None
) -> AssumptionSet:
    """The bases of the set `name`, or of `assumptions` if given."""
    assumed = with_rates_built(assumptions) if assumptions else project.assumption_set(name)
    place = project.place("assumptions", name)
    read = cache(read)
    plans = [("", project.plan), *((g.name, project.plan.with_provisions(g)) for g in project.plan.groups)]
    by_group = {}
    problems = Problems()
    for j, (group, own) in enumerate([("", assumed), *((g.name, assumed.overlaid(g)) for g in assumed.groups)]):
        rates, tables = {}, {}
        for key in _BOUNDS:
            if (spec := getattr(own, key)) is not None:
                with problems.gathered():
                    rates[key] = build_rate(key, spec, read, _BOUNDS[key])
        for life in MortalitySet.model_fields:
            if (spec := getattr(own.mortality, life)) is not None:
                with problems.gathered():
                    tables[life] = build_mortality(spec, read, project.place("assumptions", name, "mortality", life))
        for i, (plan_group, plan) in enumerate(plans):
            label = ", ".join(dict.fromkeys(filter(None, (plan_group, group))))
            with problems.gathered():
                provisions = with_offsets_bound(built(plan, inflations(own)), own.deferred_start_age)
                factors = _named_tables(plan, own, read)
                equivalence = _equivalence(plan.equivalence, read, project.place("plan", "equivalence"))
                by_group[i, j] = Basis(
                    label,
                    j,
                    place,
                    provisions,
                    own,
                    project.valuation,
                    rates,
                    tables,
                    factors,
                    equivalence,
                    has_pay=project.has_pay,
                )
    problems.raise_any()
    return AssumptionSet(name, [g.when for g in project.plan.groups], [g.when for g in assumed.groups], by_group)


def tables_of_plan(project: Project, read: ReadTable) -> set[TableFile]:
    """One file may also hold assumptions, in other sheets or columns."""
    found = dict[TableFile, pl.DataFrame]()

    def noted(file: TableFile) -> pl.DataFrame:
        return found.setdefault(file, read(file))

    for plan in (project.plan, *map(project.plan.with_provisions, project.plan.groups)):
        _named_tables(plan, Assumptions(), noted)
        _equivalence(plan.equivalence, noted, project.place("plan", "equivalence"))
    return set(found)


def _named_tables(plan: Provisions, assumed: Assumptions, read: ReadTable) -> dict[str, Rate]:
    factors = {name: RateSpec(file=spec) if isinstance(spec, str) else spec for name, spec in plan.factors.items()}
    tables = {name: build_rate(name, spec, read, (0, np.inf), is_factor=True) for name, spec in factors.items()}
    tables |= {name: build_rate(name, spec, read, (-np.inf, np.inf)) for name, spec in assumed.tables.items()}
    if isinstance(limits := plan.pay_limit, PayLimits):
        rows = read(TableFile(limits.file))
        if set(rows.columns) != {"row", "year", "rate"} or rows["rate"].has_nulls():
            raise ProjectError(Problem(limits.file, "It is not a limit for each year.", "Head it `year` and `limit`."))
        by = parse_rule(f"greatest(year, {rows['year'].to_numpy().min():g})")
        table = RateTable(limits.file, rows.sort("year").rename({"year": BY}), by)
        tables[PAY_LIMITS] = Rate(PAY_LIMITS, table, bounds=(0, np.inf))
    return tables


def _equivalence(stated: Equivalence | None, read: ReadTable, place: str) -> dict[str, Mortality]:
    if stated is None:
        return {}
    member, other = (
        build_mortality(spec, read, place)
        for spec in (stated.mortality, stated.beneficiary_mortality or stated.mortality)
    )
    share = stated.male_share
    member, other = (
        blended(member, share, stated.year),
        blended(other, share if share is None else 1 - share, stated.year),
    )
    return {"deferred": member, "retired": member, "disabled": member, "beneficiary": other}


def build_rate(
    name: str, spec: RateSpec, read: ReadTable, bounds: tuple[float, float], *, is_factor: bool = False
) -> Rate:
    """An assumed rate is for a whole year, while a plan's factor is for an exact age or service."""
    low, high = bounds
    remedy = "Rates are fractions: write 0.25 or 25%."
    if spec.rule is not None:
        if spec.rule.constant is not None and not low <= spec.rule.constant <= high:
            raise ProjectError(Problem(spec.rule.place, f"`{name}` is outside {low:g} to {high:g}.", remedy))
        return Rate(name, spec.rule, spec.multiplier, bounds)
    file = spec.file or ""
    rows = read(TableFile(file, spec.sheet, spec.column, "rates", spec.interpolation, spec.by is not None))
    if len(wrong := rows.filter(~pl.col("rate").is_between(low, high))["row"]):
        place = f"{file}, row {wrong[0]}, column rate"
        raise ProjectError(Problem(place, f"The rate is outside {low:g} to {high:g}.", remedy))
    return Rate(
        name, RateTable(file, rows, spec.by, spec.interpolation if is_factor else None), spec.multiplier, bounds
    )
