"""GASB 67 and 68. Published figures are from the reports that docs/published-figures.md names."""

import csv
import shutil
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import yaml

import muster
from muster.project.errors import MusterError
from muster.project.schema.funding import Amortization, Fund, Gasb, Statement
from muster.valuation.funding.assets import AssetValues
from muster.valuation.funding.depletion import depletion_test
from muster.valuation.funding.gasb import roll_forward
from muster.valuation.funding.projection import HORIZON, ProjectedCashFlows, Start
from oracles.engine import typed_fund
from support import ROOT, analyze, edit, member, warnings, write_project, yearly

EMPLOYERS = ("City", "Airports", "Harbor")


def gasb68(query):
    return {row[:3]: row[3] for row in query("select year, employer, item, value from results.gasb68")}


def net(found, year, employer=None, source=""):
    return found[year, employer, f"deferred_outflows{source}"] - found[year, employer, f"deferred_inflows{source}"]


@pytest.fixture
def example(tmp_path):
    return shutil.copytree(ROOT / "data" / "los-angeles-gasb68", tmp_path / "plan")


def test_los_angeles(example):
    result = muster.run(example, prefect=False)
    found = gasb68(query := lambda sql: result.query(sql).rows())
    for year, published in {
        2015: [463_978_261, -215_027_670, 505_923_416, -143_751_846],
        2016: [609_626_067, -404_571_452, 366_165_567, 642_710_282],
    }.items():
        deferred = (
            net(found, year, None, f"_{source}") for source in ("experience", "assumption_changes", "investment")
        )
        assert [found[year, None, "pension_expense"], *deferred] == pytest.approx(published, abs=3)
    for (year, item), published in {
        (2015, "change_in_proportion"): [-4_908_194, 8_341_429, -3_433_235],
        (2016, "change_in_proportion"): [19_446_722, -9_200_091, -10_246_631],
        (2016, "net_pension_liability"): [4_620_035_451, 774_356_211, 221_275_252],
        (2016, "pension_expense"): [508_713_614, 79_679_743, 21_232_710],
        (2016, "deferred_outflows_proportion"): [27_173_802, 5_263_411, 0],
        (2016, "deferred_inflows_proportion"): [3_097_052, 18_359_669, 10_980_492],
    }.items():
        assert [found[year, name, item] for name in EMPLOYERS] == pytest.approx(published, abs=3), item
    run_off = {
        row[:2]: row[2]
        for row in query("select employer, year, sum(recognized) from results.gasb68_layers group by all")
    }
    whole = [116_566_007, 116_566_006, 277_974_109, 106_975_956, -13_777_681]
    assert [run_off[None, year] for year in range(2017, 2022)] == pytest.approx(whole, abs=3)
    for year, published in {
        2017: [103_070_794, 11_690_647, 1_804_566],
        2019: [234_203_005, 35_530_690, 8_240_414],
        2021: [-10_444_275, -2_321_210, -1_012_196],
    }.items():
        assert [run_off[name, year] for name in EMPLOYERS] == pytest.approx(published, abs=3)
    assert warnings(query) == ""
    assert f"{found[2016, 'City', 'pension_expense']:,.0f}" in result.report.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("employers.csv", "188299155", "88299155", "adds up to"),
        ("employers.csv", "Harbor,2016,17358923", "Harbor,2016,", "has no `contributions` for 2016"),
        ("employers.csv", "Harbor,2016", "City,2016", "has that year already"),
        ("employers.csv", "2015,312035750", "2015,lots", "row 5"),
        ("muster.yml", "      2014:", "      2013:", "no figures for 2014"),
        ("muster.yml", "        remaining_service: 5.42\n", "", "no `remaining_service` for 2015"),
        ("muster.yml", "2016-06-30", "2017-06-30", "no figures for the year to 2017-06-30"),
    ],
)
def test_bad_figures_are_refused(example, file, old, new, said):
    edit(example / file, old, new)
    with pytest.raises(MusterError, match=said):
        analyze(example)


def test_typed_figures_that_do_not_tie_are_said(example):
    edit(example / "muster.yml", "322574274", "322674274")
    assert "expense for 2016 is 100,00" in warnings(analyze(example))


def test_connecticut():
    """In thousands. Its liability is made up, but for the year's change in it."""
    statement = {"to": "2015-06-30", "opening": 2_163_519, "income": 55_195, "closing": 2_163_519 + 55_195 - 10_583}
    statement |= {"member_contributions": 22_549, "transfers": 6508, "benefits": 22_549 + 6508 + 10_583}
    this_year = {"interest": 194_760, "experience": 0, "actives": 8477, "future_service": 9.38, "members": 8477 + 7769}
    result = typed_fund(
        interest=0.08,
        assets={"statements": [statement]},
        liabilities={"aal": 3e6, "normal_cost": 1},
        prior={"aal": 3e6, "normal_cost": 64_545},
        amortization={"years": 20},
        gasb={"municipal_rate": 0.04, "half_year_interest": "simple"},
        gasb68={"years": {2014: {"investment": -107_179}, 2015: this_year}},
    )
    found = result.gasb68.accounts[None].items[2015]
    assert round(found["remaining_service"], 2) == 4.89
    published = [-172_658, 117_463, 59_647, 29_663]
    loss = result.gasb68.inputs.years[2015].investment
    assert [
        round(each)
        for each in (found["projected_earnings"], loss, found["pension_expense"], found["deferred_outflows"])
    ] == published


def typed_year(year, **figures):
    return {"as_of": f"{year}-06-30", "interest": 0.07, "assets": {"market_value": 1}, "gasb68": figures}


def test_a_connecticut_employers_share():
    plan = {"net_pension_liability": 139_567_080, "service_cost": 23_697_397, "interest": 0, "projected_earnings": 0}
    employers = {"one": {2015: {"proportion": "0.204251%"}}, "rest": {2015: {"proportion": "99.795749%"}}}
    found = typed_fund(**typed_year(2015, years={2015: plan}, employers=employers)).gasb68.accounts["one"].items[2015]
    assert [round(found[item]) for item in ("net_pension_liability", "pension_expense")] == [285_067, 48_402]


def test_texas_remaining_service():
    year = {"actives": 953_295, "future_service": 11.8550, "members": 2_001_974}
    found = typed_fund(**typed_year(2024, years={2024: year})).gasb68.accounts[None].items[2024]
    assert round(found["remaining_service"], 4) == 5.6451


@pytest.mark.parametrize(
    ("rate", "opening", "cost", "paid", "at", "interest", "within"),
    [
        (0.07, 255_860_886_500, 7_218_630_342, 15_859_068_318, "middle", 17_607_846_726, 0.5),
        (0.07, 243_553_045_455, 6_791_855_509, 13_448_229_900, "middle", 16_815_740_078, 0.5),
        (0.0725, 227_273_463_630, 6_093_118_860, 13_710_035_661, "middle", 16_201_212_879, 0.5),
        (0.075, 16_909_996_380, 322_574_274, 770_317_467, "start", 1_263_555_893, 2),
    ],
)
def test_texas_and_los_angeles_interest(rate, opening, cost, paid, at, interest, within):
    settings = Gasb(municipal_rate=0, half_year_interest="simple", service_cost_at=at)
    found = roll_forward(Statement(to="2024-08-31", benefits=paid, closing=1), opening, cost, rate, [0] * 3, settings)
    assert found["interest"] == pytest.approx(interest, abs=within)


def test_texas_depletion_projection(reference):
    with (reference / "figures" / "txtrs_2024_depletion_projection.csv").open() as file:
        rows = [{name: float(text) for name, text in row.items()} for row in csv.DictReader(file)]
    due, paid_in, nothing = np.zeros((3, HORIZON))
    due[: len(rows)] = [row["benefits"] for row in rows]
    paid_in[: len(rows)] = [(row["contributions"] - row["expenses"]) / 1.07**0.5 for row in rows]
    flows = replace(
        ProjectedCashFlows.none(), benefits=due, benefits_at_start=due / 1.07**0.5, member_contributions=paid_in
    )
    assets, policy = AssetValues(rows[0]["opening"], rows[0]["opening"]), Fund(contribution={"fixed_amount": 0})
    start = Start(date(2024, 8, 31), policy, Amortization(years=1), 0.07, assets, 1.0, [], None)
    test = depletion_test(start, flows, ProjectedCashFlows.none(), nothing, 0.0387, 0.07)
    assert test.single_rate == 0.07 and test.years_to_depletion is None
    earnings = np.diff(test.net_position[: len(rows)]) - (paid_in * 1.07**0.5 - due)[: len(rows) - 1]
    assert earnings[0] == pytest.approx(14_569_821_043, abs=0.51)
    # Each printed year is rounded to a dollar, and the roundings earn interest.
    rounding = [2 * (1.07**t - 1) / 0.07 for t in range(len(rows))]
    assert (np.abs(test.net_position[: len(rows)] - [row["opening"] for row in rows]) <= rounding).all()


WORKER = member("a", birth_date="1962-06-30", service=10, salary=50_000)
PAYEE = member("r", "retired", birth_date="1952-06-30", annual_benefit=10_000)


def from_census(folder, last=2023, **gasb):
    """She retires at 65 on 20,000 a year, unless she leaves first, as a tenth do at mid-year. All die at 84."""
    flows = {"member_contributions": 900, "employer_contributions": 7000, "other_contributions": 50, "transfers": 30}
    flows |= {"benefits": 10_200, "expenses": 400}
    statements = [{"to": f"{2022 + n}-06-30", "closing": 3e5 + 9000 * n * n, **flows} for n in range(3)]
    shares = {2022: (0.5, 1), 2023: (0.6, 3000), 2024: (0.7, 5000)}
    employers = {
        "one": {year: {"proportion": share, "contributions": paid} for year, (share, paid) in shares.items()},
        "two": {
            year: {"proportion": 1 - share, "contributions": 7000 - paid} for year, (share, paid) in shares.items()
        },
    }
    mortality = {life: {"file": "q.csv"} for life in ("active", "retired")}
    settings = {
        "census": yearly("a", "b", "c", last=2024),
        "plan": {
            "eligibility": {"retirement": "age >= 65"},
            "benefits": [{"name": "p", "decrement": "retirement", "annuity": 20_000}],
        },
        "assumptions": {
            "current": {
                "interest": 0.05,
                "salary_increase": 0,
                "retirement": 1,
                "termination": 0.1,
                "mortality": mortality,
            }
        },
        "valuation": {
            "as_of": f"{last}-06-30",
            "salary_is": "coming_year",
            "payments": "yearly_advance",
            "exact_final_age": True,
            "eligibility_at": "start",
        },
        "funding": {
            "assets": {"statements": statements},
            "amortization": {"years": 5},
            "gasb": {"municipal_rate": 0.03, **gasb},
            "gasb68": {"starts_in": 2023, "employers": employers},
            "history": {"2021-06-30": {"gasb": {"total_pension_liability": 200, "fiduciary_net_position": 150}}},
        },
    }
    files = {name: [WORKER | {"service": 10 + n}, PAYEE] for n, name in enumerate("abc")}
    return write_project(folder, settings, q="age,rate\n0,0\n84,1\n", **files)


def test_from_a_census_employers_add_up_and_each_expense_ties_year_after_year(tmp_path):
    muster.run(from_census(tmp_path), prefect=False)
    muster.close(tmp_path)
    result = muster.run(from_census(tmp_path, last=2024), prefect=False)
    found = gasb68(query := lambda sql: result.query(sql).rows())
    assert found[2023, None, "remaining_service"] == pytest.approx(sum(0.95 * 0.9**t for t in range(5)) / 2)
    earnings = 0.05 * 3e5 - 2620 * (1.05**0.5 - 1)
    assert net(found, 2023, None, "_investment") == pytest.approx(0.8 * (earnings - 9000 - 2620))
    for year in (2023, 2024):
        for item in ("pension_expense", "net_pension_liability"):
            assert found[year, "one", item] + found[year, "two", item] == pytest.approx(found[year, None, item])
        for name in (None, "one", "two"):
            owed = [found[y, name, "net_pension_liability"] - net(found, y, name) for y in (year - 1, year)]
            paid = found[year, name, "contributions"] + (50 * found[year, name, "proportion"] if name else 0)
            assert found[year, name, "pension_expense"] == pytest.approx(owed[1] - owed[0] + paid)
    assert found[2023, "one", "contribution_difference"] == pytest.approx(3000 - 0.6 * 7000)
    assert "GASB 68" not in warnings(query)
    ratios = query("select year(as_of), value from results.gasb_history where item = 'net_position_ratio' order by 1")
    assert [year for year, _ in ratios] == [2021, 2023, 2024] and ratios[0][1] == 0.75
    assert "Changes in the net pension liability, by year" in result.report.read_text(encoding="utf-8")


@pytest.mark.parametrize("key", ["discount_rate", "long_term_return"])
def test_a_rate_for_accounting_is_that_rate_for_funding(tmp_path, key):
    apart = analyze(from_census(tmp_path, **{key: 0.06}))
    edit(from_census(tmp_path) / "muster.yml", "interest: 0.05", "interest: 0.06")
    same = analyze(tmp_path)
    figures = (
        "select value from results.gasb where item <> 'determined_contribution'",
        "select value from results.gasb68",
    )
    for view in figures:
        assert apart(view) == [pytest.approx(row, abs=1e-6) for row in same(view)]
    assert apart("from results.liabilities") != same("from results.liabilities")


def test_the_money_weighted_return_weighs_each_month(tmp_path):
    months = [-20_000, *[0] * 10, 17_380]
    rate = dict(analyze(from_census(tmp_path, monthly_cash_flows=months))("select item, value from results.gasb"))
    grown = 1 + rate["money_weighted_return"]
    assert 3e5 * grown - 20_000 * grown ** (23 / 24) + 17_380 * grown ** (1 / 24) == pytest.approx(309_000)
    with pytest.raises(MusterError, match="come to 12"):
        analyze(from_census(tmp_path, monthly_cash_flows=[1] * 12))


def changed(folder, change):
    project = yaml.safe_load((folder / "muster.yml").read_text())
    change(project)
    return analyze(folder, project)


def test_typing_in_a_blended_rate_changes_nothing(tmp_path):
    def underpaid(project, **gasb):
        project["funding"]["contribution"] = {"fixed_rate": 0}
        project["funding"]["gasb"] |= gasb
        project["plan"]["benefits"][0]["annuity"] = 60_000

    query = changed(from_census(tmp_path), underpaid)
    [(rate,)] = query("select value from results.gasb where item = 'discount_rate'")
    typed = changed(tmp_path, lambda project: underpaid(project, discount_rate=rate))
    assert rate < 0.05 and gasb68(typed) == pytest.approx(gasb68(query))


def test_earnings_are_projected_at_last_years_return_though_this_years_is_stated(tmp_path):
    def was_higher(project):
        project["funding"]["assets"]["statements"][1]["interest"] = 0.06

    found = gasb68(changed(from_census(tmp_path, long_term_return=0.05), was_higher))
    assert found[2023, None, "projected_earnings"] == pytest.approx(2620 * (1.06**0.5 - 1) - 0.06 * 3e5)


def test_a_year_without_its_layers_is_said_and_so_are_the_employers(tmp_path):
    def earlier(project):
        project["funding"]["gasb68"] |= {"starts_in": 2021, "years": {2021: {"investment": 5}}}

    said = warnings(changed(from_census(tmp_path), earlier))
    assert "no deferrals from 2022" in said and "no change in proportion for 2021, 2022." in said


def test_an_employers_layer_needs_its_year(example):
    edit(example / "employers.csv", "City,2014", "City,2013,,,90000\nCity,2014")
    with pytest.raises(MusterError, match="`layer` from 2013"):
        analyze(example)


def test_an_employer_renamed_since_the_closing_is_refused(tmp_path):
    muster.run(from_census(tmp_path), prefect=False)
    muster.close(tmp_path)
    edit(from_census(tmp_path, last=2024) / "muster.yml", "one:", "won:")
    with pytest.raises(MusterError, match="than were closed, and `one` has none"):
        analyze(tmp_path)


def test_a_year_that_opens_and_closes_on_one_census_is_said(tmp_path):
    def rolled(project):
        project["funding"]["roll_forward"] = {"months": 12}

    assert "opens and closes on one census" in warnings(changed(from_census(tmp_path), rolled))


def test_a_first_of_january_ends_the_year_before_in_the_schedules(tmp_path):
    past = {"2023-01-01": {"gasb": {"total_pension_liability": 200}}}
    fund = {"as_of": "2023-12-31", "interest": 0.07, "assets": {"market_value": 1}, "history": past}
    fund |= {"liabilities": {"aal": 300, "normal_cost": 1}, "amortization": {"years": 5}, "gasb": {"municipal_rate": 0}}
    columns = "select year, value from report.gasb_schedules where item = 'total_pension_liability' order by 1"
    assert analyze(tmp_path, {"funding": fund})(columns) == [(2022, 200), (2023, 300)]


def test_a_layer_for_last_year_does_not_stand_in_for_its_shares(tmp_path):
    def no_shares(project):
        for own in project["funding"]["gasb68"]["employers"].values():
            own[2022] = {"layer": 0}

    assert "no change in proportion for 2023" in warnings(changed(from_census(tmp_path), no_shares))


def test_contributions_that_were_well_short_are_set_against_the_depletion_test(tmp_path):
    def owes_more(project):
        project["plan"]["benefits"][0]["annuity"] = 60_000

    assert "supposes that all is paid" not in warnings(analyze(from_census(tmp_path)))
    assert "supposes that all is paid" in warnings(changed(tmp_path, owes_more))


def test_typed_layers_that_do_not_cancel_are_said(tmp_path):
    def layers(*amounts):
        def change(project):
            for own, amount in zip(project["funding"]["gasb68"]["employers"].values(), amounts, strict=True):
                own[2023]["layer"] = amount

        return warnings(changed(from_census(tmp_path), change))

    assert "for 2023 add up to 1,000, not to zero" in layers(500, 500) and "add up to" not in layers(500, -500)


@pytest.mark.parametrize(("outside", "paid"), [(0, 7050), (20, 7030), (80, 7000)])
def test_other_contributions_count_toward_the_adc_unless_it_is_net_of_them(tmp_path, outside, paid):
    query = changed(from_census(tmp_path), lambda project: project["funding"].update(contribution={"outside": outside}))
    items = dict(query("select item, value from results.gasb"))
    assert items["contribution_deficiency"] == pytest.approx(items["determined_contribution"] - paid)
