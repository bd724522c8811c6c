"""Puts the conventions, assumptions, provisions and adjustments of a run in words, from the objects that it used."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from muster.project.basis import AssumptionSet, Basis, GroupSizes, members_in_group
from muster.project.model import Project
from muster.project.rates import BY, RateTable
from muster.project.rules.parsing import masked
from muster.project.schema.base import INFLATIONS, BuiltUp, Section
from muster.project.schema.review import Adjustment

Line = tuple[str, str]  # a name and its value

_TIMES = ("years", "paid", "lag")  # any other fraction is a rate or a share


@dataclass(frozen=True)
class Setting:
    section: str
    applies_to: str
    name: str
    value: str


def describe_settings(project: Project, main: AssumptionSet | None, sizes: GroupSizes | None) -> Iterator[Setting]:
    yield from (Setting("methods", "", *line) for line in _methods(project))
    if main is None:
        return
    for section, describe, axis in (("assumptions", _assumptions, 1), ("provisions", _provisions, 0)):
        usual = list(describe(main.default))
        yield from (Setting(section, "", *line) for line in usual)
        for key, basis in main.by_group.items():
            if key[axis] and not key[1 - axis]:
                when = (main.plan_groups, main.assumption_groups)[axis][key[axis] - 1]
                own = [("Applies where", str(when)), *(line for line in describe(basis) if line not in usual)]
                if sizes:
                    own.insert(1, ("Members valued", f"{members_in_group(sizes, axis, key[axis]):,}"))
                yield from (Setting(section, basis.group, *line) for line in own)


def describe_rate_tables(main: AssumptionSet) -> Iterator[pl.DataFrame]:
    """Rows of `meta.rate_grids`. The key with the most values runs down, and a number before a code."""
    rates = (rate for basis in main for rate in (*basis.rates.values(), *basis.factors.values()))
    tables = {(rate.name, rate.source.name): rate.source for rate in rates if isinstance(rate.source, RateTable)}
    for (name, file), table in tables.items():
        names = {key: str(table.by) if key == BY else key for key in table.keys}
        values = {key: pl.col(key).cast(pl.String).str.strip_suffix(".0") for key in table.keys}
        keys = {key: pl.lit(f"{names[key]} ") + values[key] for key in table.keys}
        sizes = {key: (key in table.steps, table.rows[key].n_unique()) for key in table.keys}
        axis = max(sizes, key=sizes.__getitem__, default="")
        others = [keys[key] for key in keys if key != axis]
        yield table.rows.select(
            "row",
            "rate",
            name=pl.lit(name),
            file=pl.lit(file),
            keys=pl.concat_str(keys.values(), separator=", ") if keys else pl.lit("all"),
            axis=pl.lit(names.get(axis, "")),
            down=values.get(axis, pl.lit("All")),
            across=pl.concat_str(others, separator=", ") if others else pl.lit("rate"),
        )


def describe_adjustment(step: Adjustment) -> str:
    parts = [
        f"{name} becomes {masked(rule.text) if re.search('member_id|birth|name', name) else rule}"
        for name, rule in (step.set | step.derive).items()
    ]
    for name, filling in step.fill.items():
        value = filling.rule or f"the average by {', '.join(map(str, filling.average_by or ()))}"
        parts.append(f"an empty {name} becomes {value}")
    if how := step.annualize:
        hours = f", and by {how.full_time_share}" if how.full_time_share else ""
        parts.append(f"{how.field} is divided by {how.worked or 'the share of the year since hire'}{hours}")
    if step.merge:
        ways = [f"{way} of {name}" for name, way in step.merge.fields.items()]
        parts.append(
            f"records with one key become one, with the {', '.join([*ways, 'first value of each other field'])}"
        )
    parts += ["records are left out"] if step.exclude else []
    parts += [f"records are added from {step.add.path or 'a query'}"] if step.add else []
    parts += [f"values are corrected from {step.corrections}"] if step.corrections else []
    return "; ".join(parts) + (f", where {step.when}" if step.when else "")


def _methods(project: Project) -> Iterator[Line]:
    valuation = project.valuation
    if project.census:
        yield "Record key", ", ".join(["member_id", *project.key_fields])
    if funding := project.funding:
        yield from [("Funding figures are in", funding.units)] if funding.units else ()
        for name, fund in {"": funding, **funding.funds}.items():
            figures = (
                "statements",
                "gains",
                "unrecognized",
                "layers",
                "benefit_payments",
                "market_value",
                "actuarial_value",
                "opening_actuarial_value",
            )
            for key in ("interest", "payroll_growth", "assets", "amortization", "contribution", "projection", "gasb"):
                if (stated := getattr(fund, key)) is not None and (text := in_words(stated, leave_out=figures)):
                    yield label(key) + (f", {name}" if name else ""), text
    if study := project.experience:
        yield (
            "Study method",
            study.method + (f", in years of {study.rate_year}" if study.method == "exact" else ""),
        )
        yield "Pay is studied by", study.salary.by
        how = study.credibility
        yield "Full credibility", f"within {how.error:.1%} with {how.confidence:.0%} confidence, {how.model}"
        for move in study.events:
            yield f"Event from {move.start} to {move.to}", move.event or "none"
    if project.experience or project.valuation_date:
        yield "Eligibility is read at the year's", valuation.eligibility_moment
        yield from (
            (label(n), in_words(getattr(valuation, n)))
            for n in valuation.changed("eligibility_service", "exact_final_age")
        )
    if project.valuation_date:
        yield "Age", f"{valuation.age_basis} birthday"
        if valuation.cost_method in ("entry_age_percent", "entry_age_amount"):
            yield (
                "Benefits are funded over",
                valuation.funding_span.replace("each_decrement", "the years in which each can arise").replace(
                    "career", "the whole career"
                ),
            )
            yield "Leavers are credited their last year", in_words(valuation.leavers_credited)
            yield "New-entrant load", in_words(valuation.new_entrant_load)
        for name in ("cost_method", "salary_is", "decrement_timing", "payments"):
            if (stated := getattr(valuation, name)) is not None:
                yield label(name), in_words(stated).replace("_", " ")


def _assumptions(basis: Basis) -> Iterator[Line]:
    assumed = basis.assumptions
    for name in ("interest", *INFLATIONS):
        if (stated := getattr(assumed, name)) is not None:
            yield label(name), in_words(stated) if isinstance(stated, BuiltUp) else f"{stated * 100:g}%"
    for name, rate in basis.rates.items():
        constant = getattr(rate.source, "constant", None)
        yield label(name), str(rate) if constant is None else f"{constant * rate.multiplier * 100:g}%"
    yield "Decrement rates are", assumed.rates_are
    for life, table in basis.tables.items():
        yield f"Mortality, {life}", table.description
    for name, rule in assumed.terms.items():
        yield label(name), str(rule)
    for name in assumed.tables:
        yield f"Table: {name}", str(basis.factors[name])
    for name, rule in assumed.runs_while.items():
        yield f"{label(name)} applies while", str(rule)
    for load in assumed.loads:
        yield f"Load: {load.name}", in_words(load, leave_out=("name",))
    for name in ("husband_older_by", "deferred_start_age", "unknown_sex"):
        if (value := getattr(assumed, name)) is not None:
            yield label(name), str(value)


def _provisions(basis: Basis) -> Iterator[Line]:
    for name, rule in basis.plan.eligibility.items():
        yield f"Eligibility: {name}", str(rule)
    for name, rule in basis.plan.terms.items():
        yield f"Term: {name}", str(rule)
    for name, file in basis.plan.factors.items():
        yield f"Factors: {name}", in_words(file)
    for name, account in basis.plan.accounts.items():
        yield f"Account: {name}", in_words(account)
    for benefit in (*basis.plan.benefits, *basis.plan.inactive_benefits):
        yield f"Benefit: {benefit.name}", in_words(benefit, leave_out=("name",))
    for name, form in basis.plan.forms.items():
        yield f"Form: {name}", in_words(form) or "life"
    for name in ("equivalence", "cola", "contributions", "drop", "pay_limit", "service_accrual"):
        if (stated := getattr(basis.plan, name)) is not None and (text := in_words(stated)):
            yield label(name), text
    if basis.plan.level_amount:
        yield "Level amount", "entry age funds the benefits as a level amount"


def label(name: str) -> str:
    return (
        name.replace("_", " ").capitalize().replace("Cola", "COLA").replace("Gasb", "GASB 67").replace("Drop ", "DROP ")
    )


def in_words(value: object, leave_out: tuple[str, ...] = ()) -> str:
    """What a section states, as `key: value; key: value`."""
    if isinstance(value, Section):
        stated = {name: item for name, item in value if name in value.model_fields_set and name not in leave_out}
        value = {
            name: f"{item:g}" if isinstance(item, float) and name.endswith(_TIMES) else item
            for name, item in stated.items()
        }
    if isinstance(value, dict):
        return "; ".join(f"{str(name).replace('_', ' ')}: {in_words(item)}" for name, item in value.items())
    if isinstance(value, list):
        return ", ".join(f"({in_words(item)})" if isinstance(item, Section) else in_words(item) for item in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, BuiltUp):
        return f"{value * 100:.10g}% ({value.rule})"
    if isinstance(value, float):
        return f"{value * 100:.10g}%" if 0 < abs(value) < 1 else f"{value:,.10g}"
    return str(value)
