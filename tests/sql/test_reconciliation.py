"""Match rates, mismatches, links, and the movement of members."""

import re
from html import unescape

import polars as pl
import pytest

import muster
from muster.project.fields import STATUSES
from support import RAW_AND_PROCESSED, analyze, member, write_project, yearly


def compare(tmp_path, raw, processed, **reconciliation):
    return analyze(
        tmp_path,
        {"census": RAW_AND_PROCESSED, "reconciliation": reconciliation},
        raw=raw,
        processed=processed,
    )


def test_each_mismatch_is_classed(tmp_path):
    cases = {
        "outside_tolerance": ("salary", 100.02, 100),
        "empty_in_raw": ("salary", "", 100),
        "lost_in_processing": ("beneficiary_birth_date", "1950-01-01", ""),
        "unreadable_in_raw": ("birth_date", "?", "1970-01-01"),
        "day_month_swapped": ("birth_date", "1970-03-04", "1970-04-03"),
        "wrong_century": ("birth_date", "2020-03-04", "1920-03-04"),
        "different_year": ("birth_date", "1971-03-04", "1970-03-04"),
        "different_day": ("birth_date", "1970-03-15", "1970-03-04"),
        "factor_of_12": ("salary", 4166.67, 50_000),
        "factor_of_100": ("salary", 5_000_012, 50_000.12),
        "sign_reversed": ("salary", -500, 500),
        "zero_in_one": ("salary", 0, 500),
        "rounded": ("service", 5.49, 5),
        "digits_transposed": ("salary", 51_234, 52_134),
        "different_code": ("sex", "M", "F"),
        "": ("salary", 100.01, 100),  # exactly the tolerance
        " ": ("fund", "1.0", "001"),
    }
    raw, processed = ([member(f"m{kind}m", **{case[0]: case[side]}) for kind, case in cases.items()] for side in (1, 2))
    query = compare(tmp_path, raw, processed, tolerances={"salary": 0.01})
    assert sorted(query("select member_id, kind from results.mismatches")) == sorted(
        (f"m{kind}m", kind) for kind in cases if kind.strip()
    )


def test_what_is_compared(tmp_path):
    processed = [
        member("a", unit=""),
        member("lost", unit=""),
        member("twice", unit="", salary=1),
        member("twice", unit="", salary=2),
        member("r", "retired", unit=""),
    ]
    raw = [
        member("a", unit="", tier=1),
        member("twice", unit="", salary=2),
        member("twice", unit="", salary=1),
        member("extra"),
        member("r", "retired", sex="M"),
    ]
    query = compare(tmp_path, raw, processed, leave_out={"retired": "sex"}, only_when={"birth_date": "member_id = 'a'"})
    rates = {
        row[:2]: row[2:]
        for row in query("select status, field, compared, matched, both_empty from results.match_rates")
    }
    assert rates["active", "member_id"] == rates["active", "salary"] == (4, 1, 0)
    assert rates["active", "unit"] == (4, 1, 1)  # a missing record is not an empty value
    assert rates["active", "birth_date"] == (1, 1, 0)
    assert not {("retired", "sex"), ("retired", "birth_date"), ("active", "tier")} & rates.keys()
    assert query("select member_id, kind, count(*) from results.mismatches group by all order by all") == [
        ("extra", "only_in_raw", 1),
        ("lost", "only_in_processed", 1),
        ("twice", "duplicate_key", 4),
    ]


def test_a_difference_that_a_group_shares_is_one_pattern(tmp_path):
    processed = [member(f"m{i}", tier=1 + (i > 8), salary=40_000 + 700 * i) for i in range(1, 21)]
    raw = [row | {"salary": round(row["salary"] / 1.03, 2)} if row["tier"] == 1 else row for row in processed]
    raw[-1] = raw[-1] | {"salary": 77_777}
    query = compare(tmp_path, raw, processed)
    assert query("select field, group_field, group_value, detail, records, out_of from results.mismatch_patterns") == [
        ("salary", "tier", "1", "processed is 1.03 times raw", 8, 8)
    ]
    assert query("select member_id from results.questions") == [("m20",)]


def person(member_id, status="active", **fields):
    return member(member_id, status, **{"birth_date": "1960-05-06", "salary": 1, "annual_benefit": ""} | fields)


def test_a_changed_id_is_not_a_death_and_a_new_entrant(tmp_path):
    before = [
        person("1", "retired", annual_benefit=10_000, salary=""),
        person("2", birth_date="1980-01-01", hire_date="2010-01-01", salary=50_000),
    ]
    after = [
        person("91", "retired", annual_benefit=10_200, salary=""),
        person("92", birth_date="1980-01-01", hire_date="2010-01-01", salary=52_000),
    ]
    query = analyze(tmp_path, {"census": yearly("a", "b")}, a=before, b=after)
    assert query("select from_status, to_status from results.status_flow") == [
        ("active", "active"),
        ("retired", "retired"),
    ]
    assert query("select other_member_id, member_id, rule, made from results.links order by 1") == [
        ("1", "91", "birth date, sex, status and a like benefit", True),
        ("2", "92", "birth date, sex and hire date", True),
    ]
    assert query("select distinct rule from results.findings") == [("id_changed",)]


def test_doubtful_links_are_reported_and_not_made(tmp_path):
    twins = {"hire_date": "2010-01-01"}
    unknown = member("000000000", birth_date="1990-01-01", hire_date="2015-01-01")
    raw = [
        person("1", **twins, salary=1),
        person("2", **twins, salary=2),
        person("3", birth_date="1970-01-01", salary=3),
        unknown,
    ]
    processed = [
        person("91", **twins, salary=4),
        person("2", **twins, salary=2),
        person("93", birth_date="1970-01-01", salary=5),
        unknown,
    ]
    query = compare(tmp_path, raw, processed)
    assert query("select other_member_id, member_id, made from results.links") == [("1", "91", False)]
    assert query("select matched from results.match_rates where field = 'sex'") == [(1,)]
    assert query("select member_id from results.findings where rule = 'ambiguous_link'") == [("91",)]


def test_a_projects_own_link_rules_run_in_order(tmp_path):
    raw, processed = (
        [member("1", badge="x", surname="p"), member("2", badge="y", surname="p")],
        [member("8", badge="x", surname="q"), member("9", surname="q")],
    )
    links = [
        {"name": "badge", "same": "badge"},
        {"name": "pay", "same": "sex", "within": {"salary": 7}, "when": "member_id in ('2', '9')"},
    ]
    query = compare(tmp_path, raw, processed, links=links)
    assert query("select other_member_id, member_id, rule from results.links order by 1") == [
        ("1", "8", "badge"),
        ("2", "9", "pay"),
    ]
    assert query("select field, matched from results.match_rates where field in ('member_id', 'sex') order by 1") == [
        ("member_id", 0),
        ("sex", 2),
    ]


def test_a_member_is_followed_when_another_part_of_the_key_changes(tmp_path):
    before, after = (
        [member("1"), member("1", "beneficiary")],
        [member("1", "retired"), member("1", "beneficiary")],
    )
    query = analyze(tmp_path, {"census": yearly("a", "b"), "key": "status"}, a=before, b=after)
    assert query("select from_status, to_status from results.status_flow") == [
        ("active", "retired"),
        ("beneficiary", "beneficiary"),
    ]


def test_the_status_reconciliation_and_the_summary(tmp_path):
    moves = [
        (None, "active", "new"),
        (None, "terminated_nonvested", "new"),
        ("terminated_nonvested", "active", "rehired"),
        ("active", "retired", "retired"),
        ("active", "terminated_nonvested", "terminated"),
        ("active", "disabled", "disabled"),
        ("retired", "beneficiary", "died with a survivor"),
        ("retired", "deceased", "died without a survivor"),
        ("terminated_nonvested", "withdrawn", "refunded"),
        ("terminated_nonvested", "terminated_vested", "corrected"),
        ("retired", None, "no longer reported"),
    ]
    before, after = ([member(f"m{i}", move[side]) for i, move in enumerate(moves) if move[side]] for side in (0, 1))
    before.append(member("husband", "retired", survivor_share=0.5, beneficiary_birth_date="1955-05-05"))
    after += [member("husband", "deceased"), member("wife", "beneficiary", birth_date="1955-05-05")]
    moves += [("retired", "deceased", "died with a survivor"), (None, "beneficiary", "new beneficiary")]
    published = {"2023-06-30": {"active": {"members": 4, "average_service": 10}}}
    query = analyze(
        tmp_path, {"census": yearly("a", "b"), "reconciliation": {"published": published}}, a=before, b=after
    )
    expected = {}
    for start, end, movement in moves:
        for status, sign in ((start, -1), (end, 1)):
            key = (movement, "outside" if status in (None, "deceased", "withdrawn") else status)
            expected[key] = expected.get(key, 0) + sign
    lines = query(
        "select movement, status, members from results.status_reconciliation "
        "where movement not in ('opening', 'closing')"
    )
    assert {row[:2]: row[2] for row in lines} == expected
    assert query("select measure, value, ratio from results.census_summary where published > 0 order by 1") == [
        ("average_service", 10, 1),
        ("members", 2, 0.5),
    ]


# Utah Retirement Systems, actuarial audit of 2021, section 4: the count, and each field's matches and rate.
UTAH = {
    "active": (
        97_606,
        {
            "member_id": (97_573, 99.97),
            "fund": (97_448, 99.84),
            "birth_date": (97_569, 99.96),
            "sex": (97_572, 99.97),
            "service": (97_445, 99.84),
            "salary": (97_382, 99.77),
            "contribution_balance": (97_564, 99.96),
        },
    ),
    "long_term_disability": (
        538,
        {
            "member_id": (527, 97.96),
            "fund": (526, 97.77),
            "birth_date": (527, 97.96),
            "sex": (527, 97.96),
            "service": (526, 97.77),
            "salary": (526, 97.77),
            "contribution_balance": (527, 97.96),
        },
    ),
    "terminated_vested": (
        57_801,
        {
            "member_id": (57_780, 99.96),
            "birth_date": (57_777, 99.96),
            "sex": (57_779, 99.96),
            "service": (53_910, 93.27),
            "contribution_balance": (56_941, 98.51),
        },
    ),
    "terminated_nonvested": (
        1_583,
        {
            "member_id": (1_583, 100),
            "unit": (1_578, 99.68),
            "birth_date": (1_573, 99.37),
            "sex": (1_583, 100),
            "service": (1_582, 99.94),
            "contribution_balance": (1_576, 99.56),
        },
    ),
    "retired": (
        61_708,
        {
            "member_id": (61_708, 100),
            "fund": (61_042, 98.92),
            "unit": (61_320, 99.37),
            "birth_date": (61_708, 100),
            "sex": (61_708, 100),
            "contribution_balance": (61_705, 100),
            "payment_form": (61_607, 99.84),
            "annual_benefit": (61_092, 99.00),
            "survivor_share": (61_578, 99.79),
            "beneficiary_birth_date": (33_034, 99.26),
        },
    ),
    "disabled": (
        1_297,
        {
            "member_id": (1_285, 99.07),
            "fund": (1_276, 98.38),
            "unit": (1_284, 99.00),
            "birth_date": (1_285, 99.07),
            "sex": (1_285, 99.07),
            "contribution_balance": (1_285, 99.07),
            "payment_form": (1_285, 99.07),
            "annual_benefit": (1_282, 98.84),
            "survivor_share": (1_285, 99.07),
            "beneficiary_birth_date": (680, 97.56),
        },
    ),
    "beneficiary": (
        7_700,
        {
            "member_id": (7_700, 100),
            "fund": (7_468, 96.99),
            "unit": (7_582, 98.47),
            "birth_date": (7_700, 100),
            "sex": (7_700, 100),
            "contribution_balance": (7_700, 100),
            "annual_benefit": (7_526, 97.74),
        },
    ),
}
WITH_AN_OPTION = {"retired": 33_280, "disabled": 697}
VALUES = {  # processed, and raw where it differs
    "fund": ("11", "12"),
    "unit": ("A", "B"),
    "birth_date": ("1960-01-02", "1961-01-02"),
    "sex": ("F", "M"),
    "service": ("10", "9"),
    "salary": ("50000", "45000"),
    "contribution_balance": ("900", "800"),
    "payment_form": ("1", "2"),
    "annual_benefit": ("9000", "8000"),
    "survivor_share": ("0", "0.25"),
    "beneficiary_birth_date": ("1962-03-04", "1963-03-04"),
}


def test_a_census_of_utahs_size_prints_its_table(tmp_path):
    files, number = {"raw": [], "processed": []}, pl.int_range(pl.len())
    for status, (count, matches) in UTAH.items():
        ids = pl.select(member_id=pl.format(status + "{}", pl.int_range(count)), status=pl.lit(status))
        processed = ids.with_columns(pl.lit(VALUES[name][0]).alias(name) for name in matches if name in VALUES)
        options = WITH_AN_OPTION.get(status, 0)
        if options:
            processed = processed.with_columns(
                survivor_share=pl.when(number < options).then(pl.lit("0.5")).otherwise("survivor_share")
            )
        # The first records are missing from the raw file, and those after them differ.
        differing = {
            name: (options if name == "beneficiary_birth_date" else count) - matched
            for name, (matched, _) in matches.items()
        }
        raw = processed.with_columns(
            pl.when(number < differing[name]).then(pl.lit(VALUES[name][1])).otherwise(name).alias(name)
            for name in matches
            if name in VALUES
        )
        files["processed"].append(processed)
        files["raw"].append(
            raw.with_columns(fund=pl.lit("99")).slice(differing["member_id"])
            if "fund" not in matches
            else raw.slice(differing["member_id"])
        )
    settings = {
        "only_when": {"beneficiary_birth_date": "survivor_share > 0"},
        "leave_out": {"terminated_vested": ["fund", "unit"], "terminated_nonvested": "fund"},
        "footnotes": [{"status": "active", "field": "salary", "text": "Annualized."}],
    }
    write_project(
        tmp_path,
        {"census": RAW_AND_PROCESSED, "reconciliation": settings},
        **{name: pl.concat(parts, how="diagonal").write_csv().encode() for name, parts in files.items()},
    )

    result = muster.run(tmp_path, prefect=False)

    assert result.query("select sum(compared) from results.match_rates where field = 'member_id'").item() == 228_233
    section = unescape(result.report.read_text(encoding="utf-8")).split("Raw against processed data</h2>")[1]
    table = re.search(r"<figcaption>Match rates</figcaption>(.*?)</table>", section, re.DOTALL)[1]
    head, _, *lines = (re.findall(r"<t[hd] [^>]*>(.*?)</t", row) for row in table.split("<tr")[1:])
    printed = [
        {
            line[0].rstrip("¹²³⁴⁵⁶˒").lower().replace(" ", "_"): line[column]
            for line in lines
            if line[column] != "–" and line[0] != "Status"
        }
        for column in range(1, len(head))
    ]
    published = [UTAH[status][1] for status in STATUSES if status in UTAH]
    assert printed == [{name: f"{rate:.2f}%" for name, (_, rate) in matches.items()} for matches in published]
    assert "Salary, Active: Annualized." in section and "Not compared." in section


def test_cells_that_cannot_be_read_do_not_match(tmp_path):
    query = compare(
        tmp_path,
        [member("a", salary="5O000"), member("b", salary="?")],
        [member("a", salary="6O000"), member("b", salary="")],
    )
    assert query("select matched from results.match_rates where field = 'salary'") == [(0,)]


SPOUSE = {"birth_date": "1976-02-03"}


@pytest.mark.parametrize(
    ("at_death", "heir", "movement"),
    [
        ({"beneficiary_birth_date": "1976-02-03"}, SPOUSE, "died with a survivor"),
        ({"death_date": "2023-01-20"}, SPOUSE | {"retirement_date": "2023-01-20"}, "died with a survivor"),
        ({"death_date": "2023-01-20"}, SPOUSE | {"retirement_date": "2023-02-01"}, "died, survivor not known"),
        ({}, SPOUSE, "died, survivor not known"),
        ({}, None, "died without a survivor"),
    ],
)
def test_a_death_in_service_whose_survivor_has_a_new_id(tmp_path, at_death, heir, movement):
    joint = member("joint", "retired", survivor_share=0.5, beneficiary_birth_date="1951-01-01")
    before = [member("worker"), member("single", "retired"), joint]
    after = [member("worker", "deceased", **at_death), member("single", "deceased"), joint]
    after += [member("spouse", "beneficiary", **heir)] if heir else []
    query = analyze(tmp_path, {"census": yearly("a", "b")}, a=before, b=after)
    deaths = query("select status, movement from results.status_reconciliation where members < 0 and position > 0")
    assert dict(deaths) == {"active": movement, "retired": "died without a survivor"} | (
        {"outside": "new beneficiary"} if heir else {}
    )
