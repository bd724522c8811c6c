"""The step that reads the inputs, adjusts them and loads them into the warehouse."""

import re
from dataclasses import asdict, replace
from datetime import date

import polars as pl

from muster.flows.context import Run, Snapshot
from muster.intake.adjustments import ANSWERS, Adjuster
from muster.intake.corrections import all_answers
from muster.intake.pseudonyms import Pseudonyms
from muster.intake.snapshots import ParsedSnapshot, Reader
from muster.project.calendar import add_years, age_on
from muster.project.errors import DataError, Problem, Problems, ProjectError
from muster.project.fields import STANDARD_FIELDS, STATUSES
from muster.project.model import FILE_NAME, TODO, undecided_lines
from muster.project.rules.parsing import masked
from muster.project.schema.review import Adjustment
from muster.validations.catalog import unknown_names
from muster.validations.measures import control_totals

_NOT_FIELDS = ("row_id", "file", "row", "record_key")


def load_inputs(run: Run) -> None:
    """Reads everything that the project names before giving up, so that all problems show at once."""
    project, reader, problems = run.project, Reader(run.project), Problems()
    ids = Pseudonyms(project)
    with problems.gathered():
        if unknown := list(unknown_names(project)):
            raise ProjectError(*unknown)
    for name in project.assumptions:
        with problems.gathered():
            run.bases[name] = run.build_assumption_set(name)
    with problems.gathered():
        run.answers = all_answers(project)
    wanted = list(project.snapshots())
    for done, (as_of, source, entries) in enumerate(wanted):
        run.advance(done, len(wanted))
        with problems.gathered():
            _load_census(run, reader, reader.snapshot(as_of, source, entries))
    if project.history:
        with problems.gathered():
            _load_history(run, reader)
    problems.raise_any()
    if lines := undecided_lines(project.folder / FILE_NAME):
        numbers = ", ".join(map(str, lines))
        run.notice("data", "warning", f"{FILE_NAME} still has guesses marked {TODO}, on lines {numbers}.")
    run.warehouse.append("intake.snapshots", map(asdict, run.snapshots))
    answered = ({"as_of": a.as_of, "source": a.source, "member_id": a.member_id, "field": a.field} for a in run.answers)
    run.warehouse.append("intake.answered", ids.hide(pl.DataFrame(list(answered))))
    statuses = enumerate(STATUSES.values())
    run.warehouse.append(
        "meta.statuses",
        ({"position": i, "status": s.name, "label": s.label, "role": s.role} for i, s in statuses),
    )


def _load_census(run: Run, reader: Reader, snapshot: ParsedSnapshot) -> None:
    project, as_of, source = run.project, snapshot.as_of, snapshot.source
    adjuster = Adjuster.start(reader, snapshot)
    adjuster.answer([answer for answer in run.answers if not answer.confirms])
    steps = [{"step": 0, "rule": ANSWERS, "action": "corrections"}] if adjuster.log.height else []
    for number, step in enumerate(project.adjustments, 1):
        if step.applies_to(as_of, source):
            adjuster.apply(number, step)
            steps.append(
                {
                    "step": number,
                    "rule": step.name,
                    "action": step.action,
                    "definition": _definition(step),
                    "reason": step.reason,
                }
            )
    where = {"as_of": as_of, "source": source}
    run.warehouse.append("intake.steps", (where | step for step in steps))
    run.warehouse.append(
        "intake.adjustments", Pseudonyms(project).hide(adjuster.log).with_columns(as_of=as_of, source=pl.lit(source))
    )
    for_valuation = project.valuation_sources[as_of] == source
    in_use = for_valuation and as_of in project.dates_in_use
    if adjuster.log.is_empty():
        _store(run, replace(snapshot, findings=adjuster.findings), for_valuation=for_valuation, in_use=in_use)
        return
    if adjuster.rows.is_empty():
        raise DataError(Problem(snapshot.files[0].name, "The adjustments exclude every record.", "Check their `when`."))
    _store(run, snapshot, superseded=True)
    ids = reader.new_ids(adjuster.rows.height)
    renumbered = pl.col("row_id").replace_strict(adjuster.rows["row_id"], ids, default=None)
    adjusted = replace(
        snapshot, rows=adjuster.rows.with_columns(ids), findings=adjuster.findings.with_columns(renumbered)
    )
    _store(run, adjusted, adjusted=True, for_valuation=for_valuation, in_use=in_use)


def _load_history(run: Run, reader: Reader) -> None:
    study = run.project.experience
    as_of = (study and study.to) or max(run.project.valuation_sources, default=date.today())
    # A history often runs on past the study, and its two-digit years must not be taken for the last century's.
    history = reader.snapshot(add_years(as_of, 5), "history", run.project.history)
    _store(run, replace(history, as_of=as_of), for_valuation=True, in_use=bool(study and study.method == "exact"))


def _store(
    run: Run,
    snapshot: ParsedSnapshot,
    *,
    adjusted: bool = False,
    superseded: bool = False,
    for_valuation: bool = False,
    in_use: bool = False,
) -> None:
    number, ids = len(run.snapshots), Pseudonyms(run.project)
    rows = ids.hide(snapshot.rows)
    fields = [
        name
        for name in dict.fromkeys([*STANDARD_FIELDS, *rows.columns])
        if name in rows.columns and name not in _NOT_FIELDS
    ]
    run.snapshots.append(
        Snapshot(
            number,
            snapshot.as_of,
            snapshot.source,
            adjusted,
            superseded,
            for_valuation,
            in_use,
            rows.height,
            fields,
        )
    )
    rows = rows.with_columns(snapshot=number, shared_key=pl.col("record_key").is_duplicated())
    if "birth_date" in fields:
        rows = rows.with_columns(age=age_on(pl.col("birth_date"), snapshot.as_of, run.project.valuation.age_basis))
    run.warehouse.append("intake.records", rows)
    run.findings[number] = [ids.hide(snapshot.findings)]
    run.measures[number] = [
        measure
        for file in snapshot.files
        for measure in control_totals(file.name, file.rows, file.declared_totals, file.stated_totals)
    ]
    if not adjusted:
        where = {"as_of": snapshot.as_of, "source": snapshot.source}
        for file in snapshot.files:
            counts = {"file": file.name, "records": file.rows.height, "skipped": file.skipped}
            run.warehouse.append("intake.files", [where | counts])
            headings = ({"file": file.name, "field": n, "heading": h} for n, h in file.headings.items())
            run.warehouse.append("intake.headings", (where | heading for heading in headings))


def _definition(step: Adjustment) -> str:
    """The adjustment in words."""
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
