"""The data questions, to answer in place."""

from collections.abc import Iterator

from muster.explorer.answer_book import BOOK, question_key, save_answers, saved_lines
from muster.explorer.controls import Block, Entry, Filters, Form
from muster.explorer.visit import Visit
from muster.project.errors import DataError, Problem
from muster.project.questions import CLEAR, CONFIRM, REMOVE
from muster.reports.exhibits import Exhibit, Style, words

_COLUMNS: list[tuple[str, Style]] = [
    *((heading, "text") for heading in ("Member", "Field", "Value", "Last year", "Question")),
    ("At stake", "dollars"),
    *((heading, "text") for heading in ("Answer", "Note", "Saved (UTC)")),
]
_HELP = (
    f"Answer with the right value, such as 1970-09-30 or a yearly amount; “{CONFIRM[0]}” if it is right as it stands; "
    f"“{CLEAR[0]}” if there should be none; or “{REMOVE[0]}” for the copy to leave out of a member listed twice. "
    "Errors come first, and then the most at stake."
)


def show(visit: Visit) -> Iterator[Block]:
    counts = visit.results.rows(
        "select rule, questions from report.questions_by_rule order by questions desc, rule"
    ).rows
    if not counts:
        yield "There are no questions. Any findings in a history are under All tables, in results.findings."
        return
    rule = visit.choice("rule", "Questions", {"": "All"} | {rule: f"{words(rule)} ({n:,})" for rule, n in counts})
    yield Filters([rule])
    yield _HELP
    asked = visit.results.ask("explorer/questions", rule=rule.value, **visit.window)
    saved, rows = {question_key(line): line for line in saved_lines(visit.run.project)}, []
    for row in asked.iter_rows(named=True):
        line, place = saved.get(question_key(row), {}), f"{row['run_position']}"
        rows.append(
            (
                *(visit.member(row), words(row["field"]), row["value"], row["prior_value"]),
                f"{row['question']} ({row['file']}{f', row {number}' if (number := row['row']) else ''})",
                row["at_stake"],
                Entry(line.get("answer"), "text", f"answer {place}", "Answer"),
                Entry(line.get("comment"), "text", f"comment {place}", "Note"),
                line.get("time"),
            )
        )
    table = visit.listing(Exhibit("Data questions", _COLUMNS, rows), asked["total"][0] if rows else 0)
    yield Form({"save": "Save answers"}, tables=[table])


def answer(visit: Visit) -> tuple[str, str]:
    project, changed = visit.run.project, []
    saved = {question_key(line): line for line in saved_lines(project)}
    asked = visit.results.ask("explorer/questions", rule=visit.asked.get("rule", ""), **visit.window)
    places = {f"answer {place}" for place in asked["run_position"]}
    if {name for name in visit.posted if name.startswith("answer ")} - places:
        raise DataError(Problem("Nothing was saved", "The run has been replaced since those questions were shown."))
    for row in asked.iter_rows(named=True):
        # Only what was changed on this page counts, since another may have saved answers meanwhile.
        edits = {name: visit.edited(f"{name} {row['run_position']}") for name in ("answer", "comment")}
        if typed := {name: text for name, text in edits.items() if text is not None}:
            line = saved.get(question_key(row), {})
            changed.append(row | {name: line.get(name) for name in edits} | typed)
    if not changed:
        return visit.again(), "Nothing has changed."
    save_answers(project, visit.results, changed)
    return visit.again(), f"Saved {len(changed):,} in {BOOK}. The next `muster run` uses them."
