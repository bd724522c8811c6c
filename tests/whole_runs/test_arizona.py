"""The Arizona example against Foster & Foster's valuation of 30 June 2021, and against its own page.

The actives' present value is 8% below the published one. The page says so, and is held to the run's figures.
"""

import pytest

from support import ROOT, analyze

EXAMPLE = ROOT / "data" / "arizona-eorp"
PAYEES = "status in ('retired', 'disabled', 'beneficiary')"
ACTIVES = "status = 'active'"

# By the page's label: our figure, the members that it covers, and the published figure.
FIGURES = {
    "Payees' value": ("sum(pvb)", PAYEES, 770_195_335),
    "Actives' present value": ("sum(pvb)", ACTIVES, 227_256_432),
    "Actives' accrued liability": ("sum(aal)", ACTIVES, 169_459_069),
    "Normal cost rate": ("sum(normal_cost) / sum(pv_first_salary)", ACTIVES, 0.2884),
    "Vested members' value": ("sum(pvb)", "status = 'terminated_vested'", 15_390_001),
    "All former members' value": ("sum(pvb)", f"not {ACTIVES}", 785_585_336),
    "Total present value": ("sum(pvb)", "true", 1_012_841_768),
    "Total accrued liability": ("sum(aal)", "true", 955_044_405),
    "Health: payees' value": ("sum(health_pvb)", PAYEES, 9_915_477),
    "Health: actives' present value": ("sum(health_pvb)", ACTIVES, 3_352_239),
    "Health: actives' accrued liability": ("sum(health_aal)", ACTIVES, 2_231_353),
    "Health: normal cost rate": ("sum(health_normal_cost) / sum(pv_first_salary)", ACTIVES, 0.0059),
    "Health: total present value": ("sum(health_pvb)", "true", 13_267_716),
    "Health: total accrued liability": ("sum(health_aal)", "true", 12_146_830),
}


@pytest.fixture(scope="module")
def query():
    return analyze(EXAMPLE)


@pytest.fixture(scope="module")
def page():
    return (EXAMPLE / "README.md").read_text(encoding="utf-8")


def ours_and_published(query, label):
    figure, members, published = FIGURES[label]
    [(ours,)] = query(f"select {figure} from results.liabilities where {members}")
    return ours, published


@pytest.mark.parametrize(("label", "tolerance"), [("Payees' value", 0.02), ("Actives' accrued liability", 0.075)])
def test_liabilities_are_near_the_published_ones(query, label, tolerance):
    ours, published = ours_and_published(query, label)
    assert ours == pytest.approx(published, rel=tolerance)


def test_the_normal_cost_rate_is_within_a_point_and_a_half(query):
    ours, published = ours_and_published(query, "Normal cost rate")
    assert ours == pytest.approx(published, abs=0.015)


def test_the_stand_in_members_tie_to_the_printed_summaries(query):
    rows = query("select status, measure, value, published from results.census_summary where published is not null")
    assert len(rows) == 16
    for status, measure, ours, published in rows:
        places = 1 if measure in ("average_age", "average_service") else 0
        assert round(ours, places) == published, (status, measure)


@pytest.mark.parametrize("label", FIGURES)
def test_the_page_shows_the_runs_figures(query, page, label):
    ours, published = ours_and_published(query, label)
    form = ".2%" if label.endswith("rate") else ",.0f"
    assert f"| {label} | {published:{form}} | {ours:{form}} | {ours / published:.3f} |" in page


def test_the_page_says_how_low_the_actives_present_value_is(query, page):
    ours, published = ours_and_published(query, "Actives' present value")
    assert f"The actives' present value is {1 - ours / published:.0%} low." in page


def test_the_asset_figures_are_the_reports(query):
    found = dict(query("select fund, value from results.funding where item = 'actuarial_value'"))
    assert found == pytest.approx({"pension": 317_024_916, "health": 25_695_964}, abs=1)
