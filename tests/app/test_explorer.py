"""Each task in the explorer, done in Chromium, with its figures checked against SQL."""

import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from gzip import decompress
from http.client import HTTPConnection
from types import SimpleNamespace
from urllib.parse import urlsplit

import openpyxl
import pytest
from browser import local_page

import muster
from muster.explorer.answer_book import save_answers
from muster.project.load import load_project
from muster.sql.reader import Results
from support import ROOT, SECRETS, command, edit, member, planted_project, write_project, yearly


@contextmanager
def explorer(folder):
    """Its address. It must print nothing more, whatever is asked of it."""
    arguments = [sys.executable, "-m", "muster", "explore", str(folder), "--no-browser"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            yield re.search(r"http://127.0.0.1:\d+/\?token=\S{40,}", server.stdout.readline())[0]
        finally:
            server.send_signal(signal.SIGINT)
        assert "Ctrl-C" in (said := server.stdout.read()) and said.count("\n") == 1
    assert server.returncode == 0


@pytest.fixture(scope="module")
def browser():
    with local_page() as page:
        yield page


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = muster.init(tmp_path_factory.mktemp("explore") / "demo", example="demo").parent
    result = muster.run(folder, prefect=False)
    with explorer(folder) as address:
        yield SimpleNamespace(folder=folder, address=address, sql=lambda query: result.query(query).rows())


def open_tab(page, site, name):
    page.goto(getattr(site, "address", site))
    page.get_by_role("navigation").get_by_role("link", name=name, exact=True).click()
    page.wait_for_load_state()
    return page


def choose(page, **choices):
    for name, value in choices.items():
        with page.expect_navigation():
            page.locator(f"select[name={name}]").select_option(label=value)


def press(page, button):
    with page.expect_navigation():
        page.get_by_role("button", name=button).first.click()


def figure(page, title=""):
    return page.locator("figure:has(table)").filter(has=page.locator("figcaption", has_text=title)).first


def table(page, title=""):
    """Its rows, by heading."""
    read = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    head, *rows = figure(page, title).locator("tr").evaluate_all(read)
    return [dict(zip(head, row, strict=False)) for row in rows]


def click_cell(page, title, row, column):
    rows = table(page, title)
    at = next(n for n, line in enumerate(rows) if next(iter(line.values())).startswith(row))
    with page.expect_navigation():
        figure(page, title).locator("tbody tr").nth(at).locator("td").nth(list(rows[at]).index(column)).locator(
            "a"
        ).click()
    return rows[at][column]


def number(text):
    return float(re.sub(r"[$,%()]", "", text)) * (-1 if "(" in text else 1) / (100 if "%" in text else 1)


def downloaded(page, title=""):
    with page.expect_download() as download:
        figure(page, title).get_by_role("link", name="Download").click()
    with open(download.value.path(), "rb") as file:  # noqa: PTH123
        return list(openpyxl.load_workbook(file).active.iter_rows(min_row=2))


def test_a_match_rate_leads_to_its_records_raw_beside_processed(browser, demo):
    page = open_tab(browser, demo, "Data")
    [(rate, differing)] = demo.sql(
        "select match_rate, compared - matched from results.match_rates where field = 'salary' and status = 'active'"
    )
    assert click_cell(page, "Match rates", "Salary", "Active") == f"{rate:.2%}"
    shown = table(page)
    expected = demo.sql("""
        select v.member_id, raw_value, processed_value, aal
        from results.mismatches as m join results.member_values as v using (record_key)
        where field = 'salary' and m.status = 'active' order by aal desc
    """)
    paired = [
        (r["Member"], r["Raw"] or None, r["Processed"], r["Accrued liability"]) for r in shown if r["In the raw file"]
    ]
    assert len(shown) == differing and paired == [(*row[:3], f"${row[3]:,.0f}") for row in expected]
    page.get_by_role("link", name=expected[0][0]).click()
    assert number(table(page, "Values")[0]["Accrued liability"]) == round(expected[0][3], 2)
    assert expected[0][0] not in page.url


def test_a_finding_leads_to_its_records(browser, demo):
    page = open_tab(browser, demo, "Data")
    expected = demo.sql("""
        select f.member_id, f.value, f.prior_value, m.salary
        from results.findings as f join results.member_values as v using (record_key)
        join census.valuation as m using (row_id) where rule = 'pay_jumped' order by aal desc
    """)
    assert click_cell(page, "Open findings", "Pay jumped", "Findings") == str(len(expected))
    assert [(r["Member"], r["Raw"], r["Last year"], float(r["Processed"])) for r in table(page)] == expected


def test_a_cell_of_the_reconciliation_leads_to_its_members_by_pages_and_as_a_workbook(browser, demo):
    page = open_tab(browser, demo, "Data")
    expected = demo.sql("""
        select v.member_id, aal from results.member_values as v join census.members as m using (record_key)
        where m.as_of = '2024-06-30' and m.status = 'active' and v.status = 'retired' order by aal desc
    """)
    [(members,)] = demo.sql("select count(*) from results.member_values")
    assert table(page, "Status reconciliation")[-1]["Total"] == f"{members:,}"
    assert click_cell(page, "Status reconciliation", "Retired", "Active") == f"({len(expected)})"
    assert table(page)[0]["Member"] == expected[0][0]
    page.get_by_role("link", name="Next").click()
    assert [row["Member"] for row in table(page)] == [member for member, _ in expected[50:100]]
    rows = downloaded(page)[1 : len(expected) + 1]
    assert [(row[0].value, row[-1].value) for row in rows] == [(member, pytest.approx(aal)) for member, aal in expected]


def test_experience_is_cut_filtered_and_weighted_and_leads_to_its_members(browser, demo):
    page = open_tab(browser, demo, "Experience")
    [(ratio, low, high, credibility)] = demo.sql("""
        select actual_to_expected, ae_low, ae_high, credibility from results.study_totals
        where study = 'Retirement' and assumptions = 'current' and weighted_by = 'count' and series is null
    """)
    [total] = table(page, "weighted by")
    shown = [total[name] for name in ("A/E", "90% interval of A/E", "Credibility")]
    assert shown == [f"{ratio:.0%}", f"{low:.0%} to {high:.0%}", f"{credibility:.0%}"]
    choose(page, study="Termination", by="Age", width="5", weight="Amount", and_by="Tier")
    with page.expect_navigation():
        page.get_by_label("Sex", exact=True).select_option(label="F")
    page.get_by_label("Year from").fill("2022")
    with page.expect_navigation():
        page.get_by_label("Year from").press("Enter")
    lives = """
        from results.exposures
        where decrement = 'termination' and assumptions = 'current' and sex = 'F' and year >= 2022 and tier = '2'
    """
    expected = demo.sql(
        f"select sum(amount * actual), sum(amount * exposure * rate) {lives} group by age // 5 order by age // 5"
    )
    shown = [(number(row["Actual"]), number(row["Expected"])) for row in table(page, "tier: 2")]
    assert shown == [pytest.approx(row, abs=0.51) for row in expected]
    click_cell(page, "tier: 2", "30–34", "Age at the start of the year")
    leavers = demo.sql(f"select member_id {lives} and age // 5 = 6 and actual = 1")
    [(exposed,)] = demo.sql(f"select count(*) {lives} and age // 5 = 6")
    assert f"of {exposed:,}" in page.inner_text(".pages")
    rows = downloaded(page)[1:]
    assert sorted((row[0].value,) for row in rows[: len(leavers)]) == sorted(leavers)


def test_a_member_has_all_that_explain_gives(browser, demo):
    page, [(member,)] = (
        open_tab(browser, demo, "A member"),
        demo.sql("select min(member_id) from results.member_values where status = 'active'"),
    )
    page.get_by_label("Member id").fill(member)
    press(page, "Find")
    tables = muster.explain(demo.folder, member).tables
    assert [text.removesuffix("Download").strip() for text in page.locator("figcaption").all_inner_texts()] == list(
        tables
    )
    assert len(table(page, "Year by year")) == tables["Year by year"].height and member not in page.url


def test_the_proposal_at_first_is_the_runs(browser, demo):
    page = open_tab(browser, demo, "Set rates")
    [(first,), *_, (last,)] = demo.sql("select aal from results.proposal_steps order by position")
    cost = table(page, "The cost")[0]
    assert (cost["Current"], cost["Proposed"]) == (f"${first:,.0f}", f"${last:,.0f}")


def test_answers_and_edited_rates_are_what_the_next_run_uses(browser, demo):
    page = open_tab(browser, demo, "Questions")
    choose(page, rule="Negative amount (5)")
    member, answers = table(page)[0]["Member"], page.get_by_label("Answer")
    answers.nth(0).fill("50000")
    answers.nth(1).fill("ask payroll")
    press(page, "Save answers")
    assert "Nothing was saved" in page.inner_text(".notice") and not list(demo.folder.glob("answers/*"))
    assert answers.nth(0).input_value() == "50000"
    for refused, why in (("ok", "cannot be right"), ("-5", "below 0")):
        answers.nth(1).fill(refused)
        press(page, "Save answers")
        assert why in page.inner_text(".notice")
    answers.nth(1).fill("")
    press(page, "Save answers")
    answers.nth(0).fill("51,234")
    page.get_by_label("Note").nth(0).fill("=payroll says so")
    press(page, "Save answers")
    assert re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", table(page)[0]["Saved (UTC)"])
    book = list(openpyxl.load_workbook(demo.folder / "answers" / "explorer.xlsx").active.iter_rows(min_row=2))
    saved = [(None, "Later changed from: 50000."), ("51,234", "=payroll says so")]
    assert [(row[7].value, row[8].value) for row in book] == saved and book[1][8].data_type == "s"

    open_tab(page, demo, "Set rates")
    before = table(page, "The cost")[0]["Proposed"]
    page.get_by_label("Smoothness").fill("5")
    page.get_by_label("Your rate at 62").fill("40")
    press(page, "Try these")
    assert next(r for r in table(page, "eligible: no") if "62" in r.values())["Proposed rate"] == "40.00%"
    choose(page, study="Deaths of deferred members")
    page.get_by_label("Multiplier for men").fill("110")
    press(page, "Try these")
    assert "would change no rate" in page.inner_text(".notice")
    choose(page, study="Deaths of retirees")
    page.get_by_label("Multiplier for men").fill("110")
    press(page, "Try these")
    choose(page, study="Disability")
    page.get_by_label("Use").select_option("current")
    press(page, "Try these")
    choose(page, study="Salary increases")
    page.get_by_label("Your rate at 3", exact=True).fill("7.25%")
    page.get_by_label("Name to save").fill("current")
    press(page, "Save the whole set")
    assert "already has a use" in page.inner_text(".notice")
    page.get_by_label("Name to save").fill("mine")
    press(page, "Save the whole set")
    cost, ratios = table(page, "The cost")[0]["Proposed"], table(page, "Each assumption")
    assert cost != before and "include: mine/assumptions.yml" in page.inner_text(".notice")

    edit(
        demo.folder / "muster.yml",
        "\nvaluation:\n",
        "\ninclude: mine/assumptions.yml\nvaluation:\n  assumptions: mine\n",
    )
    query = muster.run(demo.folder, prefect=False).query
    assert f"${query('select sum(aal) from results.liabilities').item():,.0f}" == cost
    adopted = "from results.study_totals join results.studies using (study, weighted_by) where assumptions = 'mine'"
    found = query(f"select study, actual_to_expected {adopted} and series is null").rows()
    assert {r["Assumption"]: r["A/E as proposed"] for r in ratios[:-1]} == {name: f"{ae:.1%}" for name, ae in found}
    assert "disability.csv" not in (text := (demo.folder / "mine" / "assumptions.yml").read_text()) and "M: 1.1" in text
    assert query(
        "select assumed from results.salary_increases where assumptions = 'mine' and band = 3"
    ).item() == pytest.approx(0.0725)
    changed = query("select member_id, after::double from results.adjustments where step = 0").rows()
    assert changed == [(member, 51_234)]
    assert query("select count(*) from results.questions where rule = 'negative_amount'").item() == 4

    open_tab(page, demo, "Runs")
    differences = muster.diff(demo.folder)
    assert [row["Item"] for row in table(page, "Inputs")] == differences["Inputs"]["item"].to_list()
    shown = [number(row["Change"]) for row in table(page, "Liabilities")]
    assert shown == pytest.approx(differences["Liabilities"]["change"].to_list(), abs=0.01)
    edit(demo.folder / "muster.yml", "6.75%", "6.5%")
    assert "changed since this run" in open_tab(page, demo, "Set rates").inner_text(".notice")


@pytest.mark.parametrize(
    ("query", "headers", "status"),
    [
        ("token=TOKEN", {}, 200),
        ("", {}, 403),
        ("token=TOKENx", {}, 403),
        ("token=%C3%A9", {}, 403),
        ("token=TOKEN", {"Host": "example.invalid"}, 403),
        ("token=TOKEN", {"Origin": "http://127.0.0.1:1"}, 403),
        ("token=TOKEN", {"Origin": "null"}, 403),
    ],
)
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_only_its_own_pages_with_the_token_are_let_in(demo, method, query, headers, status):
    address = urlsplit(demo.address)
    connection = HTTPConnection(address.hostname, address.port)
    connection.request(method, "/member?" + query.replace("TOKEN", address.query.removeprefix("token=")), None, headers)
    response = connection.getresponse()
    assert response.status == (422 if (method, status) == ("POST", 200) else status)
    assert ("Lakeshore" in response.read().decode()) == (status == 200) and not response.getheader("Set-Cookie")


def test_the_browser_is_refused_without_the_token(browser, demo):
    assert browser.goto(demo.address.split("?")[0] + "data").status == 403


def test_a_stopped_run_opens_and_its_text_stays_text_and_out_of_addresses(browser, tmp_path):
    folder = planted_project(tmp_path)
    edit(folder / "muster.yml", "settle_seconds: 0", "settle_seconds: 0\nvalidation: {stop_over: {errors: 0}}")
    assert command("run", folder, "--no-prefect").status == 1
    before, addresses = sorted(folder.rglob("*")), []
    with explorer(folder) as address:
        for tab in ("Results", "Data", "Questions", "Experience", "Set rates", "A member", "Runs", "All tables"):
            page = open_tab(browser, address, tab)
            addresses += page.locator("a").evaluate_all("links => links.map(link => link.href)")
            assert page.inner_text("h1") == "<script>alert('plan')</script>" and page.locator("script").count() == 1
        assert "stopped by its data" in page.inner_text("header")
        choose(page, view="census.members")
        assert {row["Fund"] for row in table(page)} == {"=1+1", "<script>alert(1)</script>"}
        assert {cell.data_type for row in downloaded(page) for cell in row if cell.value == "=1+1"} == {"s"}
    assert not [secret for secret in SECRETS if secret in " ".join(addresses)]
    assert sorted(folder.rglob("*")) == before


def test_a_later_answer_for_a_cell_takes_the_place_of_an_earlier_one(tmp_path):
    folder = write_project(tmp_path, {"census": yearly("a")}, a=[member("a", salary=5), member("b")])

    def answer(text):
        result = muster.run(folder, prefect=False)
        with Results(result.warehouse) as results:
            [question] = results.ask("explorer/questions", rule="", size=9, skip=0).to_dicts()
            save_answers(load_project(folder), results, [question | {"answer": text}])

    answer("6")
    answer("60000")
    assert muster.run(folder, prefect=False).query("select after::double from results.adjustments").item() == 60_000


def test_the_first_releases_warehouse_opens(browser, tmp_path):
    (tmp_path / "out").mkdir()
    stored = ROOT / "tests" / "stored" / "format-1" / "muster.duckdb.gz"
    (tmp_path / "out" / "muster.duckdb").write_bytes(decompress(stored.read_bytes()))
    with explorer(tmp_path) as address:
        assert "An earlier release made it" in open_tab(browser, address, "Data").inner_text(".notice")
        shown = [number(row["Accrued liability"]) for row in table(open_tab(browser, address, "All tables"))]
    assert shown == pytest.approx(
        muster.query(tmp_path, "select aal from results.liabilities")["aal"].to_list(), abs=0.01
    )


def test_a_port_in_use_and_a_project_with_no_run_are_said(demo, tmp_path):
    assert "no results here" in command("explore", tmp_path, "--no-browser").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot be used" in command("explore", demo.folder, "--no-browser", "--port", taken.getsockname()[1]).err


def test_a_value_that_is_confirmed_as_it_was_sent_is_not_asked_about_again_once_adjusted(tmp_path):
    doubled = {"name": "doubled", "source": "processed", "set": {"salary": "2 * salary"}}
    folder = write_project(tmp_path, {"census": yearly("a"), "adjustments": [doubled]}, a=[member("a", salary=5)])
    with Results(muster.run(folder, prefect=False).warehouse) as results:
        [question] = results.ask("explorer/questions", rule="", size=9, skip=0).to_dicts()
        save_answers(load_project(folder), results, [question | {"answer": "ok"}])
    assert muster.run(folder, prefect=False).query("from results.questions").is_empty()
