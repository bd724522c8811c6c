"""`muster init --from` drafts a layout from the user's own files."""

import shutil
from datetime import date

import yaml

import muster
from muster.intake.guessing import status_from_words
from support import EXPECTED, ROOT, analyze, command, read_csv, workbook


def test_a_draft_of_two_files_gives_their_match_rates(tmp_path):
    for source in ("raw", "processed"):
        shutil.copy(ROOT / "data" / "small-plan" / source / "2023.csv", tmp_path / f"{source} 2023-06-30.csv")
    done = command("init", tmp_path / "new", "--from", *sorted(tmp_path.glob("*.csv")))
    assert done.status == 0 and "need your decision" in done.out
    text = (tmp_path / "new" / "muster.yml").read_text()
    drafted, written = (
        yaml.safe_load(text)["layouts"]["layout_2"],
        yaml.safe_load((ROOT / "data" / "small-plan" / "muster.yml").read_text())["layouts"]["administrator"],
    )
    assert (drafted["columns"], drafted["dates"]) == (written["columns"], [written["dates"]])
    assert "# X:   # TODO: which status? (7 records)" in text and "0001662" not in text

    query = analyze(tmp_path / "new")
    expected = [
        (row["status"], int(row["matched"]))
        for row in read_csv(EXPECTED / "small-plan" / "match_rates.csv")
        if row["field"] == "birth_date"
    ]
    assert (
        query(
            "select status, matched from results.match_rates "
            "where field = 'birth_date' and status <> 'deceased' order by 1"
        )
        == expected
    )
    assert "still has guesses" in query("select message from results.notices")[0][0]


def test_one_date_is_not_given_to_files_named_for_other_years(tmp_path):
    files = [tmp_path / f"census-{year}.csv" for year in (2023, 2024)]
    for file in files:
        file.write_text("member_id,status,sex\n1,active,F\n")
    assert command("init", tmp_path / "new", "--as-of", "2024-12-31", "--from", *files).status == 0
    dates = [line.split() for line in (tmp_path / "new" / "muster.yml").read_text().splitlines() if "- as_of" in line]
    assert [(words[2], "TODO:" in words) for words in dates[:2]] == [("2023-12-31", True), ("2024-12-31", False)]


def test_a_draft_marks_what_it_cannot_decide(tmp_path):
    file = tmp_path / "Retirees.txt"
    file.write_text(
        "Emp No;Birth;Gender;Monthly Pension;J&S %;Pay;Base Pay;Name\n"
        "11;01/02/1950;1;1.234,50;50;1;2;Ann\n12;03/04/1951;2;999,00;100;1;2;Bo\n"
    )
    text = muster.init(tmp_path / "new", from_files=[file]).read_text()
    marked = "\n".join(line for line in text.splitlines() if "# TODO:" in line)
    for doubt in (
        "as_of",
        "status: retired",
        "day or month",
        "or it may be Base Pay",
        "survivor_share: 2",
        '# "1":',
    ):
        assert doubt in marked
    assert "Ann" not in text and "1950" not in text
    assert analyze(tmp_path / "new")("select annual_benefit, survivor_share from census.members order by row") == [
        (14_814, 0.5),
        (11_988, 1),
    ]


def test_files_with_no_headings_leak_no_member_into_the_draft(tmp_path):
    (tmp_path / "fixed.csv").write_text("123456789 A 19700930 M\n987654321 R 19500102 F\n")
    (tmp_path / "bare.csv").write_text("123456789,A,19700930,M\n987654321,R,19500102,F\n")
    text = muster.init(tmp_path / "new", from_files=[tmp_path / "fixed.csv", tmp_path / "bare.csv"]).read_text()
    assert "column_3: 13-21" in text and "headings: [column_1" in text and "123456789" not in text


def test_a_status_is_drafted_only_from_words_that_can_mean_nothing_else():
    assert [
        status_from_words(text) for text in ("Active Vested", "Retiree Deceased", "Terminated Unvested", "Retirees")
    ] == [None, None, "terminated_nonvested", "retired"]


def drafted(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    return muster.init(tmp_path / "new", from_files=[tmp_path / name], as_of=date(2023, 6, 30)).parent


def test_years_in_headings_do_not_hide_them(tmp_path):
    content = (ROOT / "tests" / "faults" / "files" / "init-years-in-headings" / "pay.csv").read_bytes()
    [layout] = yaml.safe_load((drafted(tmp_path, "pay.csv", content) / "muster.yml").read_text())["layouts"].values()
    assert (layout["columns"]["member_id"], layout["columns"]["salary"]) == ("Employee ID", "Pay 2023")


def test_a_roster_of_several_years_with_no_id_is_read_as_drafted(tmp_path):
    rows = [["Fiscal Year", "Last Name", "First Name", "Appointed Date", "Age", "Base Salary"]]
    rows += [[year, name, "Lee", "2010-07-01", year - 1980, 50_000] for year in (2022, 2023) for name in ("Ash", "Elm")]
    query = analyze(drafted(tmp_path, "roster.xlsx", workbook(Roster=rows)))
    assert query("select year(as_of), age, service, salary, count(*) from census.members group by all order by 1") == [
        (2022, 42, 12, 50_000, 2),
        (2023, 43, 13, 50_000, 2),
    ]
