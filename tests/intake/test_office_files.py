"""Files as offices have them. The right values of the cases in `tests/faults/files` were worked out by hand."""

import io
from datetime import date

import pytest
import xlwt

from muster import DataError, ProjectError
from muster.intake.workbooks.sheets import read_sheets
from support import ROOT, analyze, copy_of, member, read_census, warnings, workbook, yearly

CASES = ROOT / "tests" / "faults" / "files"


def read(case, name, folder, layout=None, **entry):
    return read_census(folder, (CASES / case / name).read_bytes(), layout, name=name.split("/")[-1], **entry)


def found(snapshot):
    return set(snapshot.findings.select("rule", "row", "field").rows())


@pytest.mark.parametrize(
    ("case", "field", "expected"),
    [
        ("database-timestamps", "birth_date", ["1950-03-15", "1950-03-16", "1950-03-17"]),
        ("derive-age-column", "birth_date", ["1971-01-01", "1982-01-01"]),
        ("derive-year-column", "hire_date", ["1998-03-16", "2011-01-09"]),
    ],
)
def test_dates(tmp_path, case, field, expected):
    query = analyze(copy_of(f"files/{case}", tmp_path))
    assert [str(day) for (day,) in query(f"select {field} from census.members order by member_id")] == expected


def test_a_hire_just_after_the_census_is_not_a_century_old(tmp_path):
    query = analyze(copy_of("files/hire-after-census-wrong-century", tmp_path))
    assert query("select hire_date from census.members where member_id = '1'") == [(date(2023, 7, 11),)]
    assert ("future_date",) in query("select rule from results.findings where member_id = '1'")


def test_an_error_cell_in_an_old_workbook(tmp_path):
    assert ("unreadable_number", 3, "survivor_share") in found(read("error-cell-in-xls", "js.xls", tmp_path))


def test_merged_cells_and_formulas_with_no_stored_value(tmp_path):
    snapshot = read("workbook-cells-read-as-empty", "payees.xlsx", tmp_path)
    assert snapshot.rows["tier"].to_list() == ["Tier 2"] * 3
    assert {row for _, row, field in found(snapshot) if field == "survivor_share"} == {2, 3, 4}


def test_merged_cells_and_formulas_in_an_old_workbook(tmp_path):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Payees")
    for row, cells in enumerate(
        [["member_id", "status", "tier", "survivor_share"], ["a", "retired"], ["b", "retired"]]
    ):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.write_merge(1, 2, 2, 2, "Tier 2")
    sheet.write(1, 3, xlwt.Formula("1/2"))
    sheet.write(2, 3, 0.5)
    book.save(file)
    snapshot = read_census(tmp_path, file.getvalue(), name="payees.xls")
    assert snapshot.rows["tier"].to_list() == ["Tier 2"] * 2
    assert [row for _, row, field in found(snapshot) if field == "survivor_share"] == [2]


def test_a_hidden_sheet_is_read_only_when_named(tmp_path):
    with pytest.raises(DataError, match="hidden"):
        read("hidden-sheet", "hidden.xlsx", tmp_path)
    assert read("hidden-sheet", "hidden.xlsx", tmp_path, {"sheet": "Data"}).rows.height


def test_binary_workbooks(reference):
    def sheets(name):
        return dict(read_sheets((reference / "data" / name).read_bytes(), name))

    assert list(sheets("any_sheets.xlsb")) == ["Visible"]
    assert {grid.date_system for grid in sheets("date_1904.xlsb").values()} == {1904}


@pytest.mark.parametrize(("folder", "cell"), [("AZ", "AZ1048576"), ("corner", "XFD1048576")])
def test_a_stray_far_cell_is_named(tmp_path, folder, cell):
    with pytest.raises(DataError, match=cell):
        read("stray-cell-aborts", f"{folder}/c.xlsx", tmp_path)


def test_a_deep_rule_is_read_or_refused(tmp_path):
    with pytest.raises(ProjectError, match=r"muster.yml, line \d+.*90"):
        analyze(copy_of("files/deeply-nested-rule", tmp_path))
    rule = "if(service > 50, 1, " * 80 + "2" + ")" * 80
    assert read_census(tmp_path, [member("a")], {"derive": {"salary": rule}}).rows["salary"].to_list() == [2]


def test_one_id_on_every_record_is_not_paired_with_every_other(tmp_path):
    query = analyze(copy_of("safety/repeated-id-quadratic/n500", tmp_path))
    assert query("select count(*) from reconcile.relinked")[0][0] <= 500


def test_a_zipped_table_is_read_and_a_web_page_is_called_one(tmp_path):
    layout = {"columns": {"member_id": "Member No", "status": "Stat"}}
    assert "0107" in read("not-a-workbook", "census.zip", tmp_path, layout).rows["member_id"]
    with pytest.raises(DataError, match="web page"):
        read("not-a-workbook", "census.xls", tmp_path)


def test_a_finding_in_a_querys_result_names_the_files_row(tmp_path):
    query = analyze(copy_of("files/query-row-numbers", tmp_path))
    assert query("select file, row from results.findings where rule = 'unreadable_date'") == [("long.csv", 5)]


def test_an_id_written_as_a_formula_for_text(tmp_path):
    assert read_census(tmp_path, 'member_id,status\n="0101",active\n').rows["member_id"].to_list() == ["0101"]


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_headings_below_a_long_preamble(tmp_path, name):
    rows = [*[["A line of the preamble"]] * 150, ["member_id", "status"], ["a", "active"]]
    content = workbook(Sheet=rows) if name == "a.xlsx" else "".join(",".join(row) + "\n" for row in rows)
    assert read_census(tmp_path, content, name=name).rows.select("row", "member_id").rows() == [(152, "a")]


def test_a_pay_study_takes_service_from_the_hire_date_and_says_so(tmp_path):
    folder = copy_of("files/pay-study-silently-absent", tmp_path)
    query = analyze(folder)
    assert query("select member_years, observed, assumed from results.salary_increases where band is null") == [
        (4, pytest.approx(0.05), pytest.approx(0.03))
    ]
    assert "from the hire date" in warnings(query)


def test_one_long_roster_with_no_id_birth_date_or_service(tmp_path):
    layout = {
        "id_from": ["Last", "Badge"],
        "age_column": "Age",
        "service_from_hire_date": True,
        "columns": {"hire_date": "Hired"},
        "constants": {"status": "active"},
    }
    census = [
        {"as_of": {"from": "2022-06-30", "to": "2023-06-30"}, "path": "a.csv", "layout": "roster", "year_column": "FY"}
    ]
    roster = """
        FY,Last,Badge,Age,Hired
        2022,Ash,1,40,2012-07-01
        2022,Ash,2,30,2020-01-01
        2023,Ash,1,41,2012-07-01
        2021,Elm,3,50,2000-07-01
    """
    query = analyze(tmp_path, {"layouts": {"roster": layout}, "census": census}, a=roster)
    assert query("select year(as_of), lower(member_id), birth_date, service from census.members order by all") == [
        (2022, "ash/1", date(1982, 6, 30), 10),
        (2022, "ash/2", date(1992, 6, 30), 2.5),
        (2023, "ash/1", date(1982, 6, 30), 11),
    ]
    assert {("birth_date",), ("service",)} <= set(query("select key from results.defaults"))
    assert "To agree" not in warnings(query)


def test_a_study_asks_for_no_field_that_it_does_not_use(tmp_path):
    before = [{"member_id": name, "status": "active", "service": 3} for name in "abcd"]
    after = [record | {"service": 4} for record in before[1:]] + [{"member_id": "a", "status": "withdrawn"}]
    settings = {
        "census": yearly("a", "b"),
        "assumptions": {"current": {"termination": "if(service < 5, 10%, 2%)"}},
        "experience": {"studies": [{"decrement": "termination", "by": ["service"]}]},
    }
    query = analyze(tmp_path, settings, a=before, b=after)
    assert query("select count(*), sum(rate) from results.exposures") == [(4, pytest.approx(0.4))]
