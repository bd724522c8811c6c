"""A fund's whole calculation, called directly. Each expected figure is worked by hand."""

from pathlib import Path

import pytest

from muster.project.load import make_project
from muster.project.schema.funding import Gasb, Statement
from muster.validations.reasonableness.funding import funding_warnings
from muster.valuation.funding.gasb import roll_forward
from oracles.engine import typed_fund

FUND = {
    "as_of": "2023-06-30",
    "interest": 0.1,
    "assets": {"statements": [{"to": "2023-06-30", "opening": 600, "transfers": 1e-9, "closing": 700}]},
    "liabilities": {"aal": 1120, "normal_cost": 30, "member_contributions": 10, "pay": 200},
    "prior": {"aal": 1000, "normal_cost": 20},
    "amortization": {"years": 2, "paid": "advance"},
    "contribution": {"paid": "advance"},
}


def test_the_contribution_is_normal_cost_and_a_payment_on_the_unfunded_liability():
    items = typed_fund(**FUND).items
    assert (items["uaal"], items["amortization_payment"]) == pytest.approx((420, 420 / (1 + 1 / 1.1)))
    assert (items["adc"], items["adc_rate"], items["funding_period"]) == pytest.approx((240, 1.2, 2))


def test_gain_and_loss_is_split_between_assets_and_liabilities():
    sources = typed_fund(**FUND).gain_loss.sources
    assert (sources["investment"], sources["liabilities"]) == pytest.approx((660 - 700, 1120 - 1020 * 1.1))


def test_a_contribution_that_misses_the_interest_is_warned_of():
    project = make_project({"funding": FUND}, Path())
    short = typed_fund(**FUND | {"contribution": {"fixed_amount": 40}})
    assert any("negative amortization" in notice.message for notice in funding_warnings(project, short))
    assert not any("negative" in notice.message for notice in funding_warnings(project, typed_fund(**FUND)))


def test_the_gasb_roll_forward():
    paid = Statement(to="2023-06-30", benefits=100, closing=0)
    lines = roll_forward(paid, 1000, 50, 0.21, [1200, 1230, 1300], Gasb(municipal_rate=0))
    assert lines["interest"] == pytest.approx(0.21 * 1050 - 0.1 * 100)
    assert [lines[name] for name in ("experience", "benefit_changes", "assumption_changes")] == pytest.approx(
        [39.5, 30, 70]
    )
