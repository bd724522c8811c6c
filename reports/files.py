"""Writes a run's report, its workbook of exhibits and its data questions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import jinja2

from muster.reports.exhibits import Section
from muster.reports.questions import QUESTIONS, write_questions
from muster.reports.sections import (
    accounting,
    basis,
    data_review,
    economy,
    experience,
    funding,
    gain_loss,
    history,
    liabilities,
    matching,
    membership,
    replication,
    risk,
    summary,
)
from muster.reports.workbook import write_workbook
from muster.sql.reader import Results
from muster.sql.vocabulary import day_in_words

REPORT, WORKBOOK = "report.html", "results.xlsx"
Begin = Callable[[Callable[[], None]], Callable[[], None]]

SECTIONS = {
    "Key results": summary.blocks,
    "Data review": data_review.blocks,
    "Raw against processed data": matching.blocks,
    "Membership": membership.blocks,
    "Experience": experience.blocks,
    "Liabilities": liabilities.blocks,
    "Replication": replication.blocks,
    "Funding": funding.blocks,
    "Gain and loss": gain_loss.blocks,
    "History": history.blocks,
    "Accounting": accounting.blocks,
    "Economic assumptions": economy.blocks,
    "Risk": risk.blocks,
    "Methods, assumptions and provisions": basis.blocks,
}


def write_reports(warehouse: Path, folder: Path, begin: Begin = lambda work: work) -> None:
    """`begin` may start some work elsewhere. It gives a function that returns when the work is done."""
    questions = begin(partial(_write_questions, warehouse, folder / QUESTIONS))
    try:
        with Results(warehouse) as results:
            run = results.frame("select * from report.title_page").row(0, named=True)
            sections = [Section(title, list(blocks(results))) for title, blocks in SECTIONS.items()]
        sections = [section for section in sections if section.blocks]
        workbook = begin(partial(write_workbook, run["name"], sections, folder / WORKBOOK))
        try:
            page = templates().get_template("report.html").render(run=run, sections=sections)
            (folder / REPORT).write_text(page, encoding="utf-8")
        finally:  # nothing may still be writing when a failed run is thrown away
            workbook()
    finally:
        questions()


def _write_questions(warehouse: Path, path: Path) -> None:
    with Results(warehouse) as results:
        write_questions(results, path)


def templates(*packages: str) -> jinja2.Environment:
    """The report's, with those of any other packages that build on them."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (*packages, "muster.reports")]),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"day": day_in_words, "kind": lambda block: type(block).__name__}
    return environment
