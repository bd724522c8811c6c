"""The step that reads the inputs, adjusts them and loads them into the warehouse."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import date
from functools import partial

import polars as pl

from muster.experience.cells import study_template_names
from muster.flows.census import StoredCensus
from muster.flows.context import Context
from muster.intake.adjustments import ANSWERS, Adjuster
from muster.intake.corrections import Correction, all_answers
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.rates.files import read_rate_file
from muster.intake.snapshots import ParsedSnapshot, Reader
from muster.project.basis import AssumptionSet, build_assumption_set
from muster.project.calendar import add_years, age_on
from muster.project.disclosure import describe_adjustment
from muster.project.errors import DataError, Problem, Problems, ProjectError
from muster.project.fields import STANDARD_FIELDS, STATUSES
from muster.project.model import FILE_NAME, TODO, undecided_lines
from muster.project.notices import warning
from muster.project.records import Snapshot
from muster.validations.catalog import unknown_names
from muster.validations.comparisons import comparisons
from muster.validations.measures import Measure, control_totals
from muster.validations.reasonableness.unused.review_keys import FileUse

_NOT_FIELDS = ("row_id", "file", "row", "record_key")


@dataclass(frozen=True)
class Inputs:
    assumption_sets: Mapping[str, AssumptionSet]
    census: StoredCensus
    answers: Sequence[Correction]
    findings: Mapping[int, pl.DataFrame]  # of reading, by snapshot
    control_totals: Mapping[int, list[Measure]]  # by snapshot
    files: Sequence[FileUse]


@dataclass(frozen=True)
class _Stored:
    snapshot: Snapshot
    findings: pl.DataFrame
    control_totals: list[Measure]
    files: list[FileUse]


def read_inputs(context: Context) -> Inputs:
    """Reads everything that the project names before giving up, so that all problems show at once."""
    project, reader, problems = context.project, Reader(context.project), Problems()
    assumption_sets, answers, stored = {}, list[Correction](), list[_Stored]()
    with problems.gathered():
        if unknown := list(unknown_names(project)):
            raise ProjectError(*unknown)
    for name in project.assumptions:
        with problems.gathered():
            assumption_sets[name] = build_assumption_set(project, name, partial(read_rate_file, project))
    with problems.gathered():
        answers = all_answers(project)
    wanted = list(project.snapshots())
    for done, (as_of, source, entries) in enumerate(wanted):
        context.advance(done, len(wanted))
        with problems.gathered():
            stored += _load_census(context, reader, reader.snapshot(as_of, source, entries), answers, len(stored))
    if project.history:
        with problems.gathered():
            stored.append(_load_history(context, reader, len(stored)))
    problems.raise_any()
    inputs = Inputs(
        assumption_sets,
        StoredCensus(context.warehouse, [each.snapshot for each in stored]),
        answers,
        {each.snapshot.snapshot: each.findings for each in stored},
        {each.snapshot.snapshot: each.control_totals for each in stored},
        [file for each in stored for file in each.files],
    )
    _record(context, inputs)
    return inputs


def _record(context: Context, inputs: Inputs) -> None:
    project, warehouse, snapshots = context.project, context.warehouse, inputs.census.snapshots
    if lines := undecided_lines(project.folder / FILE_NAME):
        numbers = ", ".join(map(str, lines))
        context.notify([warning("data", f"{FILE_NAME} still has guesses marked {TODO}, on lines {numbers}.")])
    warehouse.append("intake.snapshots", map(asdict, snapshots))
    answered = [{name: getattr(a, name) for name in ("as_of", "source", "member_id", "field")} for a in inputs.answers]
    warehouse.append("intake.answered", Pseudonyms(project).hide(pl.DataFrame(answered)))
    statuses = enumerate(STATUSES.values())
    warehouse.append(
        "meta.statuses", ({"position": i, "status": s.name, "label": s.label, "role": s.role} for i, s in statuses)
    )
    warehouse.set_template_names(
        comparisons=[comparison.for_templates for comparison in comparisons(snapshots)],
        **study_template_names(project, inputs.assumption_sets, snapshots, warehouse.columns("intake.records")),
    )


def _load_census(
    context: Context, reader: Reader, parsed: ParsedSnapshot, answers: Sequence[Correction], number: int
) -> list[_Stored]:
    """The census as received, and if anything changed it, as adjusted."""
    project, as_of, source = context.project, parsed.as_of, parsed.source
    adjuster = Adjuster.start(reader, parsed)
    adjuster.answer([answer for answer in answers if not answer.confirms])
    steps = [{"step": 0, "rule": ANSWERS, "action": "corrections"}] if adjuster.log.height else []
    for position, step in enumerate(project.adjustments, 1):
        if step.applies_to(as_of, source):
            adjuster.apply(position, step)
            about = {"definition": describe_adjustment(step), "reason": step.reason}
            steps.append({"step": position, "rule": step.name, "action": step.action, **about})
    context.warehouse.append("intake.steps", ({"as_of": as_of, "source": source} | step for step in steps))
    context.warehouse.append(
        "intake.adjustments", Pseudonyms(project).hide(adjuster.log).with_columns(as_of=as_of, source=pl.lit(source))
    )
    for_valuation = project.valuation_sources[as_of] == source
    use = {"for_valuation": for_valuation, "in_use": for_valuation and as_of in project.dates_in_use}
    if adjuster.log.is_empty():
        return [_store(context, number, replace(parsed, findings=adjuster.findings), **use)]
    if adjuster.rows.is_empty():
        raise DataError(Problem(parsed.files[0].name, "The adjustments exclude every record.", "Check their `when`."))
    received = _store(context, number, parsed, superseded=True)
    ids = reader.new_ids(adjuster.rows.height)
    renumbered = pl.col("row_id").replace_strict(adjuster.rows["row_id"], ids, default=None)
    adjusted = replace(
        parsed, rows=adjuster.rows.with_columns(ids), findings=adjuster.findings.with_columns(renumbered)
    )
    return [received, _store(context, number + 1, adjusted, adjusted=True, **use)]


def _load_history(context: Context, reader: Reader, number: int) -> _Stored:
    study = context.project.experience
    as_of = (study and study.to) or max(context.project.valuation_sources, default=date.today())
    # A history often runs on past the study, and its two-digit years must not be taken for the last century's.
    history = replace(reader.snapshot(add_years(as_of, 5), "history", context.project.history), as_of=as_of)
    return _store(context, number, history, for_valuation=True, in_use=bool(study and study.method == "exact"))


def _store(
    context: Context,
    number: int,
    parsed: ParsedSnapshot,
    *,
    adjusted: bool = False,
    superseded: bool = False,
    for_valuation: bool = False,
    in_use: bool = False,
) -> _Stored:
    project, warehouse, ids = context.project, context.warehouse, Pseudonyms(context.project)
    rows = ids.hide(parsed.rows).with_columns(snapshot=number, shared_key=pl.col("record_key").is_duplicated())
    carried = [name for name in parsed.rows.columns if name not in _NOT_FIELDS]
    fields = [name for name in dict.fromkeys([*STANDARD_FIELDS, *carried]) if name in carried]
    if "birth_date" in fields:
        rows = rows.with_columns(age=age_on(pl.col("birth_date"), parsed.as_of, project.valuation.age_basis))
    warehouse.append("intake.records", rows)
    for file in () if adjusted else parsed.files:
        where = {"as_of": parsed.as_of, "source": parsed.source, "file": file.name}
        warehouse.append("intake.files", [where | {"records": file.rows.height, "skipped": file.skipped}])
        warehouse.append("intake.headings", (where | {"field": n, "heading": h} for n, h in file.headings.items()))
    return _Stored(
        Snapshot(number, parsed.as_of, parsed.source, adjusted, superseded, for_valuation, in_use, rows.height, fields),
        ids.hide(parsed.findings),
        [m for f in parsed.files for m in control_totals(f.name, f.rows, f.declared_totals, f.stated_totals)],
        [FileUse(file.layout, file.formats, frozenset(file.headings)) for file in parsed.files],
    )
