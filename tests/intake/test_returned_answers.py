"""Workbooks as administrators return them. In most, the birth date of 0107 is answered with 1951-12-03."""

from datetime import date

import openpyxl
import pytest

from muster import DataError
from support import analyze, copy_of, warnings

IGNORED, UNCLEAR = "answers/answers-silently-ignored", "answers/unclear-messages"
APPLIED = "select member_id, field, after from results.adjustments"


def answer_with(folder, text):
    """In place of each answer in the project's workbook."""
    book = openpyxl.load_workbook(path := folder / "answers" / "questions.xlsx")
    for sheet in book:
        for heading in (cell for row in sheet.iter_rows(max_row=8) for cell in row if cell.value == "Answer"):
            for (cell,) in sheet.iter_rows(heading.row + 1, None, heading.column, heading.column):
                cell.value = cell.value and text
    book.save(path)
    return folder


@pytest.mark.parametrize("case", [f"{IGNORED}/answer_renamed", f"{IGNORED}/source_Raw", f"{UNCLEAR}/desktop_ini"])
def test_it_is_applied(tmp_path, case):
    assert analyze(copy_of(case, tmp_path))(APPLIED) == [("0107", "birth_date", str(date(1951, 12, 3)))]


@pytest.mark.parametrize(("case", "phrase"), [("header_deleted", "lost its headings"), ("subfolder", "answers/2023")])
def test_it_is_reported(tmp_path, case, phrase):
    query = analyze(copy_of(f"{IGNORED}/{case}", tmp_path))
    assert query(APPLIED) == [] and phrase in warnings(query)


@pytest.mark.parametrize(
    ("case", "phrase"),
    [
        (f"{IGNORED}/id_deleted", "no column headed `Member id`"),
        (f"{IGNORED}/id_renamed", "no column headed `Member id`"),
        (f"{IGNORED}/ok_vs_value", "says is right"),
        (f"{UNCLEAR}/value_deleted", "no column headed `Value`"),
        ("answers/crashes/row_cell", r"\[Mismatch\], row 3: The answer has lost"),
        ("answers/remark-becomes-value/tier", r"\[Mismatch\], row 2: .* may be a remark"),
    ],
)
def test_it_is_refused(tmp_path, case, phrase):
    with pytest.raises(DataError, match=phrase):
        analyze(copy_of(case, tmp_path))


def test_quotation_marks_make_any_text_a_value(tmp_path):
    folder = answer_with(copy_of("answers/remark-becomes-value/tier", tmp_path), '"Tier 9"')
    assert {after for _, _, after in analyze(folder)(APPLIED)} == {"Tier 9"}


def test_an_answer_removes_a_duplicate(tmp_path):
    query = analyze(copy_of("answers/remark-becomes-value/dup", tmp_path))
    assert query("select count(*), sum(pvb) from results.member_values") == [(4, pytest.approx(811_646, abs=1))]


def test_a_remark_is_not_an_id(tmp_path):
    with pytest.raises(DataError, match="may be a remark"):
        analyze(answer_with(copy_of("answers/remark-becomes-value/dup", tmp_path), "ask payroll"))
