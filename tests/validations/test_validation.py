"""The named rules, a project's own, and the thresholds."""

import pytest

from muster import DataError, ProjectError
from muster.validations.catalog import GROUPS
from support import MORTALITY, analyze, command, member, write_project, yearly

RETIRED = {"status": "retired"}
# For each rule: last year's record (None for no record), and this year's.
CASES = {
    "missing_field": ({}, {"status": ""}),
    "empty_field": ({}, {"salary": ""}),
    "negative_amount": ({}, {"contribution_balance": -1}),
    "impossible_age": (None, {"birth_date": "2024-01-01", "service": 0}),
    "share_out_of_range": (RETIRED, RETIRED | {"survivor_share": 50, "beneficiary_birth_date": "1950-01-01"}),
    "implausible_age": (None, {"birth_date": "1925-01-01", "service": 0}),
    "dates_out_of_order": (RETIRED, RETIRED | {"hire_date": "2000-01-01", "retirement_date": "1999-01-01"}),
    "future_date": (RETIRED, RETIRED | {"retirement_date": "2024-01-01"}),
    "service_exceeds_time": ({}, {"hire_date": "2020-01-01"}),
    "salary_out_of_range": (None, {"salary": 12, "service": 0}),
    "benefit_too_large": (None, {"status": "beneficiary", "annual_benefit": 900_000}),
    "trifling_benefit": (None, {"status": "beneficiary", "annual_benefit": 9}),
    "survivor_without_beneficiary": (RETIRED, RETIRED | {"survivor_share": 0.5}),
    "certain_without_start": (RETIRED, RETIRED | {"certain_years": 10}),
    "child_without_end": (None, {"status": "beneficiary", "birth_date": "2013-01-01"}),
    "active_with_exit_date": ({}, {"termination_date": "2023-01-01"}),
    "living_with_death_date": (RETIRED, RETIRED | {"death_date": "2023-01-01"}),
    "benefit_has_ended": (RETIRED, RETIRED | {"benefit_end_date": "2023-01-01"}),
    "birth_date_changed": ({"birth_date": "1970-01-01"}, {}),
    "sex_changed": ({"sex": "M"}, {}),
    "service_fell": ({"service": 12}, {}),
    "service_jumped": ({"service": 8}, {}),
    "pay_jumped": ({"salary": 20_000}, {}),
    "benefit_changed": (RETIRED | {"annual_benefit": 1000}, RETIRED | {"annual_benefit": 1100}),
    "impossible_move": ({"status": "deceased", "birth_date": ""}, {}),
    "returned_to_work": (RETIRED | {"birth_date": ""}, {}),
    "appeared_in_pay": (None, RETIRED),
    "new_with_service": (None, {}),
    "vanished": ({}, None),
}


def test_each_record_rule_finds_its_case_and_nothing_else(tmp_path):
    def side(which):
        cases = [member(rule, **pair[which]) for rule, pair in CASES.items() if pair[which] is not None]
        return [
            *cases,
            member("rehired", termination_date="2001-01-01", hire_date="2005-01-01"),
            member("sound", "retired"),
        ]

    query = analyze(tmp_path, {"census": yearly("a", "b"), "reconciliation": {"links": "off"}}, a=side(0), b=side(1))
    assert sorted(query("select member_id, rule from results.findings where as_of = '2023-06-30'")) == sorted(
        (rule, rule) for rule in CASES
    )
    elsewhere = {"duplicate_key", "unknown_id", "empty_rule_input", "id_changed", "ambiguous_link"}
    assert {rule.name for group in ("Within a record", "Against last year") for rule in GROUPS[group]} == set(
        CASES
    ) | elsewhere


@pytest.mark.parametrize(
    ("limits", "flagged"),
    [({}, ["frozen", "raised"]), ({"cola": "3%"}, ["frozen", "low 0", "low 1", "low 2", "raised"])],
)
def test_a_benefit_is_measured_against_its_cola(tmp_path, limits, flagged):
    rises = (
        {f"high {i}": 1030 for i in range(5)} | {f"low {i}": 1015 for i in range(3)} | {"frozen": 1000, "raised": 1080}
    )
    before = [member(name, "retired", annual_benefit=1000) for name in rises]
    after = [member(name, "retired", annual_benefit=amount) for name, amount in rises.items()]
    query = analyze(tmp_path, {"census": yearly("a", "b"), "validation": {"limits": limits}}, a=before, b=after)
    assert query("select list(member_id order by member_id) from results.findings where rule = 'benefit_changed'") == [
        (flagged,)
    ]


def test_whole_files(tmp_path):
    before = [member(f"m{i}", birth_date=f"{1940 + i % 50}-03-{i % 28 + 1:02}") for i in range(1, 101)]
    after = [
        row | {"salary": "", "birth_date": "1970-01-01" if i < 12 else row["birth_date"]}
        for i, row in enumerate(before[:60])
    ]
    query = analyze(tmp_path, {"census": yearly("a", "b")}, a=before, b=after)
    failed = query(
        "select as_of::varchar, rule, field, observed from results.file_checks where not passed order by rule"
    )
    assert [row[0] for row in failed] == ["2023-06-30"] * 4
    assert [row[1:] for row in failed] == [
        ("count_changed", "status", 60),
        ("date_spike", "birth_date", 12),
        ("mostly_empty", "salary", 1),
        ("total_changed", "salary", 0),
    ]


def test_a_projects_own_rules_expectations_and_severities(tmp_path):
    validation = {
        "severity": {"sex_changed": "error", "service_fell": "off"},
        "rules": [
            {
                "name": "pay_cut",
                "when": "salary < prior_salary and age > 40",
                "field": "salary",
                "message": "Pay fell.",
            }
        ],
        "expectations": [
            {
                "name": "mean_pay",
                "type": "expect_column_mean_to_be_between",
                "kwargs": {"column": "salary", "min_value": 49_500},
                "when": "status = 'active'",
            },
            {
                "name": "tiers",
                "type": "expect_column_values_to_be_in_set",
                "kwargs": {"column": "tier", "value_set": [1, 2]},
            },
            {
                "name": "born",
                "type": "expect_column_values_to_be_between",
                "kwargs": {"column": "birth_date", "min_value": "1960-01-01"},
            },
        ],
    }
    before, after = (
        [member("a", salary=50_000, tier=1)],
        [member("a", salary=49_000, sex="M", service=1, tier=3)],
    )
    query = analyze(tmp_path, {"census": yearly("a", "b"), "validation": validation}, a=before, b=after)
    assert query("select rule, severity, prior_value from results.findings order by 1") == [
        ("mean_pay", "warning", None),
        ("pay_cut", "warning", "50000.0"),
        ("sex_changed", "error", "F"),
        ("tiers", "warning", None),
    ]


@pytest.mark.parametrize(
    ("validation", "phrase"),
    [
        ({"severity": {"pay_jump": "off"}}, "Did you mean `pay_jumped`"),
        ({"rules": [{"name": "vanished", "when": "true"}]}, "is taken"),
        ({"expectations": [{"name": "x", "type": "expect_column_mean_to_be_betwen"}]}, "Did you mean"),
        (
            {
                "expectations": [
                    {
                        "name": "x",
                        "type": "expect_column_mean_to_be_between",
                        "kwargs": {"column": "sex", "min_value": 1},
                    }
                ]
            },
            "could not be run",
        ),
        (
            {"expectations": [{"name": "x", "type": "expect_column_to_exist", "kwargs": {"row_condition": "1"}}]},
            "`when`",
        ),
    ],
)
def test_a_wrong_validation_setting(tmp_path, validation, phrase):
    with pytest.raises(ProjectError, match=phrase):
        analyze(tmp_path, {"census": yearly("a"), "validation": validation}, a=[member("a")])


@pytest.mark.parametrize(
    ("validation", "status"),
    [
        ({"flag_over": {"warnings": "25%"}}, 0),
        ({"flag_over": {"warnings": "24%"}}, 3),
        ({"stop_over": {"salary_out_of_range": 0}}, 1),
    ],
)
def test_thresholds(tmp_path, validation, status):
    write_project(
        tmp_path,
        {"census": yearly("a"), "validation": validation},
        a=[member("a", salary=5), *map(member, "bcd")],
    )
    assert command("check", tmp_path).status == status


def test_unknown_sex_is_valued_only_by_a_declared_rule(tmp_path):
    def run(**declared):
        assumed = {"interest": 0.07, "mortality": MORTALITY, **declared}
        settings = {
            "census": yearly("a"),
            "assumptions": {"current": assumed},
            "valuation": {"salary_is": "coming_year"},
        }
        alike = {"birth_date": "1950-01-01", "annual_benefit": 1000}
        return analyze(tmp_path, settings, a=[member(sex, "retired", sex=sex, **alike) for sex in "MFX"])

    with pytest.raises(DataError, match="row 4, column sex"):
        run()
    values = dict(run(unknown_sex="F")("select member_id, pvb from results.member_values"))
    assert values["X"] == values["F"] > values["M"]
