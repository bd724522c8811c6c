"""From raw to valuation data, with every change logged and every record counted."""

import pytest

from muster import DataError, ProjectError
from support import RAW_AND_PROCESSED, analyze, member

RAW = [RAW_AND_PROCESSED[1]]


def adjust(tmp_path, steps, raw, **files):
    return analyze(tmp_path, {"census": RAW, "fields": {"fte": "share"}, "adjustments": steps}, raw=raw, **files)


def test_steps_run_in_order_and_each_change_is_logged(tmp_path):
    steps = [
        {"name": "cap", "when": "salary > 100000", "set": {"salary": 100_000}, "reason": "The statute"},
        {"name": "tier", "derive": {"tier": "if(salary = 100000, 'capped', 'plain')"}},
        {
            "name": "sex",
            "fill": {"sex": "M", "hire_date": "2000-01-31", "unit": "'None given'"},
            "when": "member_id = 'b'",
        },
        {"name": "idle", "when": "age > 200", "exclude": True},
    ]
    query = adjust(tmp_path, steps, [member("a", salary=120_000), member("b", salary=90_000, sex="")])
    assert query(
        "select rule, member_id, field, before, after, row from results.adjustments order by step, row, field"
    ) == [
        ("cap", "a", "salary", "120000", "100000", 2),
        ("tier", "a", "tier", None, "capped", 2),
        ("tier", "b", "tier", None, "plain", 3),
        ("sex", "b", "hire_date", None, "2000-01-31", 3),
        ("sex", "b", "sex", None, "M", 3),
        ("sex", "b", "unit", None, "None given", 3),
    ]
    assert query("select rule, records, reason from results.disclosure") == [
        ("cap", 1, "The statute"),
        ("tier", 2, ""),
        ("sex", 1, ""),
        ("idle", 0, ""),
    ]
    assert query("select max(salary) from census.members union all select max(salary) from census.valuation") == [
        (120_000,),
        (100_000,),
    ]
    assert query("select rule, resolved from results.findings where field = 'sex'") == [("empty_field", True)]


def test_fill_with_the_average_of_similar_members(tmp_path):
    raw = [
        member(n, sex=sex, unit=unit, salary=pay)
        for n, (sex, unit, pay) in enumerate(
            [
                ("F", "x", 10_000),
                ("F", "x", 20_001),
                ("F", "y", 60_000),
                ("M", "x", 90_000),
                ("F", "x", ""),
                ("F", "z", ""),
            ],
            1,
        )
    ]
    query = adjust(tmp_path, [{"name": "pay", "fill": {"salary": {"average_by": ["sex", "unit"]}}}], raw)
    assert query("select salary from census.valuation where row > 5 order by row") == [
        (15_000.5,),
        (30_000.33,),
    ]


def test_annualize_part_year_and_part_time_pay(tmp_path):
    raw = [
        member("73 days", hire_date="2023-04-19", salary=10_000, fte=1, service=0),
        member("one day", hire_date="2023-06-30", salary=200, fte="", service=0),
        member("half time", hire_date="2010-01-01", salary=20_000, fte="50%"),
        member("whole", hire_date="2022-07-01", salary=30_000, fte=1, service=1),
    ]
    query = adjust(tmp_path, [{"name": "year", "annualize": {"full_time_share": "fte"}}], raw)
    assert query("select list(salary order by row) from census.valuation") == [([50_000, 2_400, 40_000, 30_000],)]


def test_records_in_less_exclusions_and_merges_plus_additions_are_records_out(tmp_path):
    raw = [
        member("1", service=2, salary=10_000, unit="minor"),
        member("01", birth_date="", service=5.5, salary=40_000, unit="major"),
        member("1.0", birth_date="", service="", salary=1_000, unit="least"),
        member("2", unit="test"),
        member("3", salary="?"),
        member("4"),
    ]
    steps = [
        {"name": "tests", "when": "unit = 'test'", "exclude": True},
        {"name": "jobs", "merge": {"first_by": "salary", "fields": {"service": "max", "salary": "sum"}}},
        {"name": "late", "as_of": "2023-06-30", "add": {"path": "late.csv"}},
    ]
    query = adjust(tmp_path, steps, raw, late=[member("5"), member("6")])
    assert query(
        "select received, excluded, merged, added, after_adjustments, set_aside, used from results.record_counts"
    ) == [(6, 1, 2, 2, 5, 1, 4)]
    assert query("select service, salary, unit from census.valuation where record_key = '1'") == [
        (5.5, 51_000, "major")
    ]
    assert query("select distinct resolved from results.findings where rule = 'duplicate_key'") == [(True,)]
    assert query("select member_id, reason from census.set_aside") == [("3", "unreadable_number (salary)")]


def test_an_unreadable_amount_is_not_merged_away(tmp_path):
    query = adjust(
        tmp_path,
        [{"name": "jobs", "merge": {"fields": {"salary": "sum"}}}],
        [member("1"), member("1", salary="1O00")],
    )
    assert query("select count(*) from census.valuation") == [(0,)]


def test_a_file_of_corrections(tmp_path):
    fixes = 'member_id,field,value\n0001,birth_date,9/30/1970\n2,salary,"$61,000"\n2,unit,\n9,sex,M\n'
    query = adjust(
        tmp_path,
        [{"name": "fixes", "corrections": "fixes.csv"}],
        [member("1", birth_date="?"), member("2", unit="x")],
        fixes=fixes,
    )
    assert query("select member_id, field, after from results.adjustments order by all") == [
        ("1", "birth_date", "1970-09-30"),
        ("2", "salary", "61000"),
        ("2", "unit", None),
    ]
    assert query("select rule, file, row from results.findings where not resolved") == [
        ("unused_correction", "fixes.csv", 5)
    ]
    assert query("select count(*) from census.valuation") == [(2,)]


@pytest.mark.parametrize(
    ("fixes", "phrase"),
    [
        ("1,salery,5", "row 2.*`salary`"),
        ("1,salary,lots", "row 2.*cannot be read"),
        ("1,sex,M\n1,sex,F", "row 3.*another value"),
    ],
)
def test_a_wrong_correction_stops_the_run(tmp_path, fixes, phrase):
    with pytest.raises(DataError, match=phrase):
        adjust(
            tmp_path,
            [{"name": "fixes", "corrections": "fixes.csv"}],
            [member("1")],
            fixes=f"member_id,field,value\n{fixes}\n",
        )


@pytest.mark.parametrize(
    ("step", "phrase"),
    [
        ({"set": {"status": "'retierd'"}}, "cannot hold"),
        ({"set": {"salary": "salary / 0"}}, "division by zero"),
        ({"set": {"salry": 1}}, "Did you mean `salary`"),
        ({"annualize": {"field": "sex"}}, "not a number"),
        ({"set": {"salary": 1}, "exclude": True}, "exactly one"),
        ({"exclude": True, "source": "processed"}, "no processed census"),
    ],
)
def test_a_wrong_adjustment(tmp_path, step, phrase):
    with pytest.raises(ProjectError, match=phrase):
        adjust(tmp_path, [{"name": "x", **step}], [member("1")])


def test_the_adjusted_raw_file_is_compared_with_the_actuarys_too(tmp_path):
    settings = {
        "census": RAW_AND_PROCESSED,
        "adjustments": [{"name": "year", "set": {"salary": "salary * 12"}}],
    }
    query = analyze(
        tmp_path,
        settings,
        raw=[member("a", salary=5_000), member("b", salary=4_000)],
        processed=[member("a", salary=60_000), member("b", salary=47_000)],
    )
    assert [
        query(f"select matched from results.{view} where field = 'salary'")
        for view in ("match_rates", "adjusted_match_rates")
    ] == [[(0,)], [(1,)]]
    assert query("select member_id, raw_value from results.adjusted_mismatches") == [("b", "48000.0")]
    assert query("select distinct source from census.valuation") == [("processed",)]


def test_a_merge_does_not_choose_between_two_pensions(tmp_path):
    query = adjust(
        tmp_path,
        [{"name": "one", "merge": True}],
        [member("1", "retired"), member("1", "beneficiary", annual_benefit=9_000)],
    )
    assert query("select reason from census.set_aside") == [
        ("merge_conflict (annual_benefit), merge_conflict (status)",)
    ]


def test_a_set_reads_the_record_as_it_was_and_its_disclosure_names_nobody(tmp_path):
    swap = {
        "name": "swap",
        "when": "member_id = '7654321'",
        "set": {"birth_date": "hire_date", "hire_date": "birth_date"},
    }
    query = adjust(tmp_path, [swap], [member("7654321", birth_date="2001-01-01", hire_date="1970-01-01")])
    assert query("select year(birth_date), year(hire_date) from census.valuation") == [(1970, 2001)]
    assert "7654321" not in query("select definition from results.disclosure")[0][0]


@pytest.mark.parametrize("worked", [0, 6, "sex"])
def test_the_share_of_a_year_worked_must_be_a_share(tmp_path, worked):
    with pytest.raises(DataError, match=r"row 2.*share above 0"):
        adjust(tmp_path, [{"name": "year", "annualize": {"worked": worked}}], [member("1")])


def test_a_question_is_about_the_value_that_was_sent(tmp_path):
    query = adjust(tmp_path, [{"name": "year", "annualize": {"worked": 0.5}}], [member("1", salary=600_000)])
    assert query("select value from results.questions") == [("600000",)]
