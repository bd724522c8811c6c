"""A user's mistake gets its place, its cause and a remedy, with the right exit status and no traceback."""

import hashlib

import pytest

import muster
from support import command, edit

CENSUS = "processed/2023.csv"
FIRST = "0029725,retired,1957-09-28,M,,,,70069.74,,,"

MISTAKES = {
    "missing file": (
        "muster.yml",
        "processed/2022.csv",
        "processed/gone.csv",
        1,
        ["processed/gone.csv", "no such file"],
    ),
    "missing column": (CENSUS, ",salary,", ",salery,", 1, [CENSUS, "no column for `salary`", "layout"]),
    "missing mapped column": (
        "raw/2023.csv",
        ",DOB,",
        ",DOBS,",
        1,
        ["raw/2023.csv", "`DOB`", "Is it `DOBS`?"],
    ),
    "unreadable date": (
        CENSUS,
        "1957-09-28",
        "1957-19-28",
        1,
        [f"{CENSUS}, row 2, column birth_date", "cannot be read", "Mend"],
    ),
    "empty benefit": (CENSUS, "70069.74", "", 1, [f"{CENSUS}, row 2, column annual_benefit", "empty"]),
    "repeated key": (CENSUS, FIRST, f"{FIRST}\n{FIRST[2:]}", 1, ["row 2,", "row 3,", "same key", "merge"]),
    "stray comma": (CENSUS, "70069.74", "70,069.74", 1, [f"{CENSUS}, row 2", "more or fewer cells"]),
    "wrong key": (
        "muster.yml",
        "  decrement_timing:",
        "  decrement_timming:",
        2,
        ["line 98", "Did you mean `decrement_timing`?"],
    ),
    "wrong nested key": (
        "muster.yml",
        "multiplier: 1.08",
        "multipler: 1.08",
        2,
        ["line 90", "Did you mean `multiplier`?"],
    ),
    "key given twice": (
        "muster.yml",
        "    cola: 0.015",
        "    cola: 0.015\n    cola: 0.02",
        2,
        ["line 66", "twice", "line 65"],
    ),
    "wrong value": ("muster.yml", "yearly_advance", "yearly", 2, ["line 99", "'yearly_advance'"]),
    "percent as a number": ("muster.yml", "interest: 0.07", "interest: 7", 2, ["line 64", "write 7%"]),
    "no salary_is": ("muster.yml", "  salary_is: coming_year\n", "", 2, ["salary_is: prior_year"]),
    "no such census": (
        "muster.yml",
        "  as_of: 2023-06-30\n  assumptions",
        "  as_of: 2024-06-30\n  assumptions",
        2,
        ["no census as of 2024-06-30"],
    ),
    "no such layout": (
        "muster.yml",
        "layout: administrator",
        "layout: admin",
        2,
        ["line 37", "no layout named `admin`"],
    ),
    "broken YAML": (
        "muster.yml",
        "  method: snapshot",
        "\tmethod: snapshot",
        2,
        ["line 92", "not valid YAML"],
    ),
    "later version": ("muster.yml", "version: 1", "version: 2", 2, ["line 1", "Upgrade"]),
    "rule that does not parse": (
        "muster.yml",
        "age >= 58 and service",
        "age >= and service",
        2,
        ["line 45", "does not parse"],
    ),
    "rule with a wrong name": (
        "muster.yml",
        "when: service >= 5",
        "when: servise >= 5",
        2,
        ["line 53", "Did you mean `service`?"],
    ),
    "rule with a wrong function": (
        "muster.yml",
        "0.4 * final_average_pay(1)",
        "0.4 * final_pay(1)",
        2,
        ["line 58", "final_pay"],
    ),
    "rule of the wrong type": (
        "muster.yml",
        "when: service >= 5",
        "when: service",
        2,
        ["line 53", "true or false"],
    ),
    "rule with no value": (
        "muster.yml",
        "2 * final_average_pay(1)",
        "case when age < 50 then 1 end",
        2,
        ["line 61", f"{CENSUS}, row", "no `else`"],
    ),
    "rule on an absent field": (
        "muster.yml",
        "when: service >= 5",
        "when: if(tier = '1', true, false)",
        1,
        ["no column for `tier`"],
    ),
    "gap by age": (
        "rates/retirement.csv",
        "58,0.25\n",
        "",
        2,
        ["rates/retirement.csv", "no retirement rate for age 58"],
    ),
    "gap by sex": (
        "rates/termination.csv",
        "F,0,0.2\n",
        "",
        2,
        ["rates/termination.csv", "sex F, service 0"],
    ),
    "blank rate": (
        "rates/salary_increase.csv",
        "3,0.045",
        "3,",
        2,
        ["rates/salary_increase.csv", "no salary_increase rate for service"],
    ),
    "rate over 1": ("rates/retirement.csv", "0.25", "25", 2, ["rates/retirement.csv, row 2", "fractions"]),
    "rate given twice": ("rates/retirement.csv", "59,", "58,", 2, ["rates/retirement.csv, rows 2, 3"]),
    "missing rate file": (
        "muster.yml",
        "rates/retirement.csv",
        "rates/retire.csv",
        2,
        ["rates/retire.csv", "no such file"],
    ),
    "unknown table": (
        "muster.yml",
        "PubG-2010 Retiree",
        "PubG-2010 Retired",
        2,
        ["line 86", "Did you mean `PubG-2010 Retiree`?"],
    ),
    "missing assumption": ("muster.yml", "    married: 0.8\n", "", 2, ["no `married`"]),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_mistake(small_plan, mistake):
    file, old, new, status, phrases = MISTAKES[mistake]
    edit(small_plan / file, old, new)
    done = command("check", small_plan)
    assert done.status == status, done.err
    for phrase in phrases:
        assert phrase in done.err
    assert "0029725" not in done.err and "1957" not in done.err


def test_check_lists_every_problem_at_once(small_plan):
    (small_plan / "processed" / "2021.csv").unlink()
    edit(small_plan / "raw" / "2023.csv", "STAT", "STATE")
    edit(small_plan / "rates" / "retirement.csv", "0.25", "a quarter")
    done = command("check", small_plan)
    assert done.status == 2
    assert all(file in done.err for file in ("processed/2021.csv", "raw/2023.csv", "rates/retirement.csv, row 2"))
    assert not (small_plan / "out").exists()


def test_a_stopped_run_leaves_the_last_good_results_and_keeps_its_findings(small_plan):
    def published():
        files = [*(small_plan / "out").glob("[!.]*.*"), *(small_plan / "out" / "runs").rglob("*.*")]
        return {file: hashlib.sha256(file.read_bytes()).hexdigest() for file in files}

    assert command("run", small_plan, "--no-prefect").status == 0
    before = published()
    edit(small_plan / CENSUS, "1957-09-28", "28 Sepember 1957")
    assert command("run", small_plan, "--no-prefect").status == 1
    assert published() == before and len(before) >= 6
    found = muster.query(
        small_plan, "select rule, value, row from results.findings where severity = 'error'", run="stopped"
    )
    assert found.rows() == [("unreadable_date", "28 Sepember 1957", 2)]


def test_a_project_may_go_on_without_a_record_and_is_told_so(small_plan):
    edit(small_plan / CENSUS, "1957-09-28", "")
    edit(small_plan / "muster.yml", "experience:", "validation: {flag_over: {set_aside: 0}}\nexperience:")
    done = command("run", small_plan, "--no-prefect")
    assert done.status == 3
    assert "1 record of the census of 2023-06-30 is set aside" in done.out
    counts = (
        "select received, set_aside, used from results.record_counts "
        "where as_of = '2023-06-30' and source = 'processed'"
    )
    assert muster.query(small_plan, counts).rows() == [(433, 1, 432)]
    assert muster.query(small_plan, "select member_id, reason from census.set_aside").rows() == [
        ("0029725", "missing_field (birth_date)")
    ]
    assert muster.query(small_plan, "select count(*) from results.member_values").item() == 425


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (("run", "{}/nowhere"), "no muster.yml"),
        (("sql", "{}", "select 1"), "no results"),
        (("init", "{}"), "already exists"),
        (("init", "{}/new", "--example", "demmo"), "Did you mean `demo`?"),
        (("simulate", "{}/new", "--members", "0"), "`members` must be"),
        (("run", "{}", "--no-prefect", "--out", "{}/muster.yml/x"), "cannot be written"),
    ],
)
def test_wrong_usage(small_plan, arguments, phrase):
    done = command(*(argument.format(small_plan) for argument in arguments))
    assert (done.status, phrase in done.err) == (2, True), done.err
