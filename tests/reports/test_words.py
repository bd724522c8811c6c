"""What the report says in sentences, and how it bands rare decrements."""

import re
from html import unescape

import pytest

import muster
from muster.project.rules.parsing import parse_rule
from muster.project.schema import funding, plan, valuation
from muster.project.wording.rules import rule_in_words
from muster.project.wording.sentences import phrases_of
from muster.reports.charts import rates_chart
from support import member, write_project, yearly

NO_METHODS = {"as_of", "assumptions", "assets", "scenarios", "usual_scenarios", "sample_size", "low_default_risk"}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """With no interest, 400 pensions of 1,000 have 26 payments to go at 75 and 21 at 80. 2% die each year."""
    before = [
        member(n + 1, "retired", birth_date=f"{1947 - 5 * (n % 2)}-06-30", annual_benefit=1000) for n in range(400)
    ]
    after = [row | {"status": "deceased"} if n < 8 else row for n, row in enumerate(before)]
    statement = {"to": "2023-06-30", "opening": 5e6, "benefits": 400_000, "closing": 5.6e6}
    settings = {
        "census": yearly("a", "b"),
        "assumptions": {"current": {"interest": 0, "mortality": {"retired": {"file": "q.csv"}}}},
        "valuation": {"payments": "yearly_advance"},
        "experience": {},
        "funding": {"assets": {"statements": [statement]}, "amortization": {"years": 10, "period": "open"}},
    }
    folder = write_project(tmp_path_factory.mktemp("plan"), settings, a=before, b=after, q="age,rate\n0,0.02\n100,1\n")
    return muster.run(folder, prefect=False)


def test_the_opening_gives_the_contribution_and_funded_ratio_and_why_they_moved(result):
    then, now = (
        lives * 1000 * sum(0.98**t for n in years for t in range(n))
        for lives, years in ((200, (26, 21)), (196, (25, 20)))
    )
    opening = " ".join(re.findall(r'<p class="opening">(.*?)</p>', unescape(result.report.read_text(encoding="utf-8"))))
    assert f"contribution is ${(now - 5.6e6) / 10:,.0f}, down from ${(then - 5e6) / 10:,.0f} last year." in opening
    assert f"The plan is {5.6e6 / now:.1%} funded, up from {5e6 / then:.1%} last year." in opening
    assert "a gain of $1.00 million from investments" in opening


def test_ages_are_joined_until_five_deaths_are_expected(result):
    bands = result.query("select band, events, expected_events from report.age_bands where assumptions = 'current'")
    assert bands.rows() == [("75–80", 8, pytest.approx(8))]


def test_a_logarithmic_chart_gives_each_power_of_ten_the_same_height():
    svg = rates_chart("", "Age", ["a", "b", "c"], [1] * 3, [0.001, 0.01, 0.1], None, {}, logarithmic=True).svg
    heights = {text: float(y) for y, text in re.findall(r' y="([\d.]+)"[^>]*>([\d.]+%)<', svg)}
    assert heights["0.1%"] - heights["1%"] == pytest.approx(heights["1%"] - heights["10%"], abs=0.2)


@pytest.mark.parametrize(
    "section",
    [
        plan.Benefit,
        plan.InactiveBenefit,
        plan.Form,
        plan.Cola,
        plan.Drop,
        funding.Amortization,
        funding.Contribution,
        valuation.Valuation,
    ],
)
def test_every_key_of_a_provision_or_method_has_its_sentence(section):
    assert section.model_fields.keys() - phrases_of(section).keys() <= NO_METHODS


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ("age >= 60 and service >= 5", "age is at least 60 and service is at least 5"),
        ("(age + service) * 2", "(age + service) × 2"),
        ("0.02 * service * salary", "2% × service × salary"),
    ],
)
def test_a_rule_in_words(rule, words):
    assert rule_in_words(parse_rule(rule)) == words
