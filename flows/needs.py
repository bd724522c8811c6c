"""What the study and the valuation need of a snapshot."""

import re

from muster.flows.context import Run, Snapshot
from muster.project.basis import AssumptionSet
from muster.project.fields import CENSUS_FIELDS, statuses
from muster.validations.needs import EXPECTED, RequiredFields

_MINDS_EMPTY = re.compile(r"\b(coalesce|ifnull|is\s+(not\s+)?null|distinct\s+from)\b", re.IGNORECASE)


def required_fields(run: Run, snapshot: Snapshot) -> RequiredFields:
    project = run.project
    if not snapshot.in_use:
        return RequiredFields()
    required: dict[str, list[str]] = {}
    read: set[str] = set()
    if snapshot.source == "history" or snapshot.as_of in project.study_dates[:-1]:
        for bases in run.bases.values():
            required |= _for_study(run, bases, snapshot)
            read |= bases.decrements_depend_on().names
    if snapshot.source != "history" and snapshot.as_of in project.dates_valued:
        required |= _for_valuation(run.main_assumption_set)
        read |= {
            name for rule in run.main_assumption_set.rules() for name in rule.names
        } | run.main_assumption_set.decrements_depend_on().names
    if all(basis.assumptions.unknown_sex for bases in run.bases.values() for basis in bases):
        required.pop("sex", None)
        read.discard("sex")
    rules = [rule for bases in run.bases.values() for rule in bases.rules()]
    read -= {name for rule in rules if _MINDS_EMPTY.search(rule.text) for name in rule.names}
    read -= {"service"} if snapshot.source == "history" else set()
    fields = [name for name in sorted(read) if name in CENSUS_FIELDS or name in snapshot.fields]
    valued = snapshot.source != "history" and snapshot.as_of in project.dates_valued
    return RequiredFields(required, {name: ["active"] for name in fields}, expected={} if valued else EXPECTED)


def _for_study(run: Run, bases: AssumptionSet, snapshot: Snapshot) -> dict[str, list[str]]:
    lives, read = statuses("active", "deferred", "payee"), bases.decrements_depend_on().names
    has_mortality = any(basis.tables for basis in bases)
    study = run.project.experience
    by_service = snapshot.source == "history" and study is not None and study.rate_year == "service"
    required = {}
    if has_mortality or "age" in read or not by_service:
        required["birth_date"] = lives
    if has_mortality or "sex" in read:
        required["sex"] = lives
    if by_service or "service" in read:
        from_hire = snapshot.source == "history" and "service" not in snapshot.fields
        required["hire_date" if from_hire else "service"] = lives if by_service else ["active"]
    return required


def _for_valuation(bases: AssumptionSet) -> dict[str, list[str]]:
    """An amount that the plan works out for a status need not be in the census."""
    worked_out = {status for basis in bases for b in basis.plan.inactive_benefits if b.instead for status in b.status}
    required = {
        name: [s for s in among if name in ("birth_date", "sex") or s not in worked_out]
        for name, among in EXPECTED.items()
    }
    if not bases.reads_pay() and bases.default.settings.cost_method != "aggregate":
        required["salary"] = []
    if any(basis.reads_balance for basis in bases):
        required["contribution_balance"].append("active")
    return required | ({"drop_balance": ["drop"]} if any(basis.plan.drop for basis in bases) else {})
