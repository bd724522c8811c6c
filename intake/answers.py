"""The answers in workbooks of data questions. Each is applied, refused or reported."""

import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path

import polars as pl

from muster.intake.cells import EMPTY
from muster.intake.corrections import Correction, named_cells, typed_cells, values_by_field
from muster.intake.decoding import read_bytes
from muster.intake.grid import headings_found
from muster.intake.pseudonyms import is_hash
from muster.intake.tables import Table, frame_table
from muster.intake.workbooks.sheets import is_workbook, read_sheets
from muster.project.disks import make_private, make_private_folder
from muster.project.errors import DataError, Problem
from muster.project.fields import Field, squash
from muster.project.input_files import ANSWERS_FOLDER, answer_files
from muster.project.model import Project
from muster.project.notices import Notice, note, warning
from muster.project.questions import CLEAR, CONFIRM, COVER, HEADINGS, REMOVE
from muster.project.schema.inputs import Layout

col = pl.col

_NEEDED = ("member_id", "field", "value", "as_of", "source", "file", "row")
_FILLERS = r"\b(duplicate|dup|this|the|one|it|row|record|copy|please)\b|\W"
_QUOTED = r'^["“](.+)["”]$'


@dataclass
class Answers:
    corrections: list[Correction] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)
    is_filled_in: bool = False  # with an answer or a comment


def all_answers(project: Project, unsaved: Iterable[Path] = ()) -> Answers:
    """Those in the project's `answers` folder, and in any workbooks that a run would first copy there."""
    whole, names = Answers(), answer_files(project)
    for folder in sorted({name.rpartition("/")[0] for name in names} - {ANSWERS_FOLDER}):
        whole.notices.append(
            warning("data", f"The answers in {folder} are not used. Move them up into {ANSWERS_FOLDER}.")
        )
    files = {name: project.path(name) for name in names if name.count("/") == 1}
    for name, path in (files | {str(path): path for path in unsaved}).items():
        if (found := read_answers(project, path, name)) is None and name in files:
            remedy = "Keep it as a workbook, with its headings; or move it out of this folder."
            raise DataError(Problem(name, "This is not a workbook of data questions.", remedy))
        whole.corrections += found.corrections if found else ()
        whole.notices += found.notices if found else ()
    refuse_contradictions(whole.corrections)
    censuses = {(day, source) for day, source, _ in project.snapshots()}
    whole.notices += not_used(
        [c for c in whole.corrections if (c.as_of, c.source) not in censuses], "the project has no such census"
    )
    return whole


def not_used(answers: Sequence[Correction], why: str) -> Iterator[Notice]:
    if answers:
        more = f" and {len(answers) - 1:,} more" if len(answers) > 1 else ""
        yield warning("data", f"The answer at {answers[0].place}{more} had no effect: {why}.")


def read_answers(project: Project, path: Path, name: str) -> Answers | None:
    """None if the file is not a workbook of questions."""
    data, answers, is_ours = read_bytes(path, name), Answers(), False
    for title, grid in read_sheets(data, name, hidden=True) if is_workbook(data) else ():
        table = _with_our_headings(frame_table(grid, Layout(), list(HEADINGS.values())))
        is_cover, has_headings = (
            squash(title) == squash(COVER),
            headings_found(table.headings, list(HEADINGS.values())) > 5,
        )
        is_ours |= is_cover or has_headings
        if has_headings and table.column(HEADINGS["answer"]):
            _read_sheet(table, project, answers)
        elif not is_cover:
            lack = f"no column headed `{HEADINGS['answer']}`" if has_headings else "lost its headings"
            answers.notices.append(warning("data", f"{table.name} has {lack}, so any answers on it are not used."))
            answers.is_filled_in = True
    return answers if is_ours else None


def _with_our_headings(table: Table) -> Table:
    """People add their name to the column that they fill in."""
    headings = list(table.headings)
    for ours in (HEADINGS["answer"], HEADINGS["comment"]):
        alike = [i for i, heading in enumerate(headings) if re.search(rf"(?i)\b{ours}s?\b", heading)]
        if len(alike) > 1 and ours == HEADINGS["answer"]:
            raise DataError(Problem(table.name, "Several columns hold answers.", f"Keep one headed `{ours}`."))
        for position in alike[:1]:
            headings[position] = ours
    return replace(table, headings=headings)


def _read_sheet(table: Table, project: Project, answers: Answers) -> None:
    rows = named_cells(table, {**HEADINGS, "asked_row": HEADINGS["row"]})
    answers.is_filled_in |= bool(rows["answer"].count() or rows["comment"].count())
    word = col("answer").str.to_lowercase()
    rows = rows.drop_nulls("answer").with_columns(unknown=word.is_in(EMPTY))  # which must not erase a value
    if unknown := rows["unknown"].sum():
        answers.notices.append(
            note("data", f"{unknown:,} of the answers in {table.name} say only that it is not known.")
        )
    if (rows := rows.filter(~col("unknown"))).is_empty():
        return
    for name in (name for name in _NEEDED if not table.column(HEADINGS[name])):
        remedy = "Restore it from the run's own questions.xlsx."
        raise DataError(Problem(table.name, f"There is no column headed `{HEADINGS[name]}`.", remedy))
    word = word.str.strip_chars(" .!")
    rows = rows.with_columns(
        col("source").str.to_lowercase(),
        confirms=word.is_in(CONFIRM),
        removes=word.str.replace_all(_FILLERS, "").is_in(REMOVE),
        quoted=col("answer").str.contains(_QUOTED),
        whole_column=col("member_id").is_null() & col("asked_row").is_null() & col("question").is_not_null(),
        row_number=col("asked_row").str.extract(r"^(\d{1,12})(?:\.0+)?$").cast(pl.Int64),
    )
    is_value = ~(col("confirms") | col("removes") | word.is_in(CLEAR))
    rows = rows.with_columns(answer=pl.when(is_value).then(col("answer").str.replace(_QUOTED, "${1}")))
    _refuse_what_is_unclear(table, rows)
    answers.corrections += _corrections(table, rows.with_columns(col("field").fill_null("member_id")), project)


def _refuse_what_is_unclear(table: Table, rows: pl.DataFrame) -> None:
    lost = pl.any_horizontal(col("as_of", "source", "file").is_null()) | (
        col("row_number").is_null() & ~col("whole_column")
    )
    for wrong, cause, remedy in (
        (lost, "The answer has lost the census date, source, file or row of its question.", "Restore those cells."),
        (
            col("whole_column") & ~col("confirms"),
            f"The question is about a whole column, so the only answer is `{CONFIRM[0]}`.",
            "To change the column, mend the file or its layout, or add an adjustment.",
        ),
        (
            col("field").is_null() & ~col("confirms") & ~col("removes"),
            "The answer has no field.",
            "Name the field to change, or move the answer to the comment column.",
        ),
    ):
        for row in rows.filter(wrong)["row"]:
            raise DataError(Problem(f"{table.name}, row {row}", cause, remedy))


def _corrections(table: Table, rows: pl.DataFrame, project: Project) -> Iterator[Correction]:
    days = typed_cells(table, Field("as_of", "date"), rows, "as_of", project)
    values = values_by_field(table, rows, "answer", project)
    asked = values_by_field(table, rows, "value", project, strict=False)
    for row, day, value, about in zip(rows.iter_rows(named=True), days, values, asked, strict=True):
        is_free_text = isinstance(value, str) and not project.field(row["field"]).codes
        offered = row["answer"] == row["prior_value"] or f" has {row['answer']} here" in (row["question"] or "")
        answer = Correction(
            table.name,
            row["row"],
            row["source"],
            day,
            row["member_id"],
            row["field"],
            value,
            asked_at=None if row["whole_column"] else (row["file"], row["row_number"]),
            confirms=row["confirms"],
            removes=row["removes"],
            column=(row["file"], row["question"]) if row["whole_column"] else None,
            is_unproven=is_free_text and not (row["quoted"] or offered),
        )
        yield answer if isinstance(about, str) and is_hash(about) else replace(answer, asked_about=about)


def refuse_contradictions(answers: Sequence[Correction]) -> None:
    """Two values that differ are found when they are applied."""
    confirmed = {(a.as_of, a.source, a.asked_at, a.member_id, a.field, a.asked_about): a for a in answers if a.confirms}
    for answer in (a for a in answers if not a.confirms and (a.removes or a.value != a.asked_about)):
        key = (answer.as_of, answer.source, answer.asked_at, answer.member_id, answer.field, answer.asked_about)
        if other := confirmed.get(key):
            cause = f"It changes `{answer.field}`, which {other.place} says is right."
            raise DataError(Problem(answer.place, cause, "Keep one of them."))


def rescue_answers(project: Project, workbooks: Iterable[Path]) -> list[Path]:
    """What is typed into a run's own workbook would be overwritten, so that is first copied to `answers`."""
    copies = []
    for workbook in workbooks:
        kept = (
            project.folder
            / ANSWERS_FOLDER
            / f"questions-{sha256(read_bytes(workbook, str(workbook))).hexdigest()[:8]}.xlsx"
        )
        if not kept.exists() and (answers := read_answers(project, workbook, str(workbook))) and answers.is_filled_in:
            make_private_folder(kept.parent)
            make_private(Path(shutil.copyfile(workbook, kept)))
        copies += [kept] * kept.exists()
    return copies
