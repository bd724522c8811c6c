"""The forms in which census files arrive. Each reads as a clean file would, or says what would settle it."""

import gzip
import io
from datetime import date

import polars as pl
import pytest
import xlsxwriter
import xlwt

from muster import DataError, ProjectError
from muster.intake import limits
from support import analyze, read_census, yearly

HEAD = ["member_id", "status", "birth_date", "salary", "unit"]
ROWS = [["007", "active", "1970-09-30", "1234.5", "Zoë"], ["A17", "retired", "1950-01-02", "", "Köln"]]
CLEAN = [
    ("007", "active", date(1970, 9, 30), 1234.5, "Zoë"),
    ("A17", "retired", date(1950, 1, 2), None, "Köln"),
]


def text(rows=(HEAD, *ROWS), between=",", end="\n"):
    return "".join(between.join(row) + end for row in rows)


def xlsx(options=None, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "m/d/yy", **(options or {})}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def xls(rows):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(buffer)
    return buffer.getvalue()


def parquet():
    buffer = io.BytesIO()
    pl.DataFrame(CLEAN, HEAD, orient="row").write_parquet(buffer)
    return buffer.getvalue()


def read(tmp_path, content, layout=None, **more):
    return read_census(tmp_path, content.encode() if isinstance(content, str) else content, layout, **more)


def rules(snapshot):
    return sorted(snapshot.findings["rule"])


def column(tmp_path, field, values, layout=None, status="active"):
    """The values read from one column, and the findings by row."""
    rows = "".join(f'{i + 1},{status},"{value}"\n' for i, value in enumerate(values))
    snapshot = read(tmp_path, f"member_id,status,{field}\n{rows}", layout)
    return snapshot.rows[field].to_list(), sorted(snapshot.findings.select("rule", "row").rows(), key=str)


FIXED = "007active 1970-09-301234.5Zoë \nA17retired1950-01-02      Köln\n"
FORMS = {
    "tabs": (text(between="\t"), None),
    "pipes": (text(between="|"), None),
    "semicolons": (text(between=";"), None),
    "Excel's sep line": ("sep=;\n" + text(between=";"), None),
    "spaces after commas": (text([[f'"{cell}"' for cell in row] for row in (HEAD, *ROWS)], ", "), None),
    "a delimiter ends each row": (text([HEAD]) + text(ROWS, end=",\n"), None),
    "xlsx": (xlsx(Data=[HEAD, *CLEAN]), None),
    "xls": (xls([HEAD, *ROWS]), None),
    "an unrelated sheet first": (xlsx(Notes=[["Status", "Final"], ["By", "IT"]], Data=[HEAD, *CLEAN]), None),
    "1904 workbook": (xlsx({"date_1904": True}, Data=[HEAD, *CLEAN]), None),
    "parquet": (parquet(), None),
    "gzip": (gzip.compress(text().encode()), None),
    "fixed widths": (FIXED, {"widths": dict(zip(HEAD, (3, 7, 10, 6, 4), strict=True))}),
    "fixed positions": (
        FIXED,
        {"widths": dict(zip(HEAD, ("1-3", "4-10", "11-20", "21-26", "27-30"), strict=True))},
    ),
    "no headings": (text(ROWS), {"headings": HEAD}),
    "UTF-8 with a mark": (text().encode("utf-8-sig"), None),
    "UTF-16": (text(between="\t").encode("utf-16"), None),
    "UTF-16 without a mark": (text().encode("utf-16-be"), None),
    "Windows-1252": (text().encode("cp1252"), None),
    "CRLF": (text(end="\r\n"), None),
    "CR": (text(end="\r"), None),
    "no last line end": (text().strip(), None),
    "headings respelled": (text([["MemberID", " STATUS ", "Birth  Date", "SALARY", "Unit"], *ROWS]), None),
    "an unneeded heading twice": (text([[*row, "x", "x"] for row in (HEAD, *ROWS)]), None),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_encodings_and_headings(tmp_path, form):
    snapshot = read(tmp_path, *FORMS[form])  # each is named census.csv, whatever it is
    assert snapshot.rows.select(HEAD).rows() == CLEAN
    assert set(rules(snapshot)) <= {"reading_note", "skipped_row"}


def test_a_sheet_for_each_status_makes_one_snapshot(tmp_path):
    book = xlsx(
        Actives=[["member_id", "sex", "salary"], [1, "M", 100]],
        Retirees=[["member_id", "sex", "annual_benefit"], [2, "F", 50]],
    )
    with pytest.raises(DataError, match=r"Actives, Retirees.*`sheet`"):
        read(tmp_path, book)
    entries = [
        {"as_of": "2023-06-30", "path": "census.csv", "sheet": sheet, "constants": {"status": status}}
        for sheet, status in (("Actives", "active"), ("Retirees", "retired"))
    ]
    found = analyze(tmp_path, {"census": entries})(
        "select member_id, status, salary, annual_benefit, file, row from census.members order by 1"
    )
    assert found == [
        ("1", "active", 100, None, "census.csv [Actives]", 2),
        ("2", "retired", None, 50, "census.csv [Retirees]", 2),
    ]


def test_framing_is_skipped_and_noted_and_rows_keep_their_numbers(tmp_path):
    framed = (
        "Member extract\nAs of,June 30\n\n"
        + text([HEAD, ROWS[0], [""] * 5, HEAD, ROWS[1], ["Total", "", "", '"$1,234.50"', ""]])
        + "End of report\n\n"
    )
    snapshot = read(tmp_path, framed)
    assert snapshot.rows.select(HEAD).rows() == CLEAN
    assert snapshot.rows["row"].to_list() == [5, 8]
    assert sorted(snapshot.findings.filter(rule="skipped_row")["row"]) == [1, 2, 3, 6, 7, 9, 10]
    assert snapshot.files[0].stated_totals == {"salary": 1234.5}


def test_a_member_is_never_taken_for_a_trailer(tmp_path):
    snapshot = read(
        tmp_path,
        "member_id,status,unit,sex\n1,active,City,M\n2,active,City,F\n3,active,Records Office,\n4,,,\n",
    )
    assert snapshot.rows["member_id"].to_list() == ["1", "2", "3", "4"]


@pytest.mark.parametrize(
    ("trailer", "found"),
    [
        ("TOTAL,,,1234.50,", []),
        ("TOTAL,,,2234.50,", [("totals_row",)]),
        ("TRAILER,2", []),
        ("TRAILER,20", [("totals_row",)]),
    ],
)
def test_a_totals_row_is_checked_against_the_detail(tmp_path, trailer, found):
    query = analyze(tmp_path, {"census": yearly("a")}, a=text() + trailer)
    assert query("select rule from results.findings where rule like '%total%'") == found


def test_a_declared_control_total_is_checked(tmp_path):
    def run(**totals):
        return analyze(tmp_path, {"census": [{**yearly("a")[0], "control_totals": totals}]}, a=text())

    assert run(rows=2, retired=1, salary="1,234.50")(
        "select count(*) from results.file_checks where rule = 'control_total' and passed"
    ) == [(3,)]
    with pytest.raises(DataError, match=r"a\.csv.*1,234.51 for the sum of salary; the records give 1,234.50"):
        run(salary=1234.51)


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (
            text([[*HEAD, "BIRTH_DATE"], *([*row, "1999-01-01"] for row in ROWS)]),
            "Columns 3 and 6 are both headed",
        ),
        (FIXED, "`widths`"),
        ("", "empty"),
        (text([HEAD]), "no records"),
        (text([HEAD, ["1", "active", "", "", '"open'], *ROWS]), "row 2: A quotation mark is not closed"),
        (gzip.compress(text().encode())[:-12], "cut short"),
        (xlsx(Data=[HEAD])[:900], "damaged"),
        (parquet()[:-20], "cut short"),
        (bytes(range(256)) + bytes(999), "not"),
        (",".join(f"c{i}" for i in range(2001)) + "\n", "over the limit of 2,000"),
        ("x" * 2**21, "longer than the limit"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) or len(value) > 45 else None,
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, content, phrase):
    with pytest.raises(DataError, match=phrase) as error:
        read(tmp_path, content)
    assert "1970" not in str(error.value)


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    for content in (text() * 200, gzip.compress(text().encode() * 200)):
        with pytest.raises(DataError, match="more than the limit"):
            read(tmp_path, content)


def test_a_row_cut_short_or_too_long_is_an_error(tmp_path):
    snapshot = read(
        tmp_path,
        text(
            [
                HEAD,
                *ROWS,
                ["8", "active", "1970-01-01", "1", "234.5", "Zoë"],
                ["9", "active", "1970-01-01", "12"],
            ]
        ),
    )
    assert sorted(snapshot.findings.filter(rule="ragged_row")["row"]) == [4, 5]


def test_ids_link_however_excel_left_them_and_the_original_is_kept(tmp_path):
    typed = ["012-34-5678", "12345678", "12345678.0", "A17", "1.23457E+08", "1-23", "12-3"]
    snapshot = read(tmp_path, "member_id,status\n" + "".join(f"{member_id},active\n" for member_id in typed))
    assert snapshot.rows["member_id"].to_list() == typed
    assert snapshot.rows["record_key"].to_list() == ["12345678"] * 3 + ["A17", "?4", "1-23", "12-3"]
    assert snapshot.findings.select("rule", "row").rows() == [("damaged_id", 6)]
    assert read(tmp_path, None, ids="exact").rows["record_key"].n_unique() == 7


def test_a_late_text_id_and_an_error_cell_survive_a_workbook(tmp_path):
    rows = [
        ["member_id", "status", "salary"],
        *([number, "active", 1] for number in range(1, 3501)),
        ["A17", "active", 1],
    ]
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 1, row)
        sheet.write_formula(9, 3, "=NA()", None, "#N/A")
    snapshot = read(tmp_path, buffer.getvalue())
    assert snapshot.rows["member_id"].tail(2).to_list() == ["3500", "A17"]
    assert snapshot.findings.select("rule", "row").rows() == [("unreadable_number", 10)]


def test_unknown_ids_never_share_a_key_and_a_key_may_have_more_parts(tmp_path):
    content = (
        "member_id,status,role\n000000000,active,m\n000-00-0000,active,m\n,active,m\n5,retired,m\n5,beneficiary,b\n"
    )
    assert read(tmp_path, content).rows["record_key"].n_unique() == 4
    assert read(tmp_path, content, key=["role"]).rows["record_key"].n_unique() == 5


JULY_1 = date(2010, 7, 1)


def test_dates_mixed_in_one_column(tmp_path):
    forms = [
        "2010-07-01",
        "2010-07-01 00:00:00",
        "2010-07-01T23:30:00-05:00",
        "7/1/2010",
        "7/1/2010 12:00 AM",
        "20100701",
        "20100701.0",
    ]
    forms += ["07012010", "7012010", "01-JUL-2010", "July 1, 2010", "2010/07/01", "40360", "40360.0"]
    assert column(tmp_path, "hire_date", forms)[0] == [JULY_1] * len(forms)
    assert column(tmp_path, "hire_date", ["03-OCT-94"])[0] == [date(1994, 10, 3)]
    assert column(tmp_path, "hire_date", ["38898"], {"date_system": 1904})[0] == [JULY_1]


def test_a_1904_workbook_says_so_for_its_plain_serials(tmp_path):
    book = xlsx({"date_1904": True}, Data=[["member_id", "status", "hire_date"], [1, "active", 38898]])
    assert read(tmp_path, book).rows["hire_date"].to_list() == [JULY_1]


def test_day_first(tmp_path):
    assert column(tmp_path, "hire_date", ["1/7/2010"], {"dates": "%d/%m/%Y"}) == ([JULY_1], [])
    assert column(tmp_path, "hire_date", ["01072010", "1.7.2010"], {"dates": "day_first"}) == (
        [JULY_1] * 2,
        [],
    )
    assert column(tmp_path, "hire_date", ["1/7/2010", "25/12/2010"]) == (
        [JULY_1, date(2010, 12, 25)],
        [("day_month_order", None)],
    )
    assert column(tmp_path, "hire_date", ["25/12/2010"], {"dates": "%m/%d/%Y"}) == (
        [None],
        [("unreadable_date", 2)],
    )
    assert column(tmp_path, "hire_date", ["1/7/2010", "25/12/2010", "12/25/2010"])[1] == [("unreadable_date", 2)]


def test_one_slip_does_not_turn_a_column_day_first(tmp_path):
    values, found = column(tmp_path, "hire_date", [f"7/1/{year}" for year in range(1980, 2011)] + ["13/1/2010"])
    assert date(2010, 1, 7) not in values and found


def test_another_column_can_prove_the_order(tmp_path):
    snapshot = read(tmp_path, "member_id,status,birth_date,hire_date\n1,active,25/12/1970,01/07/2010\n")
    assert snapshot.rows["hire_date"].to_list() == [JULY_1]


def test_two_digit_years(tmp_path):
    values, found = column(tmp_path, "birth_date", ["3/24/55", "7/14/23", "3/24/01"])
    assert values == [date(1955, 3, 24), date(1923, 7, 14), date(2001, 3, 24)]
    assert found == [("assumed_century", row) for row in (2, 3, 4)]
    assert column(tmp_path, "birth_date", ["550324"], {"dates": "%y%m%d"})[0] == [date(1955, 3, 24)]
    assert column(tmp_path, "birth_date", ["3/24/20"], status="retired")[0] == [date(1920, 3, 24)]
    assert column(tmp_path, "birth_date", ["3/24/20"], status="beneficiary")[0] == [date(2020, 3, 24)]
    assert column(tmp_path, "benefit_end_date", ["3/24/35"])[0] == [date(2035, 3, 24)]


def test_no_date(tmp_path):
    assert column(
        tmp_path, "hire_date", ["00000000", "0000-00-00", "12/31/9999", "9999-12-31", "Not Reported", " "]
    ) == ([None] * 6, [])
    assert column(tmp_path, "hire_date", ["1/1/1900", "1900-01-01"]) == (
        [None] * 2,
        [("placeholder_date", 2), ("placeholder_date", 3)],
    )
    assert column(tmp_path, "hire_date", ["TBD"], {"empty": "tbd"}) == ([None], [])
    wrong = ["2010-02-30", "soon", "0970-01-01", "123456", "1/2", "Ma 1 2010"]
    assert column(tmp_path, "hire_date", wrong) == (
        [None] * 6,
        [("unreadable_date", row) for row in range(2, 8)],
    )


def test_part_dates(tmp_path):
    assert column(tmp_path, "birth_date", ["1970-09", "1970"]) == (
        [None, None],
        [("unreadable_date", 2), ("unreadable_date", 3)],
    )
    assert column(tmp_path, "birth_date", ["1970-09", "1970"], {"part_dates": "middle"})[0] == [
        date(1970, 9, 15),
        date(1970, 7, 1),
    ]
    assert analyze(tmp_path)("select rule, fields, records from results.disclosure") == [("part_date", "birth_date", 2)]


def test_numbers(tmp_path):
    assert column(tmp_path, "salary", ["$1,234.50", "(250)", "250-", "-$5", "-", "1.5E3", "1,234"]) == (
        [1234.5, -250, -250, -5, None, 1500, 1234],
        [],
    )
    assert column(tmp_path, "salary", ["1.234,50", "1.234", "7,5", "1 234,5 €"]) == (
        [1234.5, 1234, 7.5, 1234.5],
        [],
    )
    assert column(tmp_path, "salary", ["1.234"], {"decimal_mark": ","}) == ([1234], [])
    assert column(tmp_path, "salary", ["0012500", "12500.0", "125.00"], {"decimals": {"salary": 2}}) == (
        [125] * 3,
        [("implied_decimals", 4)],
    )
    assert column(tmp_path, "salary", ["0012500"])[1] == [("implied_decimals", None)]
    assert column(tmp_path, "annual_benefit", ["1000.10"], {"period": {"annual_benefit": "monthly"}}) == (
        [12001.2],
        [],
    )
    assert column(tmp_path, "survivor_share", ["50%", "0.75", "50"])[0] == [
        0.5,
        0.75,
        50,
    ]  # the last fails `share_out_of_range`
    assert column(tmp_path, "service", ["3.625"]) == ([3.625], [])


@pytest.mark.parametrize(
    "values", [["1.5", "12,34"], ["1", "inf"], ["1", "5%"], ["1", "1e300"], ["1", "12 yrs"], ["1", "68.518"]]
)
def test_a_doubtful_amount_is_not_guessed(tmp_path, values):
    read_values, found = column(tmp_path, "salary", values)
    assert (read_values[1], found) == (None, [("unreadable_number", 3)])


def test_codes(tmp_path):
    layout = {"codes": {"sex": {"001": "M", "2": "F"}}}
    assert column(tmp_path, "sex", ["m", "Male", "1", "1.0", "FEMALE", "02", "X", "unknown"], layout) == (
        ["M"] * 4 + ["F"] * 2 + [None] * 2,
        [],
    )
    assert column(tmp_path, "sex", ["3"], layout) == ([None], [("unknown_code", 2)])
    assert column(tmp_path, "tier", ["a", "A", "b"], {"codes": {"tier": {"a": "old", "A": "new"}}}) == (
        ["old", "new", None],
        [("unknown_code", 4)],
    )
    assert column(tmp_path, "tier", ["Tier 1", "TIER 1", "Tier 1"])[0] == ["Tier 1"] * 3


def test_codes_in_the_project_file_stay_as_typed(tmp_path):
    settings = (
        "\ufeff" + "census: [{as_of: 2023-06-30, path: a.csv, layout: x}]\nassumptions: {current: {interest: 7%}}\n"
    )
    settings += "layouts: {x: {codes: {status: {N: active, Y: retired, NO: disabled, 01: deceased, 010: withdrawn}}}}\n"
    query = analyze(tmp_path, settings, a="member_id,status\n1,N\n2,Y\n3,NO\n4,01\n5,010\n")
    assert query("select list(status order by row) from census.members") == [
        (["active", "retired", "disabled", "deceased", "withdrawn"],)
    ]
    assert query("select value from results.settings where name = 'Interest'") == [("7%",)]


def test_derived_fields_read_other_columns(tmp_path):
    layout = {
        "derive": {
            "service": "months::double / 12",
            "birth_date": "make_date(birth_year::integer, 7, 1)",
            "tier": "if(age > 50, 1, 2)",
        }
    }
    rows = read(tmp_path, "member_id,status,Months,BirthYear\n1,active,30,1970\n", layout).rows
    assert rows.select("service", "birth_date", "tier").rows() == [(2.5, date(1970, 7, 1), "1")]


def test_a_query_reads_its_files_and_no_others(tmp_path):
    def run(query):
        return read(tmp_path, text(), entry={"path": None, "files": {"people": "census.csv"}, "query": query})

    assert (
        run("select member_id, status, $as_of as hire_date from people").rows["hire_date"].to_list()
        == [date(2023, 6, 30)] * 2
    )
    for query in (
        f"select * from read_csv('{tmp_path}/census.csv')",
        f"copy people to '{tmp_path}/copy.csv'",
    ):
        with pytest.raises(ProjectError):
            run(query)
    with pytest.raises(DataError) as error:
        run("select member_id::integer as member_id, status from people")
    assert "A17" not in str(error.value)


def test_amounts_typed_as_text_in_a_workbook_keep_their_thousands(tmp_path):
    rows = [["member_id", "status", "salary", "service"], [1, "active", "13.884", 3.625], [2, "active", "25.244,64", 1]]
    assert read(tmp_path, xlsx(Data=rows)).rows.select("salary", "service").rows() == [(13_884, 3.625), (25_244.64, 1)]


def test_last_rows_that_mention_totals_are_members(tmp_path):
    rows = [
        "1,active,1970-01-02,F,5,City",
        "2,active,1971-01-02,F,,Records",
        "3,disabled,1972-01-02,,,Total and permanent",
    ]
    assert read(tmp_path, "member_id,status,birth_date,sex,salary,unit\n" + "\n".join(rows)).rows.height == 3
    assert read(tmp_path, "unit,member_id,status,sex\nCity,1,active,F\nRecords,2,active,\n").rows.height == 2


def test_ditto_marks_do_not_swallow_a_member(tmp_path):
    with pytest.raises(DataError, match="row 2: A quotation mark"):
        read(tmp_path, 'member_id,status,unit,salary\n2,active,",50000\n3,active,",60000\n')


def test_rows_without_their_last_cells_are_read_with_a_warning(tmp_path):
    snapshot = read(tmp_path, "member_id,status,salary,unit\n1,active,5,a\n2,active,6\n3,active,7\n")
    assert (snapshot.rows["salary"].to_list(), rules(snapshot)) == ([5, 6, 7], ["short_rows"])


def test_a_word_for_no_id_is_no_key(tmp_path):
    assert (
        read(tmp_path, "member_id,status\n.,active\nNot Reported,active\n")
        .rows["record_key"]
        .str.starts_with("?")
        .all()
    )
