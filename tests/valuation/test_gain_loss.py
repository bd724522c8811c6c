"""Gain and loss, projections and GASB 67 on the demo's plan."""

import shutil

import polars as pl
import pytest
import yaml

import muster
from muster.project import records
from support import analyze

col = pl.col


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The demo, less the stages that these tests do not read."""
    folder = muster.init(tmp_path_factory.mktemp("demo"), example="demo").parent
    project = yaml.safe_load((folder / "muster.yml").read_text())
    project["valuation"]["usual_scenarios"] = False
    census = [{"as_of": {"from": "2024-06-30", "to": "2025-06-30"}, "path": "processed/{year}.csv"}]
    project |= {"census": census, "experience": None}
    return folder, project, analyze(folder, project)


def again(demo, tmp_path, change=None, funding=None, **settings):
    folder, project, _ = demo
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True)
    if change:
        before, after = (
            pl.read_csv(tmp_path / "processed" / f"{year}.csv", try_parse_dates=True, infer_schema_length=None)
            for year in (2024, 2025)
        )
        stayed = (col("status") == "active") & col("member_id").is_in(
            before.filter(status="active")["member_id"].implode()
        )
        change(after, stayed).write_csv(tmp_path / "processed" / "2025.csv")
    plain = {name: value for name, value in project["funding"].items() if name not in ("gasb", "gasb68", "projection")}
    return analyze(tmp_path, project | settings | {"funding": plain | (funding or {})})


def sources(query):
    return dict(query("select source, amount from results.gain_loss"))


def items(query):
    return dict(query("select item, value from results.funding"))


def test_the_sources_sum_to_the_change_beyond_what_was_expected(demo):
    query = demo[2]
    found, amounts = items(query), sources(query)
    assert sum(amounts.values()) == pytest.approx(found["uaal"] - found["expected_uaal"])
    assert abs(amounts["unexplained"]) < 0.0005 * found["aal"]
    by_member = dict(query("select source, sum(amount) from results.member_gain_loss group by all"))
    assert {"salary", "retirement", "payee_mortality", "new_entrants"} <= by_member.keys()
    assert by_member == pytest.approx({source: amounts.get(source, 0) for source in by_member}, abs=0.01)
    steps = "select measure, sum(if(step = 'this year', -value, value)) from results.walks group by all"
    assert dict(query(steps)) == pytest.approx({"adc_rate": 0, "funded_ratio": 0}, abs=1e-6)


def test_unexplained_is_computed_and_not_forced(demo, tmp_path):
    """A load on normal cost pays for no liability, so it is in no member's source."""
    query = again(demo, tmp_path, valuation=demo[1]["valuation"] | {"new_entrant_load": "10%"})
    [(service_cost,)] = demo[2]("select value from results.gasb where item = 'service_cost'")
    assert sources(query)["unexplained"] == pytest.approx(-0.1 * service_cost * 1.0675)


def test_a_census_valued_in_parts_gives_the_same_figures(demo, monkeypatch):
    monkeypatch.setattr(records, "RECORDS_AT_ONCE", 4000)
    folder, project, whole = demo
    in_parts = analyze(folder, project)
    for figures in (
        "select source, amount from results.gain_loss",
        "select item, value from results.funding",
        "select item, value from results.gasb",
        "select scenario || status, aal from results.scenarios",
        "select year || status, payments from results.cash_flows",
        "select member_id, pvb from results.sample_lives",
        "select rule, count(*) from results.findings group by all",
    ):
        assert dict(in_parts(figures)) == pytest.approx(dict(whole(figures)), rel=1e-9, abs=1e-4)


def test_the_widow_of_a_member_who_died_in_service_is_not_put_down_to_payees(demo):
    rows = demo[2](
        """
        with named as (
            select earlier.beneficiary_birth_date from census.members as earlier join census.members as later
            using (member_id) where earlier.as_of < later.as_of and earlier.status <> 'active'
            and later.status = 'deceased' and earlier.beneficiary_birth_date is not null
        )
        select birth_date in (from named), gains.source from results.member_gain_loss as gains
        join census.members using (member_id, status) where status = 'beneficiary'
        and member_id not in (select member_id from census.members where as_of = '2024-06-30') group by all
        """
    )
    assert sorted(rows) == [(False, "death_in_service"), (True, "payee_mortality")]


def pay_rise(census, stayed):
    return census.with_columns(salary=pl.when(stayed).then(col("salary") * 1.05).otherwise("salary"))


def birth_dates(census, stayed):
    chosen = (col("status") == "retired") & (col("retirement_date").dt.year() < 2020) & (col("member_id") % 10 == 0)
    return census.with_columns(
        birth_date=pl.when(chosen).then(col("birth_date").dt.offset_by("4y")).otherwise("birth_date")
    )


def retirements(census, stayed):
    chosen = stayed & (col("service") > 29)
    pension = pl.when(chosen).then(0.9 * col("salary")).otherwise("annual_benefit")
    day = pl.when(chosen).then(pl.date(2025, 6, 30)).otherwise("retirement_date")
    return census.with_columns(
        status=pl.when(chosen).then(pl.lit("retired")).otherwise("status"), annual_benefit=pension, retirement_date=day
    )


@pytest.mark.parametrize(
    ("change", "source"), [(pay_rise, "salary"), (birth_dates, "data_corrections"), (retirements, "retirement")]
)
def test_a_planted_change_shows_under_its_own_source_alone(demo, tmp_path, change, source):
    query = again(demo, tmp_path, change)
    loss, before, after = items(query)["aal"] - items(demo[2])["aal"], sources(demo[2]), sources(query)
    moved = {name: after.get(name, 0) - before.get(name, 0) for name in before | after}
    assert loss > 1e6
    # Those made to retire take their own small gains from pay and service with them.
    assert moved == pytest.approx(
        {name: loss * (name == source) for name in moved}, abs=0.01 * loss if change is retirements else 1
    )


def test_adopted_assumptions_do_not_restate_last_year_unremarked(demo, tmp_path):
    assumptions = demo[1]["assumptions"] | {"new": {"based_on": "current", "cola": "1.5%"}}
    query = again(demo, tmp_path, assumptions=assumptions, valuation=demo[1]["valuation"] | {"assumptions": "new"})
    assert len(query("from results.notices where message like 'Last year was valued again on `new`%'")) == 1


def test_assumption_and_plan_changes(demo, tmp_path):
    assumptions = demo[1]["assumptions"] | {"old": {"based_on": "current", "cola": "1.5%"}}
    old_plan = {"terms": {"accrued": "0.9 * least(accrual * service, 0.8) * average_pay"}}
    query = again(
        demo,
        tmp_path,
        funding={"prior_assumptions": "old", "prior_plan": old_plan},
        assumptions=assumptions,
        valuation=demo[1]["valuation"] | {"scenarios": {"old": {"assumptions": "old"}}},
    )
    aal, amounts = dict(query("select scenario, sum(aal) from results.scenarios group by all")), sources(query)
    [(actives,)] = query("select aal from results.scenarios where scenario = 'old' and status = 'active'")
    assert amounts["assumption_changes"] == pytest.approx(aal["main"] - aal["old"])
    assert amounts["plan_changes"] == pytest.approx(
        0.1 * actives, rel=0.05
    )  # refunds and the least disability pension did not change
    assert abs(amounts["unexplained"]) < 0.0005 * aal["main"]
    assert dict(query("select source, max(years_left) from results.amortization group by all")) == {
        "initial": 19,
        "assumptions": 20,
        "plan": 15,
        "experience": 20,
    }


def test_a_closed_group_pays_off_its_liability_and_runs_down_to_nothing(demo, tmp_path):
    funding = {
        "assets": {"file": "assets.csv"},
        "amortization": {"years": 12},
        "contribution": {},
        "projection": {"years": 120},
    }
    rows = again(demo, tmp_path, funding=funding)("select year, uaal, aal from results.projection order by year")
    whole = rows[0][2]
    assert rows[11][1] > 0.001 * whole and max(abs(uaal) for _, uaal, _ in rows[12:]) < 1e-9 * whole
    assert abs(rows[-1][2]) < 1e-6 * whole


def test_new_entrants_keep_payroll_growing(demo):
    pay = [row[0] for row in demo[2]("select pay from results.projection where path = 'as assumed' order by year")]
    assert pay == pytest.approx([pay[0] * 1.0275**t for t in range(31)])


def test_gasb_rolls_forward_at_the_long_term_return_when_assets_last(demo):
    gasb, found = dict(demo[2]("select item, value from results.gasb")), items(demo[2])
    assert (gasb["discount_rate"], gasb["net_pension_liability"]) == (
        0.0675,
        pytest.approx(found["aal"] - found["market_value"]),
    )
    steps = (
        "opening_liability",
        "service_cost",
        "interest",
        "benefit_changes",
        "experience",
        "assumption_changes",
        "benefit_payments",
    )
    assert sum(gasb[name] for name in steps) == pytest.approx(gasb["total_pension_liability"])
    on_assets = ("investment", "contributions", "expenses")
    assert gasb["experience"] == pytest.approx(
        sum(amount for name, amount in sources(demo[2]).items() if name not in on_assets)
    )


def test_the_single_discount_rate(tmp_path):
    """One payee is paid 100 a year for four years. Assets of 200, earning nothing, pay the first two."""
    project = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "assumptions": {"current": {"interest": 0, "mortality": {"retired": {"file": "q.csv"}}}},
        "valuation": {"salary_is": "coming_year", "payments": "yearly_advance"},
        "funding": {
            "assets": {"market_value": 200},
            "amortization": {"years": 10},
            "contribution": {"fixed_amount": 0},
            "gasb": {"municipal_rate": 0.1},
        },
    }
    payee = "member_id,status,birth_date,sex,annual_benefit\n1,retired,1923-06-30,F,100\n"
    gasb = dict(analyze(tmp_path, project, a=payee, q="age,rate\n0,0\n103,1\n")("select item, value from results.gasb"))
    rate = gasb["discount_rate"]
    assert gasb["depletion_year"] == 2025
    # The test takes each year's payments at mid-year, and the rate is rounded to a hundredth of a percent.
    assert sum(100 / (1 + rate) ** (t + 0.5) for t in range(4)) == pytest.approx(
        200 + 100 / 1.1**2.5 + 100 / 1.1**3.5, abs=0.04
    )
    for suffix, step in (("", 0), ("_less_1", -0.01), ("_plus_1", 0.01)):
        assert gasb[f"net_pension_liability{suffix}"] == pytest.approx(
            sum(100 / (1 + rate + step) ** t for t in range(4)) - 200
        )
