"""The workbook in which the explorer keeps answers. A run reads it as it does any other in `answers`."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from io import BytesIO
from math import inf
from typing import Any

from muster.intake.answers import Answers, read_answers, refuse_contradictions
from muster.intake.corrections import Correction
from muster.intake.decoding import read_bytes
from muster.intake.remarks import refuse_remarks
from muster.intake.tables import frame_table
from muster.intake.workbooks.sheets import read_sheets
from muster.project.calendar import LAST_AGE, add_years
from muster.project.disks import make_private, make_private_folder
from muster.project.errors import DataError, Problem
from muster.project.fields import STANDARD_FIELDS
from muster.project.input_files import ANSWERS_FOLDER, answer_files
from muster.project.model import Project
from muster.project.questions import CONFIRM, HEADINGS
from muster.project.schema.inputs import Layout
from muster.reports.workbook import HEADING, Book
from muster.sql.reader import Results
from muster.sql.warehouse import identifier
from muster.validations.severity import NEVER_RIGHT

BOOK = f"{ANSWERS_FOLDER}/explorer.xlsx"
_COLUMNS = HEADINGS | {"time": "Time (UTC)"}
_NEEDED = ("member_id", "status", "birth_date", "sex", "service", "salary", "annual_benefit")
_QUESTION = ("member_id", "field", "as_of", "source", "file", "row", "question")

Line = dict[str, str | None]  # by the keys of _COLUMNS


def question_key(row: Mapping[str, Any]) -> tuple[str, ...]:
    return tuple("" if row[name] is None else " ".join(str(row[name]).split()) for name in _QUESTION)


def saved_lines(project: Project) -> list[Line]:
    """Oldest first. The book is written anew each time, so one that someone has added to is refused, not lost."""
    if not (path := project.path(BOOK)).is_file():
        return []
    sheets = list(read_sheets(read_bytes(path, BOOK), BOOK, hidden=True))
    table = frame_table(sheets[0][1], Layout(), list(_COLUMNS.values()))
    if len(sheets) > 1 or list(table.headings) != list(_COLUMNS.values()):
        raise DataError(
            Problem(BOOK, "Its sheets or columns have been changed.", "Rename it. Its answers still count.")
        )
    return table.cells.select(**{name: table.column(heading) for name, heading in _COLUMNS.items()}).to_dicts()


def save_answers(project: Project, results: Results, answered: Sequence[Mapping[str, Any]]) -> None:
    """Questions, each with its `answer` and `comment`. All are saved or none. An earlier answer becomes a comment."""
    now, lines = f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}", saved_lines(project)
    new = [{name: None if row.get(name) in (None, "") else str(row[name]) for name in _COLUMNS} for row in answered]
    for line, question in zip(new, answered, strict=True):
        if _confirms(line) and question["rule"] in NEVER_RIGHT:
            remedy = "Give the right value, or mend the file."
            raise DataError(Problem(_unsaved(line), "This error cannot be right as it stands.", remedy))
        for position, old in enumerate(lines):
            if question_key(old) == question_key(line) or _replaces(line, old):
                if old["answer"] and not (_confirms(old) or _confirms(line)):  # the file still has what it had
                    line["value"] = old["value"]
                lines[position] = _withdrawn(old)
    path = project.path(BOOK)
    draft = path.with_name(f".{path.name}")  # a run takes no notice of such a name
    make_private_folder(path.parent)
    try:
        draft.touch(mode=0o600)
        draft.write_bytes(_as_workbook([*lines, *(line | {"time": now} for line in new)]))
        try:
            _check(project, results, read_answers(project, draft, BOOK) or Answers())
        except DataError as error:
            raise DataError(*(_placed(problem, new, len(lines) + 2) for problem in error.problems)) from None
        make_private(draft)
        draft.replace(path)
    except OSError as error:
        raise DataError(Problem(BOOK, f"It cannot be saved: {error.strerror}.", "Close it in Excel.")) from None
    finally:
        draft.unlink(missing_ok=True)


def _confirms(line: Line) -> bool:
    return (line["answer"] or "").lower().strip(" .!") in CONFIRM


def _replaces(new: Line, old: Line) -> bool:
    """A cell has one value, though it may have several questions. To confirm a value given earlier is to keep it."""
    if not (new["answer"] and old["answer"]) or question_key(new)[:-1] != question_key(old)[:-1]:
        return False
    return not _confirms(new) or (not _confirms(old) and new["value"] == old["value"])


def _unsaved(line: Line) -> str:
    return f"Nothing was saved. Member {line['member_id'] or '(no id)'}, {line['field'] or 'record'}"


def _withdrawn(line: Line) -> Line:
    if line["answer"] is None:
        return line
    return line | {"answer": None, "comment": f"Later changed from: {line['answer']}. {line['comment'] or ''}".strip()}


def _as_workbook(lines: Sequence[Line]) -> bytes:
    with Book(made := BytesIO()) as book:
        sheet, text = book.sheet("From the explorer"), book.format(num_format="@")
        sheet.set_column(0, len(_COLUMNS), 18)
        for column, (name, heading) in enumerate(_COLUMNS.items()):
            book.write_text(sheet, 0, column, heading, book.format(**HEADING))
            for row, line in enumerate(lines, 1):
                book.write_text(sheet, row, column, line[name], text)
    return made.getvalue()


def _check(project: Project, results: Results, ours: Answers) -> None:
    """As a run would, so that no answer given here stops the next one."""
    names = (name for name in answer_files(project) if name != BOOK and name.count("/") == 1)
    books = (read_answers(project, project.path(name), name) for name in names)
    others = [answer for book in books if book for answer in book.corrections]
    refuse_contradictions([*others, *ours.corrections])
    values = {_cell(answer): answer for answer in others if not answer.confirms}
    carried = results.frame("from intake.records limit 0").columns
    for answer in ours.corrections:
        if answer.confirms:
            continue
        if not answer.removes and (fault := _fault(project, answer)):
            raise DataError(Problem(answer.place, fault, "Give the right value."))
        if (other := values.setdefault(_cell(answer), answer)).value != answer.value:
            raise DataError(Problem(answer.place, f"There is another answer at {other.place}.", "Change that one."))
        if answer.removes and _copies_left(results, answer, [*others, *ours.corrections]) < 1:
            raise DataError(Problem(answer.place, "That would remove the member's last record.", "Keep one."))
        if answer.is_unproven:
            field = identifier(answer.field if answer.field in carried else "snapshot")
            query = f"select distinct {field} from intake.records semi join ({_RECEIVED}) using (snapshot)"
            refuse_remarks([answer], results.frame(query, day=answer.as_of, source=answer.source), project)


_RECEIVED = "from intake.snapshots where as_of = $day and source = $source and not adjusted"


def _fault(project: Project, answer: Correction) -> str | None:
    """Why the answer would have its record set aside."""
    value, day = answer.value, answer.as_of or date.max
    if value is None:
        is_needed = answer.field in _NEEDED and project.valuation_sources.get(day) == answer.source
        return "A member cannot be valued without it." if is_needed else None
    if isinstance(value, float) and not 0 <= value <= (1 if project.field(answer.field).kind == "share" else inf):
        return "It is below 0, or is a share above 1." if answer.field in STANDARD_FIELDS else None
    if isinstance(value, date) and answer.field == "birth_date" and not add_years(day, -LAST_AGE) <= value <= day:
        return f"It is after the census, or over {LAST_AGE} years before."
    return None


def _cell(answer: Correction) -> tuple[object, ...]:
    return answer.as_of, answer.source, answer.asked_at, answer.member_id, answer.field


def _copies_left(results: Results, answer: Correction, answers: Sequence[Correction]) -> int:
    """Of the record that it is about, with the same key."""
    query = f"""
        with received as (from intake.records semi join ({_RECEIVED}) using (snapshot))
        select file, row from received semi join (from received where (file, row) = ($file, $row)) using (record_key)
    """
    (file, row), census = answer.asked_at or ("", 0), (answer.as_of, answer.source)
    copies = results.rows(query, day=answer.as_of, source=answer.source, file=file, row=row).rows
    removed = {each.asked_at for each in answers if each.removes and (each.as_of, each.source) == census}
    return len(set(copies) - removed) if copies else 1


def _placed(problem: Problem, new: Sequence[Line], first_row: int) -> Problem:
    """Names the question on the page, in place of a row of a workbook that was not saved."""
    for row, line in enumerate(new, first_row):
        if problem.place.startswith(BOOK) and problem.place.endswith(f", row {row}"):
            return Problem(_unsaved(line), problem.cause, problem.remedy.replace("the comment column", "the note"))
    return problem
