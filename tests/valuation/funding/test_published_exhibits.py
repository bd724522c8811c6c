"""Published funding exhibits. Each tolerance is the report's own rounding."""

import pytest
import yaml

from support import ROOT, analyze


def items(query, fund="main"):
    return dict(query(f"select item, value from results.funding where fund = '{fund}'"))


def test_utahs_actuarial_value():
    """Utah Retirement Systems audit, 2021, in thousands; its statements foot only to 1."""
    query = analyze(ROOT / "data" / "utah-assets")
    assert items(query)["actuarial_value"] == pytest.approx(33_988_739, abs=1)
    expected = [row[0] for row in query("select expected_return from results.asset_development order by year_to")]
    assert expected == pytest.approx([1_980_194, 1_907_768, 1_968_970, 2_198_543, 2_155_319], abs=1)


def test_dallas_police_and_fire():
    """Dallas audit, 2019: the actuarial value for 2017 and the contribution for 2018."""
    query = analyze(ROOT / "data" / "dallas-police-fire")
    found = items(query)
    printed = {
        "expected_return": 150_608_765,
        "amortization_payment": 136_519_813,
        "timing_interest": 5_402_815,
        "adc": 157_100_128,
    }
    assert {name: found[name] for name in printed} == pytest.approx(printed, abs=0.5)
    assert found["actuarial_value"] == pytest.approx(2_151_039_343, abs=1)
    assert query("select grade from results.policy_review where subject = 'Amortization'") == [("Unacceptable",)]
    assert "negative amortization" in query("select message from results.notices")[0][0]


def test_dallas_employees_amortization(tmp_path):
    """The same audit, in thousands: the auditor's payment and total."""
    funding = {
        "as_of": "2017-12-31",
        "interest": "7.75%",
        "assets": {"market_value": 0},
        "liabilities": {"uaal": 776_232, "normal_cost": 82_871},
        "amortization": {"years": 30, "growth": "2.75%", "paid": "arrears"},
        "contribution": {"expenses": 5_883, "paid": "start"},
    }
    found = items(analyze(tmp_path, {"funding": funding}))
    assert (found["amortization_payment"], found["adc"]) == pytest.approx((51_095, 139_849), abs=0.5)


@pytest.fixture(scope="module")
def arizona(tmp_path_factory):
    """The example's funding section, with the report's own liabilities typed in and no census."""
    funding = yaml.safe_load((ROOT / "data" / "arizona-eorp" / "muster.yml").read_text())["funding"] | {
        "interest": "7.3%"
    }
    pension = {"aal": 955_044_405, "normal_cost": 0, "pay": 33_967_975, "inactive_aal": 785_585_336}
    funding["funds"]["pension"]["liabilities"] = pension
    funding["funds"]["health"]["liabilities"] = {"aal": 12_146_830, "normal_cost": 0}
    return analyze(tmp_path_factory.mktemp("arizona"), {"funding": funding})


@pytest.mark.parametrize(
    ("fund", "printed"),
    [
        (
            "pension",
            {
                "expected_return": 20_451_565,
                "actuarial_value": 317_024_916,
                "uaal_interest": 46_174_004,
                "investment_loss": 1_163_994,
                "expected_uaal": 650_840_922,
            },
        ),
        ("health", {"expected_return": 1_657_812, "uaal_interest": -811_763, "expected_uaal": -11_931_802}),
    ],
)
def test_arizonas_assets_and_expected_unfunded_liability(arizona, fund, printed):
    """Arizona Elected Officials' valuation, 2021, to the dollar."""
    found = items(arizona, fund)
    assert {name: found[name] for name in printed} == pytest.approx(printed, abs=0.5)


def test_arizonas_gains(arizona):
    """The report subtracts figures that it has rounded to the dollar, so these tie to 1."""
    assert items(arizona, "pension")["total_loss"] == pytest.approx(-12_821_433, abs=1)
    health = items(arizona, "health")
    assert (health["actuarial_value"], health["total_loss"], health["investment_loss"]) == pytest.approx(
        (25_695_964, -1_617_332, 49_432), abs=1
    )


def test_arizonas_returns_and_maturity(arizona):
    found = items(arizona, "pension")
    printed = {
        "market_return": 0.260,
        "actuarial_return": 0.069,
        "funded_ratio": 0.332,
        "asset_volatility_ratio": 10.2,
        "inactive_liability_ratio": 0.823,
        "cash_flow_ratio": -0.037,
    }
    assert {name: found[name] for name in printed} == pytest.approx(printed, abs=0.0005)


@pytest.mark.parametrize(("mean", "printed"), [(0.0673, 0.0615), (0.076, 0.0702)])
def test_maines_geometric_return(tmp_path, mean, printed):
    """Maine audit, 2021."""
    returns = {"classes": {"all": {"weight": 1, "mean": mean, "deviation": 0.1081}}}
    query = analyze(
        tmp_path,
        {"funding": {"as_of": "2020-06-30", "interest": 0.0675, "assets": {"market_value": 1}, "returns": returns}},
    )
    assert items(query)["geometric_return"] == pytest.approx(printed, abs=0.00005)
