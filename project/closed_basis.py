"""The plan and assumptions of a closed valuation: written down, and built again a year later."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from hashlib import sha256
from io import StringIO
from typing import Any

import polars as pl
from pydantic import ValidationError

from muster.project.basis import AssumptionSet
from muster.project.build_basis import build_assumption_set, tables_of_plan
from muster.project.closed import CLOSED, ClosedBasis, ClosedTable, Closing
from muster.project.errors import Problem, ProjectError
from muster.project.model import Project
from muster.project.rates import ReadTable, TableFile
from muster.project.schema.base import rules_in
from muster.project.schema.funding import Funding
from muster.project.schema.plan import Plan
from muster.project.schema.valuation import Conventions, Valuation

_PERSONAL = "member_id"


def basis_to_close(project: Project, read: ReadTable) -> tuple[ClosedBasis | None, dict[str, str]]:
    """With its tables' text by path. None if a rule or a table names a member."""
    main, tables = project.main_assumptions or "", dict[TableFile, pl.DataFrame]()
    build_assumption_set(project, main, lambda file: tables.setdefault(file, read(file)))
    sets = list(_with_its_bases(project, main))
    rules = rules_in([project.plan, *(project.assumptions[name] for name in sets)])
    if any(_PERSONAL in rule.names for rule in rules) or any(_PERSONAL in rows.columns for rows in tables.values()):
        return None, {}
    conventions = {
        key: value for key, value in _written(project, "valuation").items() if key in Conventions.model_fields
    }
    sections = {
        "plan": _written(project, "plan"),
        "assumptions": {name: _written(project, "assumptions")[name] for name in sets},
        "valuation": conventions | {"assumptions": main},
    }
    kept, texts = [], {}
    for file, rows in tables.items():
        text = rows.write_ndjson()
        texts[name := f"{CLOSED}/tables/{sha256(text.encode()).hexdigest()[:16]}.jsonl"] = text
        columns = {column: str(kind) for column, kind in rows.schema.items()}
        kept.append(ClosedTable(read=_plain(asdict(file)), kept_in=name, columns=_plain(columns)))
    return ClosedBasis(sections=_plain(sections), tables=kept), texts


def _written(project: Project, section: str) -> dict[str, Any]:
    assert isinstance(project.written, dict)
    return project.written.get(section) or {}


def _with_its_bases(project: Project, name: str | None) -> Iterator[str]:
    while name:
        yield name
        name = project.assumptions[name].based_on


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return "".join(value) if isinstance(value, str) else value  # with no note of where it was written


def closed_stages(
    project: Project, funding: Funding, closing: Closing, sets: Mapping[str, AssumptionSet], read: ReadTable
) -> tuple[AssumptionSet, AssumptionSet]:
    """The closed plan and assumptions; and today's plan on those assumptions. What has not changed is one object.

    A change of method or convention counts with the assumptions. `prior_assumptions` or `prior_plan` takes the place of
    what was closed.
    """
    assert closing.basis is not None
    try:
        then = Project.model_validate(closing.basis.sections).found_in(project.folder, None)
    except ValidationError:
        raise ProjectError(Problem(closing.file, "Its `basis` cannot be read.", "Restore the file.")) from None
    kept = {TableFile(**table.read): _kept_table(project, table) for table in closing.basis.tables}
    current = sets[project.main_assumptions or ""]
    name, settings = then.main_assumptions or "", _conventions(then.valuation, current.default.settings)

    closed_plans = tables_of_plan(then, kept.__getitem__)

    def is_unchanged(section: str, old: object, new: object) -> bool:
        own = closed_plans if section == "plan" else kept.keys() - closed_plans
        return old == new and all(read(file).drop("row").equals(kept[file].drop("row")) for file in own)

    def built(plan: Plan, *, is_closed: bool) -> AssumptionSet:
        on = (project if funding.prior_assumptions else then).revised(plan=plan)
        of_plan, are_closed = closed_plans if is_closed else tables_of_plan(on, read), not funding.prior_assumptions

        def table(file: TableFile) -> pl.DataFrame:
            return kept[file] if (is_closed if file in of_plan else are_closed) else read(file)

        return build_assumption_set(on, funding.prior_assumptions or name, table).under(settings)

    amended = sets[funding.prior_assumptions or current.name]
    assumed = (
        each.model_dump(exclude={"based_on"}) for each in (then.assumption_set(name), current.default.assumptions)
    )
    is_alike = funding.prior_assumptions or is_unchanged("assumptions", *assumed)
    if not is_alike or settings.model_dump() != current.default.settings.model_dump():
        amended = built(project.plan, is_closed=False)
    if funding.prior_plan is not None:
        return built(project.plan.with_provisions(funding.prior_plan), is_closed=False), amended
    is_alike = is_unchanged("plan", closing.basis.sections["plan"], _written(project, "plan"))
    return amended if is_alike else built(then.plan, is_closed=True), amended


def _conventions(then: Valuation, now: Valuation) -> Valuation:
    """The census's ages are worked out only once, and the aggregate method has no liability of its own to compare."""
    stays = {"assumptions", "age_basis", *["cost_method"] * ("aggregate" in (then.cost_method, now.cost_method))}
    return now.model_copy(update={key: getattr(then, key) for key in Conventions.model_fields.keys() - stays})


def _kept_table(project: Project, table: ClosedTable) -> pl.DataFrame:
    try:
        text = project.path(table.kept_in).read_text(encoding="utf-8")
        return pl.read_ndjson(StringIO(text), schema={name: getattr(pl, kind) for name, kind in table.columns.items()})
    except (OSError, AttributeError, pl.exceptions.PolarsError):
        cause = f"This copy of {table.read['name']}, as it was closed, cannot be read."
        raise ProjectError(Problem(table.kept_in, cause, "Restore it.")) from None
