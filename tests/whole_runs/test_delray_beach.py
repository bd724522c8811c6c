"""The Delray Beach example against Gabriel, Roeder, Smith's valuation of 1 October 2015, and against its own page."""

import re
import shutil

import pytest
import yaml

from oracles.engine import typed_fund
from support import ROOT, analyze

EXAMPLE = ROOT / "data" / "delray-beach"
SETTINGS = yaml.safe_load((EXAMPLE / "muster.yml").read_text(encoding="utf-8"))


def of_status(figure, *statuses):
    return f"select sum({figure}) from results.liabilities where status in {statuses} or {not statuses}".replace(
        "()", "('')"
    )


def of_benefits(pattern):
    return f"select sum(pvb) from report.liabilities_by_benefit where regexp_matches(benefit, '{pattern}')"


OURS = {
    "Total accrued liability": of_status("aal"),
    "Total present value": of_status("pvb"),
    "Normal cost": of_status("normal_cost"),
    "Actives' accrued liability": of_status("aal", "active"),
    "Actives' present value": of_status("pvb", "active"),
    "Of that, retirement": of_benefits("retirement"),
    "Of that, vesting": of_benefits("vesting"),
    "Of that, disability": of_benefits("disability"),
    "Of that, death": of_benefits("death"),
    "Of that, refunds": of_benefits("return"),
    "Retirees and beneficiaries": of_status("pvb", "retired", "beneficiary"),
    "Disabled": of_status("pvb", "disabled"),
    "Terminated vested": of_status("pvb", "terminated_vested"),
    "Value of accrued benefits": "select sum(aal) from results.scenarios where scenario = 'accrued benefits'",
    "Value of future pay": of_status("pv_future_salary"),
    "Members' contributions for the year": of_status("member_contributions"),
    "Contribution for the fiscal year 2017": "select value from results.funding where item = 'adc'",
}


@pytest.fixture(scope="module")
def query(tmp_path_factory):
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("delray") / "plan")
    scenarios = {"usual_scenarios": False, "scenarios": {"accrued benefits": {"cost_method": "unit_credit"}}}
    return analyze(folder, SETTINGS | {"replication": None, "valuation": SETTINGS["valuation"] | scenarios})


def test_the_stand_ins_keep_the_printed_totals(query):
    found = query(
        "select value, published from results.census_summary where measure ~ 'members|total.*' and published > 0"
    )
    assert len(found) == 10 and all(ours == pytest.approx(printed, abs=1e-6) for ours, printed in found)


def test_the_accrued_liability_is_within_three_percent(query):
    assert query(of_status("aal"))[0][0] == pytest.approx(112_619_687, rel=0.03)


def test_the_page_gives_the_runs_figures(query):
    page = (EXAMPLE / "README.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (.*) \| ([\d,]+) \| ([\d,]+) \| ([\d.]+) \|$", page)
    assert [label for label, *_ in rows] == list(OURS)
    for label, published, shown, ratio in rows:
        [(ours,)] = query(OURS[label])
        assert (shown, ratio) == (f"{ours:,.0f}", f"{ours / int(published.replace(',', '')):.3f}"), label


def test_the_layers_and_the_lag_give_the_published_contribution():
    liabilities = {"aal": 112_619_687, "normal_cost": 2_192_881, "member_contributions": 587_502, "pay": 15_787_245}
    items = typed_fund(**SETTINGS["funding"], as_of="2015-10-01", interest=0.0725, liabilities=liabilities).items
    published = {"amortization_payment": 76_159, "adc_at_fiscal_year_start": 1_885_352, "adc": 1_918_633}
    assert {name: items[name] for name in published} == pytest.approx(published, abs=3)
    assert (f"{items['adc_rate']:.2%}", items["fiscal_year"]) == ("12.15%", 2017)
