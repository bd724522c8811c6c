"""Sections that no stage of the run reads, and keys of the study and of rate tables that other keys rule out."""

from collections.abc import Iterator, Mapping

from muster.project.basis import AssumptionSet
from muster.project.model import Project
from muster.project.notices import Notice
from muster.project.rates import RateTable
from muster.project.schema.assumptions import MortalitySpec, RateSpec
from muster.project.schema.base import INFLATIONS, rules_in, sections_in
from muster.project.schema.experience import Experience
from muster.project.schema.valuation import SHARED_WITH_STUDY
from muster.validations.reasonableness.unused.wording import Unused, as_notices

_STUDY_READS = {"eligibility", "terms", "factors", "groups", "service_accrual", "drop"}
_ONLY_VALUED = ("interest", "cola", "drop_retirement", "drop_share", "loads")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_PROPOSING = ("smoothness", "order", "target", "table", "adjust")


def unused_in_project(project: Project, sets: Mapping[str, AssumptionSet]) -> Iterator[Notice]:
    yield from as_notices("valuation", [*_of_stages(project), *_of_tables(project), *_of_names(project, sets)])
    yield from as_notices("experience", _of_study(project.experience) if project.experience else ())


def _of_stages(project: Project) -> Iterator[Unused]:
    valued, study, funding = project.valuation_date, project.experience, project.funding
    if not project.census:
        keys = ["key", "reconciliation", "ids", "hash_ids", "validation", "layouts"]
        yield Unused("", project.changed(*keys[: 2 if project.history else None]), "there is no `census`", False)
    if project.history and not (study and study.method == "exact"):
        yield Unused("", ["history"], "only a study with `method: exact` counts it", False)
    if not valued:
        reason = "there is no `valuation`" if project.census else "there is no `census` to value"
        shared = ["assumptions", *SHARED_WITH_STUDY] if study else []
        shared += ["age_basis"] * bool(project.census) + ["assumptions"] * bool(funding)
        yield Unused("valuation", [key for key in project.valuation.changed() if key not in shared], reason, False)
        yield Unused(
            "plan", [key for key in project.plan.changed() if not study or key not in _STUDY_READS], reason, False
        )
        for name, own in project.assumptions.items():
            keys = own.changed(*_ONLY_VALUED) if study else own.changed()
            yield Unused(
                f"assumptions.{name}",
                [k for k in keys if not (funding and k in ("interest", *INFLATIONS))],
                reason,
                False,
            )
    elif not study:
        used = {project.main_assumptions, funding and funding.prior_assumptions}
        used |= {scenario.assumptions for scenario in project.valuation.scenarios.values()}
        used |= {own.based_on for own in project.assumptions.values()}
        idle = [name for name in project.assumptions if name not in used]
        yield Unused("assumptions", idle, "no valuation, scenario or study names it", False)


def _of_tables(project: Project) -> Iterator[Unused]:
    for path, spec in sections_in(project):
        if isinstance(spec, MortalitySpec):
            if spec.scale is None:
                yield Unused(path, spec.changed("base_year", "scale_multiplier"), "there is no `scale`")
            if spec.blend is not None:
                yield Unused(path, spec.changed("below"), "it goes with a `file`, not a `blend`")
            if spec.table is not None:
                yield Unused(
                    path,
                    spec.changed("sheet", "column", "below", "interpolation"),
                    "it goes with a `file`, not a `table`",
                )
        if isinstance(spec, RateSpec) and spec.rule is not None:
            yield Unused(
                path, [key for key in spec.changed() if key not in ("rule", "multiplier")], "there is no `file`"
            )
        elif isinstance(spec, RateSpec | MortalitySpec) and isinstance(spec.file, str):
            is_workbook = spec.file.lower().endswith(_WORKBOOKS)
            yield Unused(path, [] if is_workbook else spec.changed("sheet"), "the file is not a workbook")


def _of_names(project: Project, sets: Mapping[str, AssumptionSet]) -> Iterator[Unused]:
    """The plan's own terms and eligibilities are looked at with its other rules."""
    read = {name for rule in rules_in(project) for name in rule.names} | {"duty_disability", "duty_death"}
    read |= {call.argument for rule in rules_in(project) for call in rule.calls}
    rates = (
        rate for each in sets.values() for basis in each for rate in (*basis.rates.values(), *basis.factors.values())
    )
    read |= {key for rate in rates if isinstance(rate.source, RateTable) for key in rate.keys}
    for plan in (project.plan, *project.plan.groups):
        yield Unused("plan.factors", [name for name in plan.factors if name not in read], "no rule reads it")
    for name, own in project.assumptions.items():
        terms = (term for rates in (own, *own.groups) for term in rates.terms)
        yield Unused(f"assumptions.{name}.terms", [term for term in terms if term not in read], "no rule reads it")
        tables = (table for rates in (own, *own.groups) for table in rates.tables)
        yield Unused(f"assumptions.{name}.tables", [table for table in tables if table not in read], "no rule reads it")
    for plan in (project.plan, *project.plan.groups) if project.valuation_date else ():
        yield Unused("plan.accounts", [name for name in plan.accounts if name not in read], "no benefit reads it")
    if not any(own.stated(*INFLATIONS) for own in project.assumptions.values()):
        yield Unused("", project.changed("economic_history"), "no assumptions state `inflation`")


def _of_study(study: Experience) -> Iterator[Unused]:
    other = ("rate_year", "rehires") if study.method == "snapshot" else ("events", "retirement_gap_days")
    yield Unused("experience", study.changed(*other), f"it does not apply to `method: {study.method}`")
    if not study.propose:
        yield Unused("experience.salary", study.salary.changed("smoothness"), "nothing is proposed", False)
    proposed_from = set()
    for own in study.studies:
        path, subject = f"experience.studies.{own.name or own.decrement}", (own.decrement, own.status)
        if not study.propose:
            yield Unused(path, own.changed(*_PROPOSING), "nothing is proposed", False)
        elif own.when or subject in proposed_from:
            yield Unused(path, own.changed(*_PROPOSING), "proposals come from the first study of all the lives")
        elif own.decrement == "death":
            yield Unused(path, own.changed("smoothness", "order"), "mortality is fitted to a table, not graduated")
        else:
            yield Unused(path, own.changed("table", "adjust"), "it is for mortality")
            yield Unused(path, [] if own.smoothness else own.changed("order"), "`smoothness` is 0")
        proposed_from |= set() if own.when else {subject}
