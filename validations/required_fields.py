"""Which fields a record must have."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.errors import DataError, Problem
from muster.project.fields import CENSUS_FIELDS, STATUSES, statuses
from muster.project.model import Project
from muster.project.records import Snapshot
from muster.project.schema.experience import Experience

Fields = Mapping[str, list[str]]  # a field, and the statuses that must have it

_MINDS_EMPTY = re.compile(r"\b(coalesce|ifnull|is\s+(not\s+)?null|distinct\s+from)\b", re.IGNORECASE)
_WITH_A_LIFE = statuses("active", "deferred", "payee")

# What a valuation needs, and so what any census is expected to hold.
EXPECTED: Fields = {
    "birth_date": _WITH_A_LIFE,
    "sex": _WITH_A_LIFE,
    "service": statuses("active"),
    "salary": statuses("active"),
    "annual_benefit": statuses("deferred", "payee"),
    "contribution_balance": statuses("refund"),
}


@dataclass(frozen=True)
class RequiredFields:
    """What the stages that read a snapshot ask of it."""

    required: Fields = field(default_factory=dict)  # a record without one cannot be used
    read_by_rules: Fields = field(default_factory=dict)  # rules will run without one, perhaps wrongly
    expected: Fields = field(default_factory=lambda: EXPECTED)  # an empty one is worth a question


def required_fields(project: Project, sets: Mapping[str, AssumptionSet], snapshot: Snapshot) -> RequiredFields:
    if not snapshot.in_use:
        return RequiredFields()
    required: dict[str, list[str]] = {}
    read: set[str] = set()
    if snapshot.source == "history" or snapshot.as_of in project.study_dates[:-1]:
        for assumption_set in sets.values():
            for name, among in _for_study(project.experience, assumption_set, snapshot).items():
                required[name] = list(dict.fromkeys([*required.get(name, ()), *among]))
            read |= assumption_set.decrements_depend_on().names
    if snapshot.source != "history" and snapshot.as_of in project.dates_valued:
        main = sets[project.main_assumptions or ""]
        required |= _for_valuation(main)
        read |= {name for rule in main.rules() for name in rule.names} | main.decrements_depend_on().names
    if all(basis.assumptions.unknown_sex for assumption_set in sets.values() for basis in assumption_set):
        required.pop("sex", None)
        read.discard("sex")
    rules = [rule for assumption_set in sets.values() for rule in assumption_set.rules()]
    read -= {name for rule in rules if _MINDS_EMPTY.search(rule.text) for name in rule.names}
    read -= {"service"} if snapshot.source == "history" else set()
    fields = [name for name in sorted(read) if name in CENSUS_FIELDS or name in snapshot.fields]
    valued = snapshot.source != "history" and snapshot.as_of in project.dates_valued
    return RequiredFields(required, {name: ["active"] for name in fields}, expected={} if valued else EXPECTED)


def _for_study(study: Experience | None, assumption_set: AssumptionSet, snapshot: Snapshot) -> dict[str, list[str]]:
    read, is_exact = assumption_set.decrements_depend_on().names, snapshot.source == "history"
    by_service = is_exact and study is not None and study.rate_year == "service"
    mortal = [
        name for name in _WITH_A_LIFE if any(b.has_mortality(STATUSES[name].life or "active") for b in assumption_set)
    ]
    lives = list(dict.fromkeys(["active", *mortal]))
    required = {
        "birth_date": _WITH_A_LIFE
        if is_exact and not by_service
        else lives
        if read & {"age", "birth_date"}
        else mortal,
        "sex": lives if "sex" in read else mortal,
    }
    lives = _WITH_A_LIFE
    if by_service or "service" in read:
        from_hire = snapshot.source == "history" and "service" not in snapshot.fields
        required["hire_date" if from_hire else "service"] = lives if by_service else ["active"]
    return required


def _for_valuation(assumption_set: AssumptionSet) -> dict[str, list[str]]:
    """An amount that the plan works out for a status need not be in the census."""
    worked_out = {
        status for basis in assumption_set for b in basis.plan.inactive_benefits if b.instead for status in b.status
    }
    required = {
        name: [s for s in among if name in ("birth_date", "sex") or s not in worked_out]
        for name, among in EXPECTED.items()
    }
    if not assumption_set.reads_pay() and assumption_set.default.settings.cost_method != "aggregate":
        required["salary"] = []
    if any(basis.reads_balance for basis in assumption_set):
        required["contribution_balance"].append("active")
    required |= {name: ["active"] for basis in assumption_set for name in basis.plan.accounts}
    if any(basis.plan.drop and basis.plan.drop.contribution_rate for basis in assumption_set):
        required["salary"] = ["active", "drop"]
    if any(basis.plan.drop and not basis.plan.drop.years_left for basis in assumption_set):
        required["retirement_date"] = ["drop"]
    return required | ({"drop_balance": ["drop"]} if any(basis.plan.drop for basis in assumption_set) else {})


def require_columns(rows: pl.DataFrame, needs: RequiredFields) -> None:
    problems = []
    for name, among in {**needs.read_by_rules, **needs.required}.items():
        if name not in rows.columns and (needing := rows.filter(pl.col("status").is_in(among))).height:
            cause = f"There is no column for `{name}`, which its {needing['status'][0]} records need."
            remedy = "Give its heading under `columns` in a layout, or `derive` it there."
            problems.append(Problem(needing["file"][0], cause, remedy))
    if problems:
        raise DataError(*problems)
