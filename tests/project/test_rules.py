"""Rules, rate tables, ages and mortality: the definitions that every stage shares."""

from datetime import date

import duckdb
import numpy as np
import polars as pl
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import example, given
from hypothesis import strategies as st
from polars.testing import assert_series_equal
from pymort import MortXML

from muster import DataError, ProjectError
from muster.project import soa
from muster.project.calendar import age_on, completed_months, year_of
from muster.project.mortality import build_mortality
from muster.project.rates import RateTable
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import parse_rule
from muster.project.schema.assumptions import MortalitySpec
from muster.sql.warehouse import Warehouse


def cases(**columns):
    return RuleContext.of(pl.DataFrame(columns))


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("7%", 0.07),
        ("2.5% * service", 0.25),
        ("service % 4", 2),
        ("if(tier = '5% plan', 1, 2%)", 1),
        ("SERVICE / 4 -- why", 2.5),
        ("entry_age", 30),
    ],
)
def test_a_rule_is_sql(rule, expected):
    assert cases(age=[40], service=[10.0], tier=["5% plan"]).numbers(parse_rule(rule))[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "rule",
    [
        "(select count(*) from read_csv('members.csv'))",
        "1 from members",
        "1; select 2",
        "1) from members where (true",
        "0,05",
        "sum(service) over ()",
        "random()",
        "getenv('HOME')",
        "current_setting('threads')",
        "$secret",
        "columns(*)",
        "final_average_pay(service)",
        "1 + " * 6000 + "1",
        "(" * 3000 + "1" + ")" * 3000,
    ],
    ids=lambda rule: rule[:30],
)
def test_a_rule_is_one_expression_over_one_member(rule):
    with pytest.raises(ValueError, match=r"\w"):
        parse_rule(rule)


@pytest.mark.parametrize("rule", ["sum(service)", "current_date > date '2020-01-01'", "read_text('members.csv')"])
def test_a_rule_cannot_sum_members_or_read_the_clock_or_a_file(rule):
    with pytest.raises((ProjectError, ValueError)):
        cases(service=[1.0, 2.0]).evaluate(parse_rule(rule))


def test_an_empty_field_is_an_error_and_not_a_guess():
    members = cases(tier=["1", None], file=["a.csv"] * 2, row=[2, 3])
    with pytest.raises(DataError, match=r"a\.csv, row 3.*`tier` is empty"):
        members.flags(parse_rule("tier = '1'"))


def test_a_failed_cast_does_not_quote_the_value():
    with pytest.raises(ProjectError) as error:
        cases(member_id=["012-34-5678"]).evaluate(parse_rule("member_id::integer"))
    assert "5678" not in str(error.value)


def test_a_row_holds_up_to_the_next_on_each_key():
    rows = pl.DataFrame(
        [(2, "male", 20, 0, 0.1), (3, "male", 20, 5, 0.2), (4, "male", 40, 0, 0.3), (5, "F", 30, 2, 0.4)],
        ["row", "sex", "age", "service", "rate"],
        orient="row",
    )
    asked = cases(
        sex=["M", "M", "M", "M", "F", "F", "F", None],
        age=[20.0, 39.5, 99, 19, 30, 30, 29, 30],
        service=[4.99, 5, 30, 0, 2, 1, 2, 2],
    )
    np.testing.assert_array_equal(
        RateTable("t.csv", rows).lookup(asked), [0.1, 0.2, 0.3, np.nan, 0.4, np.nan, np.nan, np.nan]
    )


DAYS = st.dates(date(1900, 1, 1), date(2100, 1, 1))


@given(st.lists(st.tuples(DAYS, DAYS).map(sorted), min_size=1, max_size=40))
@example(
    [
        [date(2000, 2, 29), date(2023, 2, 28)],
        [date(1970, 8, 31), date(2024, 2, 28)],
        [date(1970, 12, 31), date(2023, 6, 30)],
    ]
)
def test_python_and_sql_count_months_as_dateutil_does(pairs):
    expected = [12 * (gap := relativedelta(end, start)).years + gap.months for start, end in pairs]
    frame = pl.DataFrame(pairs, ["a", "b"], orient="row")
    assert frame.select(completed_months(pl.col("a"), pl.col("b"))).to_series().to_list() == expected
    query = "select meta.completed_months(unnest($a), unnest($b))"
    assert WAREHOUSE.query(query, a=frame["a"].to_list(), b=frame["b"].to_list()).to_series().to_list() == expected


WAREHOUSE = Warehouse(None)


def test_age_is_nearest_birthday_and_the_year_is_the_next_days():
    born = pl.lit(pl.Series([date(1970, 12, 31), date(1971, 1, 1)]))
    assert pl.select(age_on(born, date(2023, 6, 30))).to_series().to_list() == [53, 52]
    assert (year_of(date(2023, 12, 31)), year_of(date(2023, 6, 30))) == (2024, 2023)


def rate(sex, age, year, **spec):
    table = build_mortality(MortalitySpec.model_validate(spec), None, "here")
    return float(table.of(np.array(int(sex == "F")), np.array(age), np.array(year)))


def published(soa_id):
    return MortXML.from_id(soa_id).Tables[0].Values["vals"]


def test_mortality_follows_its_formula_forward_and_back():
    spec = {
        "table": "PubG-2010 Retiree",
        "scale": "MP-2019",
        "multiplier": 1.1,
        "scale_multiplier": 0.5,
        "set_forward": 2,
    }
    base, scale = 1.1 * published(3400)[72], published(3608)
    ahead = np.prod([1 - 0.5 * scale[70, min(year, 2035)] for year in range(2011, 2041)])
    back = np.prod([1 - 0.5 * scale[70, year] for year in range(2006, 2011)])
    assert rate("M", 70, 2040, **spec) == pytest.approx(base * ahead)
    assert rate("M", 70, 2005, **spec) == pytest.approx(base / back)
    assert rate("M", 120, 2040, table="RP-2000 Disabled", multiplier=0.5) == 1


@pytest.mark.parametrize(
    ("table", "age", "source"),
    [
        ("PubS-2010 Survivor", 30, 3391),
        ("PubG-2010 Retiree", 10, 3479),
        ("PubT-2010 Employee", 81, 3389),
        ("3399", 40, 3397),
        ("pubg.h-2010(a) healthy retiree", 60, 3471),
    ],
)
def test_a_table_falls_back_within_its_family(table, age, source):
    assert rate("F", age, 2010, table=table) == published(source)[age]


def test_every_named_table_is_the_one_that_the_soa_describes_so():
    words = {
        "Employee": "employee",
        "Retiree": "retiree|annuitant",
        "Disabled": "disab",
        "Survivor": "survivor",
        "Juvenile": "juvenile",
    }
    for named in soa.TABLES.values():
        for sex, (soa_id, position) in (("Male", named.male), ("Female", named.female)):
            text = pl.Series([MortXML.from_id(soa_id).Tables[position].MetaData.TableDescription])
            kind, job = (
                named.name.split()[-1],
                {"PubT": "teacher", "PubS": "safety", "PubG": "general"}.get(named.name[:4], ""),
            )
            assert text.str.contains(rf"\b{sex}").item() and text.str.contains(f"(?i){words.get(kind, kind)}").item(), (
                named
            )
            if kind in ("Employee", "Retiree") and named.name.startswith("Pub"):
                income = "above" if "(A)" in named.name else "below" if "(B)" in named.name else ""
                weighting = "headcount" if ".H" in named.name else "amount"
                assert all(text.str.contains(f"(?i){word}").item() for word in (job, income, weighting)), named


def _either(*forms):
    return lambda *parts: st.builds(str.format, st.sampled_from(forms), *parts)


_NUMBERS = st.recursive(
    st.sampled_from(["a", "b", "0", "3", "0.1", "2.2%", "-1.5", "1e3", "(0.1 + 0.2)", "2 / 3"]),
    lambda inner: _either(
        "({} + {})", "({} - {})", "{} * {}", "{} / ({})", "least({}, {})", "greatest({}, 1, {})", "if(f, {}, {})",
        "case when a > 1 then {} when not f then 0.3 else {} end", "case when f then {} end + {}",
    )(inner, inner),
    max_leaves=6,
)  # fmt: skip
_TESTS = _either("{} < {}", "{} >= {} or f", "not ({} = {})", "{} <> {} and a <= b")(_NUMBERS, _NUMBERS)


@given(_NUMBERS | _TESTS, st.sampled_from([1.0, None]))
@example("least(2.2% * a, 0.8) * b", 1.0)
@example("a / (b - 3)", 1.0)
def test_the_short_cut_for_arithmetic_gives_what_duckdb_gives(text, last):
    rows = pl.DataFrame({"a": [0.3, 2.0, 0.0, last], "b": [0.1, 3.0, -7.25, 1.0], "f": [True, False, False, True]})
    rule = parse_rule(text)
    ours, theirs = (
        RuleContext.of(rows).evaluate(rule),
        duckdb.from_arrow(rows.to_arrow()).select(rule.sql).pl().to_series(),
    )
    if rule.constant is None:
        assert_series_equal(ours, theirs, check_names=False, check_exact=True)


@pytest.mark.parametrize(
    "text", ["tier = '1'", "tier in ('1', 'b')", "tier = 'B'", "tier in ('1', null)", "unit = '1'"]
)
def test_a_plain_test_of_a_code_is_as_duckdb_has_it(text):
    cases = RuleContext.of(pl.DataFrame({"tier": ["1", "01", "b", "B", " 1", "", None], "unit": [1.0, 2] * 3 + [None]}))
    assert cases.evaluate(parse_rule(text)).to_list() == cases.evaluate(parse_rule(f"not not ({text})")).to_list()
