"""The step that reads the inputs, adjusts them and loads them into the warehouse."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

import polars as pl

from muster.experience.cells import study_template_names
from muster.flows.census import StoredCensus
from muster.flows.context import Context
from muster.intake.adjustments import ANSWERS, Adjuster
from muster.intake.answers import Answers, all_answers
from muster.intake.codebook import CodeBook
from muster.intake.corrections import Correction
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.rates.files import read_rate_file
from muster.intake.snapshots import ParsedSnapshot, Reader
from muster.intake.texts import is_repeated
from muster.project.basis import AssumptionSet
from muster.project.build_basis import build_assumption_set
from muster.project.calendar import add_years, age_on
from muster.project.disclosure import describe_adjustment
from muster.project.errors import DataError, Problem, Problems, ProjectError
from muster.project.fields import MEMBER_COUNT, STANDARD_FIELDS, STATUSES
from muster.project.model import Project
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
    files: Sequence[FileUse]
    codes: CodeBook
    ids: Pseudonyms
    hidden_codes: Mapping[str, Collection[str]]  # by field, the values that the report may not show


@dataclass(frozen=True)
class ToValidate:
    answers: Sequence[Correction]
    findings: Mapping[int, pl.DataFrame]  # of reading, by snapshot
    control_totals: Mapping[int, list[Measure]]  # by snapshot


@dataclass(frozen=True)
class _Read:
    parsed: ParsedSnapshot
    adjusted: bool = False
    superseded: bool = False
    for_valuation: bool = False
    in_use: bool = False
    changes: pl.DataFrame | None = None  # that led to it


@dataclass(frozen=True)
class _Stored:
    snapshot: Snapshot
    findings: pl.DataFrame
    control_totals: list[Measure]
    files: list[FileUse]


def read_inputs(context: Context, unsaved: Sequence[Path] = ()) -> tuple[Inputs, ToValidate]:
    """Reads everything that the project names before giving up, so that all problems show at once."""
    project, problems, answers = context.project, Problems(), Answers()
    assumption_sets = read_assumptions(project, problems)
    with problems.gathered():
        answers = all_answers(project, unsaved)
    codes = CodeBook(project, assumption_sets)
    ids, snapshots = Pseudonyms(project, codes), _read_all(context, answers.corrections, codes, problems)
    # What is a code shows only when every file has been read, and nothing else may be stored unhashed.
    stored, last = list[_Stored](), list[Callable[[], _Stored]]()
    for number, each in enumerate(list(snapshots) if project.hash_ids else snapshots):
        stored += (wait() for wait in last)  # each is stored while the next is read
        last = [context.warehouse.meanwhile(partial(_store, context, ids, number, each))]
        del each
    stored += (wait() for wait in last)
    problems.raise_any()
    inputs = Inputs(
        assumption_sets,
        StoredCensus(context.warehouse, [each.snapshot for each in stored]),
        [file for each in stored for file in each.files],
        codes,
        ids,
        {name: ids.as_stored(name, codes.unknown(name)) for name in sorted(codes.fields)},
    )
    context.notify(answers.notices)
    _record(context, inputs, answers.corrections)
    name_the_fields(context, inputs)
    return inputs, ToValidate(
        answers.corrections,
        {each.snapshot.snapshot: each.findings for each in stored},
        {each.snapshot.snapshot: each.control_totals for each in stored},
    )


def read_assumptions(project: Project, problems: Problems) -> dict[str, AssumptionSet]:
    assumption_sets = {}
    with problems.gathered():
        if unknown := list(unknown_names(project)):
            raise ProjectError(*unknown)
    for name in project.assumptions:
        with problems.gathered():
            assumption_sets[name] = build_assumption_set(project, name, partial(read_rate_file, project))
    return assumption_sets


def name_the_fields(context: Context, inputs: Inputs) -> None:
    """To the templates of the warehouse's SQL."""
    snapshots, columns = inputs.census.snapshots, context.warehouse.columns("intake.records")
    context.warehouse.set_template_names(
        is_grouped=MEMBER_COUNT in columns,
        member_count=f'"{MEMBER_COUNT}"' if MEMBER_COUNT in columns else "1",
        comparisons=[comparison.for_templates for comparison in comparisons(snapshots)],
        **study_template_names(context.project, inputs.assumption_sets, snapshots, columns),
    )


def _read_all(context: Context, answers: Sequence[Correction], codes: CodeBook, problems: Problems) -> Iterator[_Read]:
    reader, wanted = Reader(context.project), list(context.project.snapshots())
    for done in range(len(wanted) + bool(context.project.history)):
        context.advance(done, len(wanted))
        found = []
        with problems.gathered():
            found = (
                _census(context, reader, reader.snapshot(*wanted[done]), answers)
                if wanted[done:]
                else [_history(reader)]
            )
        while found:  # and nothing here holds one that has been stored
            codes.note(found[0].parsed.rows)
            yield found.pop(0)


def _record(context: Context, inputs: Inputs, answers: Sequence[Correction]) -> None:
    warehouse = context.warehouse
    warehouse.append("intake.snapshots", map(asdict, inputs.census.snapshots))
    answered = [{name: getattr(a, name) for name in ("as_of", "source", "member_id", "field")} for a in answers]
    warehouse.append("intake.answered", inputs.ids.hide_values(pl.DataFrame(answered, infer_schema_length=None)))
    warehouse.append(
        "meta.hidden_codes", ({"field": n, "code": c} for n, codes in inputs.hidden_codes.items() for c in codes)
    )
    statuses = enumerate(STATUSES.values())
    warehouse.append(
        "meta.statuses", ({"position": i, "status": s.name, "label": s.label, "role": s.role} for i, s in statuses)
    )


def _census(context: Context, reader: Reader, parsed: ParsedSnapshot, answers: Sequence[Correction]) -> list[_Read]:
    """The census as received, and if anything changed it, as adjusted."""
    project, as_of, source = context.project, parsed.as_of, parsed.source
    adjuster = Adjuster.start(reader, parsed)
    adjuster.answer(list(answers))
    steps = [{"step": 0, "rule": ANSWERS, "action": "corrections"}] if adjuster.log.height else []
    for position, step in enumerate(project.adjustments, 1):
        if step.applies_to(as_of, source):
            adjuster.apply(position, step)
            about = {"definition": describe_adjustment(step), "reason": step.reason}
            steps.append({"step": position, "rule": step.name, "action": step.action, **about})
    context.warehouse.append("intake.steps", ({"as_of": as_of, "source": source} | step for step in steps))
    context.notify(remark for file in parsed.files for remark in file.remarks)
    for_valuation = project.valuation_sources[as_of] == source
    use = _Read(parsed, for_valuation=for_valuation, in_use=for_valuation and as_of in project.dates_in_use)
    if adjuster.log.is_empty():
        return [replace(use, parsed=replace(parsed, findings=adjuster.findings))]
    if adjuster.rows.is_empty():
        raise DataError(Problem(parsed.files[0].name, "The adjustments exclude every record.", "Check their `when`."))
    ids = reader.new_ids(adjuster.rows.height)
    renumbered = pl.col("row_id").replace_strict(adjuster.rows["row_id"], ids, default=None)
    adjusted = replace(
        parsed, rows=adjuster.rows.with_columns(ids), findings=adjuster.findings.with_columns(renumbered)
    )
    return [_Read(parsed, superseded=True), replace(use, parsed=adjusted, adjusted=True, changes=adjuster.log)]


def _history(reader: Reader) -> _Read:
    study, as_of = reader.project.experience, reader.project.history_date
    # A history often runs on past the study, and its two-digit years must not be taken for the last century's.
    history = replace(reader.snapshot(add_years(as_of, 5), "history", reader.project.history), as_of=as_of)
    return _Read(history, for_valuation=True, in_use=bool(study and study.method == "exact"))


def _store(context: Context, ids: Pseudonyms, number: int, read: _Read) -> _Stored:
    project, warehouse, parsed, adjusted = context.project, context.warehouse, read.parsed, read.adjusted
    rows = ids.hide(parsed.rows)
    rows = rows.with_columns(snapshot=number, shared_key=is_repeated(rows["record_key"]))
    if read.changes is not None:
        changes = ids.hide_values(read.changes).with_columns(as_of=parsed.as_of, source=pl.lit(parsed.source))
        warehouse.append("intake.adjustments", changes)
    carried = [name for name in parsed.rows.columns if name not in _NOT_FIELDS]
    fields = sorted(carried, key=[*STANDARD_FIELDS, *carried].index)
    if "birth_date" in fields:
        rows = rows.with_columns(age=age_on(pl.col("birth_date"), parsed.as_of, project.valuation.age_basis))
    warehouse.append("intake.records", rows)
    for file in () if adjusted else parsed.files:
        where = {"as_of": parsed.as_of, "source": parsed.source, "file": file.name}
        warehouse.append("intake.files", [where | {"records": file.rows.height, "skipped": file.skipped}])
        warehouse.append("intake.headings", (where | {"field": n, "heading": h} for n, h in file.headings.items()))
    supplied = sorted({name for file in parsed.files for name in file.supplied})
    return _Stored(
        Snapshot(
            number,
            parsed.as_of,
            parsed.source,
            adjusted,
            read.superseded,
            read.for_valuation,
            read.in_use,
            rows.height,
            fields,
            supplied,
        ),
        ids.hide_values(parsed.findings),
        [
            m
            for f in parsed.files
            for m in control_totals(f.name, f.rows, f.declared_totals, f.stated_totals, project.count_fields)
        ],
        [FileUse(file.layout, file.formats, frozenset(file.headings)) for file in parsed.files],
    )
