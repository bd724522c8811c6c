"""The workbook of data questions goes out, and its answers come back as corrections."""

import openpyxl
import pytest

import muster
from support import RAW_AND_PROCESSED, analyze, command, edit, member, text_of, write_project, yearly


def answer(source, target, answers):
    book = openpyxl.load_workbook(source)
    for sheet in book.worksheets[1:]:
        columns = {cell.value: cell.column - 1 for cell in sheet[1]}
        for row in sheet.iter_rows(min_row=2):
            row[columns["Answer"]].value = answers.get(row[0].value)
    target.parent.mkdir(exist_ok=True)
    book.save(target)


@pytest.fixture
def asked(tmp_path):
    before = [member(name) for name in ("007", "=1+1", "big", "left")] + [member("gone", "retired")]
    after = [
        member("007", birth_date="30 Febuary"),
        member("=1+1", salary="=SUM(A1)"),
        member("big", salary=99_000),
        member("left", termination_date="2023-01-01"),
    ]
    write_project(tmp_path, {"census": yearly("a", "b")}, a=before, b=after)
    return muster.run(tmp_path, prefect=False).out / "questions.xlsx"


ANSWERS = {"007": "1975-08-12", "=1+1": 51_000, "big": "OK", "left": "empty", "gone": "Deceased"}


def test_answers_come_back_as_corrections(tmp_path, asked):
    book = openpyxl.load_workbook(asked)
    assert book.sheetnames == [
        "How to answer",
        "Unreadable date",
        "Unreadable number",
        "Active with exit date",
        "Pay jumped",
        "Vanished",
    ]
    assert {cell.data_type for sheet in book for row in sheet for cell in row if cell.value} == {"s"}
    assert [cell.value for cell in book["Unreadable number"][2][:4]] == [
        "=1+1",
        "active",
        "salary",
        "=SUM(A1)",
    ]

    answer(asked, tmp_path / "answers" / "from the administrator.xlsx", ANSWERS)
    query = analyze(tmp_path)
    assert query("select member_id, field, after from results.adjustments order by all") == [
        ("007", "birth_date", "1975-08-12"),
        ("=1+1", "salary", "51000"),
        ("gone", None, None),
        ("left", "termination_date", None),
    ]
    assert query("select rule from results.findings where not resolved") == []
    assert query("select to_status, members from results.status_flow") == [("active", 4), ("deceased", 1)]

    # An answer is about the value that was asked about, and no other.
    edit(tmp_path / "b.csv", "99000", "98000")
    edit(tmp_path / "b.csv", "=SUM(A1)", "52000")
    query = analyze(tmp_path)
    assert query("select rule from results.findings where not resolved order by 1") == [
        ("pay_jumped",),
        ("unused_correction",),
    ]
    assert query("select salary from census.valuation where member_id = '=1+1' and as_of = '2023-06-30'") == [(52_000,)]


def test_answers_typed_into_the_output_folder_are_not_overwritten(tmp_path, asked):
    answer(asked, asked, ANSWERS)
    assert muster.run(tmp_path, prefect=False).query("select count(*) from results.adjustments").item() == 4
    assert len(list((tmp_path / "answers").iterdir())) == 1


def test_an_answer_that_is_no_value_stops_the_run(tmp_path, asked):
    answer(asked, tmp_path / "answers" / "a.xlsx", {"007": "will check"})
    with pytest.raises(muster.DataError, match=r"answers/a\.xlsx \[Unreadable date\], row 2.*birth_date"):
        analyze(tmp_path)


def test_not_knowing_erases_nothing(tmp_path, asked):
    answer(asked, tmp_path / "answers" / "a.xlsx", {"big": "N/A"})
    assert analyze(tmp_path)("select count(*) from results.adjustments") == [(0,)]


@pytest.mark.parametrize(("given", "warned"), [(55_000, True), ("OK", True), (42_000, False)])
def test_an_answer_that_the_processed_file_contradicts_is_not_forgotten(tmp_path, given, warned):
    raw = [
        member("103", salary=21_000) | {"member_id": "0103"},
        member("104", salary=None) | {"member_id": "0104"},
        member("5"),
    ]
    processed = [member("103", salary=42_000), member("104"), member("5")]
    write_project(tmp_path, f"census: {RAW_AND_PROCESSED}", raw=raw, processed=processed)
    result = muster.run(tmp_path, prefect=False)
    asked = result.query("select member_id, rule from results.questions order by all").rows()
    assert asked == [("0103", "mismatch"), ("0104", "empty_field")]

    answer(result.out / "questions.xlsx", tmp_path / "answers" / "back.xlsx", {"0103": given})
    query = analyze(tmp_path)
    assert query("select member_id from results.questions") == [("0104",)]
    assert len(query("from meta.notices where message like '%still differs%processed.csv, row 2%'")) == warned


def test_check_reads_the_answers_that_a_run_would_rescue(tmp_path, asked):
    answer(asked, asked, {"007": "see note"})
    assert [command(*words, tmp_path).status for words in (["check"], ["run", "--no-prefect"])] == [1, 1]


def test_a_comment_typed_into_the_output_folder_is_kept(tmp_path, asked):
    book = openpyxl.load_workbook(asked)
    sheet = book["Pay jumped"]
    sheet.cell(2, [cell.value for cell in sheet[1]].index("Comment") + 1, "Asked payroll")
    book.save(asked)
    muster.run(tmp_path, prefect=False)
    assert "Asked payroll" in text_of(next((tmp_path / "answers").iterdir()))


def test_a_finding_common_to_a_column_is_one_question(tmp_path):
    staff = [member(f"m{n}", birth_date=f"03/{n % 15 + 13}/{50 + n}") for n in range(30)]
    result = muster.run(write_project(tmp_path, {"census": yearly("a")}, a=staff), prefect=False)
    assert result.query("select rule, member_id from results.questions").rows() == [("assumed_century", None)]
    answer(result.out / "questions.xlsx", tmp_path / "answers" / "back.xlsx", {None: "ok"})
    assert analyze(tmp_path)("from results.questions") == []
