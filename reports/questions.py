"""The workbook of data questions: a sheet for each kind, with a column for the answers."""

from pathlib import Path

import polars as pl

from muster.reports.exhibits import Cell, words
from muster.reports.workbook import HEADING, Book
from muster.sql.reader import Results
from muster.sql.vocabulary import CLEAR, CONFIRM, COVER, HEADINGS, REMOVE

QUESTIONS = "questions.xlsx"
# Nobody answers more by hand. So many of one kind call for an adjustment or a new file.
MOST_A_SHEET = 5_000
_WIDTHS = {
    "member_id": 14,
    "status": 20,
    "field": 22,
    "question": 70,
    "answer": 18,
    "comment": 30,
    "file": 24,
    "row": 8,
}
_HELP = (
    "Each sheet lists one kind of question about the member data. In the Answer column, please give:",
    "• the right value: a date as 1970-09-30, an amount on the same footing as "
    "the Value column (a benefit is for a year), or a code;",
    f"• {CONFIRM[0]}, if the value is right as it stands;",
    f"• {CLEAR[0]}, if there should be no value;",
    f"• {REMOVE[0]}, for the copy to leave out where a member is listed twice.",
    'Put quotation marks around a code that no other record has: "Tier 5".',
    f"A question with no member id is about a whole column. Answer {CONFIRM[0]}, or send a new file.",
    "For a member who has no record any more, answer deceased or withdrawn, or send the missing record.",
    "Put anything else under Comment. Sort and filter freely, but leave the other cells as they are.",
    "",
    "To use the answers, save this workbook in the project's answers folder and run Muster again.",
    "It holds member data, so send it as you would send the census.",
)


def write_questions(results: Results, path: Path) -> None:
    questions = results.frame("select * from report.questions order by position")
    kinds, at_stake = questions.partition_by("rule", as_dict=True), list(HEADINGS).index("at_stake")
    counts = dict(results.rows("select rule, questions from report.questions_by_rule").rows)
    with Book(path) as book:
        cover = book.sheet(COVER)
        cover.set_column(0, 0, 100)
        lines = [f"{words(rule)}: {_count(counts[rule])}" for (rule,) in kinds] or ["There are no questions."]
        for row, line in enumerate([*_HELP, "", *lines]):
            book.write(cover, row, 0, Cell(line, "text"))
        for (rule,), rows in kinds.items():
            sheet = book.sheet(words(rule))
            for column, (name, heading) in enumerate(HEADINGS.items()):
                sheet.set_column(column, column, _WIDTHS.get(name, 13))
                book.write(sheet, 0, column, Cell(heading, "text"), **HEADING)
            shown = rows.head(MOST_A_SHEET).select(pl.col(name).cast(pl.String) for name in HEADINGS)
            formats = [
                book.format(num_format="@", **({"bg_color": "#fff8dc", "border": 4} if n == "answer" else {}))
                for n in HEADINGS
            ]
            for row, values in enumerate(shown.iter_rows(), 1):
                for column, value in enumerate(values):
                    if column == at_stake and value is not None:
                        book.write(sheet, row, column, Cell(int(value), "money"))
                    else:
                        book.write_text(sheet, row, column, value, formats[column])
            sheet.freeze_panes(1, 1)
            sheet.autofilter(0, 0, shown.height, len(HEADINGS) - 1)


def _count(questions: int) -> str:
    more = (
        f", of which the first {MOST_A_SHEET:,} are listed; all are in results.questions"
        if questions > MOST_A_SHEET
        else ""
    )
    return f"{questions:,}{more}"
