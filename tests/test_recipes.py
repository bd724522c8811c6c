"""Each recipe is read from its page and run. Its figure must be the one worked out by hand here."""

import json
import re
from datetime import date
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl
import pytest

from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.load import make_project
from muster.project.records import with_every_field
from muster.project.yaml_file import read_yaml
from muster.valuation.liabilities import value_census
from support import ROOT, analyze, item

V = 1 / 1.05


def annuity(years, interest=0.05, growth=0.0):
    """Yearly in advance and certain, as every life annuity is where all die at 84."""
    return sum((1 + growth) ** t / (1 + interest) ** t for t in range(years))


def for_life(age, interest=0.05):
    return annuity(85 - age, interest)


def from_65(age):
    return V ** (65 - age) * for_life(65)


def present_value(payments, a_year=1):
    return sum(payment * V ** (t / a_year) for t, payment in enumerate(payments))


def drop_account():
    account = 95_000
    for _ in range(2):
        account = (account + 30_000) * 1.03
    return account


def smoothed_assets():
    gains = [100_000, 500_000, -400_000, 8_000_000 - 10_000_000 * 1.05]
    deferred = sum(gain * fifths / 5 for fifths, gain in enumerate(gains, 1))
    return min(max(8_000_000 - deferred, 0.8 * 8_000_000), 1.2 * 8_000_000)


BY_HAND = {
    "The starting plan": 0.02 * 20 * 60_000 * for_life(65),
    "Final average pay with a cap": min(0.025 * 33, 0.8) * 60_000 * (1 + 1.03 + 1.03**2) / 3 * from_65(62),
    "Graded multipliers": sum(0.02 if year < 20 else 0.025 for year in range(28)) * 60_000 * for_life(65),
    "Flat dollar benefit": 12 * 50 * 30 * from_65(35) / annuity(30),
    "Tiers by hire date": 60_000 * (0.02 * 12 * for_life(65) + 0.015 * 14 * V**2 * for_life(67)),
    "Vesting, with a deferred pension or a refund": (
        max(0.02 * 10 * 60_000 * from_65(45), 45_000) + max(0.02 * 6 * 60_000 * from_65(35), 27_000) + 13_000
    ),
    "Rule of 80": 0.02 * 27 * 60_000 * V**3 * for_life(53),
    "Reduction by rule": 24_000 * (1 - 5 * 0.04) * for_life(60),
    "Reduction by table": 24_000 * 0.7 * for_life(60),
    "Reduction by actuarial equivalence": 24_000 * for_life(65, 0.07) / 1.07**5 / for_life(60, 0.07) * for_life(60),
    "Duty and ordinary disability": (
        60_000 * (0.02 * (0.25 * 0.6 + 0.75 * 0.02 * 10) * for_life(64) + 0.98 * 0.02 * 11 * from_65(64))
    ),
    "Duty and ordinary death": (
        60_000 * (0.01 * (0.1 * 0.8 * 0.5 * for_life(61) + 0.9 * 2) + 0.99 * 0.02 * 11 * from_65(64))
    ),
    "Joint and survivor as the normal form": present_value([24_000] * 20 + [0.8 * 12_000] * 3),
    "Optional forms": 24_000 * (0.6 * for_life(65) + 0.4 * for_life(65, 0.07) / for_life(62, 0.07) * for_life(62)),
    "A pop-up in pay": present_value([21_000] * 10 + [24_000] * 5),
    "Compound COLA": 10_000 * annuity(4, growth=0.02),
    "Simple COLA": present_value(10_000 + 0.02 * 8_000 * t for t in range(4)),
    "COLA after a waiting period": present_value(10_000 * 1.02**rises for rises in (0, 0, 1, 2)),
    "COLA from an age": present_value(10_000 * 1.02 ** max(age - 64, 0) for age in range(60, 85)),
    "COLA in a fixed month": present_value([1_000] * 6 + [1_020] * 6, a_year=12),
    "Members in DROP": V**2 * (drop_account() + 30_000 * for_life(62)),
    "A QDRO's alternate payee": 18_000 * for_life(70) + 6_000 * for_life(66),
    "An OPEB health subsidy": 0.7 * (present_value([0] * 2 + [3_600] * 5) + present_value([3_600] * 3)),
    "Select and ultimate termination rates": 0.9 * 0.94 * 0.98**3 * 0.02 * 6 * 60_000 * from_65(60),
    "A salary scale by service": 0.02 * 7 * 60_000 * (1 + 1.06 + 1.06 * 1.04) / 3 * from_65(62),
    "Level dollar amortization": 2_000_000 / annuity(20),
    "Level percent amortization": 2_000_000 / annuity(20, growth=0.03),
    "Five-year smoothing with a corridor": smoothed_assets(),
    "Years to normal retirement": 24_000 * (1 - 3 * 0.03) * for_life(60),
    "Cash balance": ((100_000 * 1.04 + 3_000) * 1.04 + 3_000) * V**2,
    "Money purchase, or the formula if greater": max(24_000, 300_000 / for_life(65, 0.07)) * for_life(65),
    "A pay limit by calendar year": 0.02 * 23 * (50_000 + 52_000 + 52_000 * 1.02) / 3 * from_65(62),
    "A supplement and an offset": 24_000 * for_life(60) + 6_000 * annuity(2) - 4_000 * V**7 * for_life(67),
    "A deferred lump sum": 40_000 * 1.03**10 * V**10,
    "A lump sum at a retiree's death": 10_000 * for_life(80) + 5_000 * V**4.5,
    "A survivor's pension by the option factor": (
        0.01 * 0.8 * 6_000 * 2 * annuity(21, 0.07) / (annuity(21, 0.07) + annuity(24, 0.07)) * for_life(61)
        + 0.99 * 13_200 * from_65(64)
    ),
    "Entry to DROP": 24_000 * (0.6 * for_life(65) + 0.4 * V**3 * (1.03**3 + 1.03**2 + 1.03 + for_life(68))),
    "DROP with members' deposits": V**2 * (24_600 * 2.03 + 24_000 * for_life(67)) - 3_000 * annuity(2),
    "Timing for each decrement": 0.1 * 10_000 * V**0.5 + 0.9 * 25_200 * from_65(64),
    "An exact final age": 24_000 * for_life(70),
    "Service to the nearest year": 0.02 * 19.6 * 60_000 * for_life(55),
    "Rates by years since first eligibility": 0.5 * 24_000 * for_life(65) + 0.5 * 25_200 * V * for_life(66),
    "Withdrawal during early eligibility": 0.2 * 24_000 * for_life(64) + 0.7 * 25_200 * from_65(64),
    "Blended and adjusted mortality": 10_000 * (1 + 0.99 * V + 0.99 * 0.7 * V**2),
    "Rates built up from inflation": 0.02 * 23 * 60_000 * (1 + 1.04 + 1.04**2) / 3 * V**3 * annuity(20, growth=0.02),
    "A count on each row": 40 * 24_000 * for_life(65) + 25 * 10_000 * for_life(80),
    "A printed grid": 0.02 * 22.5 * 600_000 * sum(map(for_life, range(65, 70))) / 5,
    "A lag to the fiscal year": (160_000 + 2_000_000 / annuity(20)) * 1.03 * 1.05**0.5,
}
# What the page calls a figure, and what the results do.
RESULTS = {
    "PVB": "pvb",
    "Health PVB": "health_pvb",
    "Normal cost": "normal_cost",
    "Amortization payment": "amortization_payment",
    "AVA": "actuarial_value",
    "ADC": "adc",
}


class Recipe(NamedTuple):
    settings: str
    members: str | None
    tables: dict[str, str]
    text: str


def sections(page):
    """Each heading's level, title and text."""
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(r"(?ms)^(##+) ([^\n]*)\n(.*?)(?=^##|\Z)", text)


def blocks(text, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", text)


def read_recipes():
    """A recipe with no members of its own has those of the heading above it. Its table is the last file it names."""
    recipes, shared = {}, None
    for level, title, text in sections("recipes.md"):
        files = blocks(text, "csv")
        members = next((file for file in files if file.startswith("member_id")), None)
        shared = members if level == "##" else shared
        for settings in blocks(text, "yaml"):
            names = re.findall(r"[\w-]+\.csv", settings)
            tables = dict(zip(names[-1:], (file for file in files if file != members), strict=False))
            recipes[title] = Recipe(settings, members or shared, tables, text)
    return recipes


RECIPES = read_recipes()
START = RECIPES["The starting plan"]


def merged(base, changes):
    if isinstance(base, dict) and isinstance(changes, dict):
        return base | {key: merged(base.get(key), value) for key, value in changes.items()}
    return changes


def settings_of(folder: Path, tables, *changes: str):
    """The starting plan, with each piece of YAML merged into it."""
    for name, text in (START.tables | (tables or {})).items():
        (folder / name).write_text(text, encoding="utf-8")
    settings = {}
    for text in (START.settings, *changes):
        (folder / "muster.yml").write_text(text, encoding="utf-8")
        settings = merged(settings, read_yaml(folder / "muster.yml", "muster.yml"))
    return settings


def value(folder: Path, members: str, *changes: str, tables=None):
    project = make_project(settings_of(folder, tables, *changes), folder)
    census = pl.read_csv(members.encode(), try_parse_dates=True, schema_overrides={"member_id": pl.String})
    census = census.cast({pl.Int64: pl.Float64}).with_columns(row_id=pl.int_range(pl.len()))
    bases = build_assumption_set(project, "current", partial(read_rate_file, project))
    return value_census(bases, with_every_field(census), date(2023, 6, 30)).values


def test_every_recipe_is_worked_by_hand():
    assert set(RECIPES) == set(BY_HAND)


@pytest.mark.parametrize("title", BY_HAND)
def test_a_recipe_gives_its_figure(title, tmp_path):
    recipe = RECIPES[title]
    [(label, shown)] = re.findall(r"(?m)^([\w ]+) = .* = \*\*(.*)\*\*$", recipe.text)
    if recipe.members:
        ours = value(tmp_path, recipe.members, recipe.settings, tables=recipe.tables)[RESULTS[label]].sum()
    elif recipe.tables:  # a census that needs the reader
        query = analyze(tmp_path, json.dumps(settings_of(tmp_path, recipe.tables, recipe.settings)))
        [(ours,)] = query(f"select sum({RESULTS[label]}) from results.liabilities")
    else:
        ours = item(analyze(tmp_path, recipe.settings), RESULTS[label])
    assert ours == pytest.approx(BY_HAND[title], abs=0.005)
    assert shown == f"{BY_HAND[title]:,.0f}"


# The worked examples on the pages of methods


def section(page, title):
    return next(text for _, heading, text in sections(page) if heading == title)


def last_column(text):
    """The amounts that end the rows of a table."""
    return re.findall(r"(?m)\| (−?[\d,]+) \|$", text)


def dollars(*amounts):
    return [f"{amount:,.0f}".replace("-", "−") for amount in amounts]


def test_the_first_rise_of_a_cola(tmp_path):
    members = (
        "member_id,status,birth_date,sex,service,salary,annual_benefit,retirement_date\n"
        "1,active,1958-06-30,F,20,60000,,\n"
        "2,retired,1958-06-30,F,,,24000,2023-01-01\n"
    )
    monthly = "{assumptions: {current: {cola: 2%}}, valuation: {payments: monthly_advance}}"
    alive = [min(20 - month / 12, 1) for month in range(240)]  # deaths are spread evenly over age 84

    def by_hand(first_rise):
        name, year = first_rise.split()
        first = 12 * (int(year) - 2023) + {"January": -6, "July": 0}[name]
        rises = [max((month - first) // 12 + 1, 0) for month in range(240)]
        return present_value((2_000 * 1.02**n * p for n, p in zip(rises, alive, strict=True)), a_year=12)

    rows = re.findall(r"(?m)^\| `(\{.*\})` \| (.*) \| (.*) \|$", section("valuation-methods.md", "COLA"))
    assert len(rows) == 7
    for cola, *first_rises in rows:
        ours = value(tmp_path, members, monthly, f"plan: {{cola: {cola}}}")["pvb"].to_list()
        assert ours == pytest.approx([by_hand(month) for month in first_rises], abs=0.005), cola


def test_the_entry_age_normal_example(tmp_path):
    pay = {age: 60_000 * 1.03 ** (age - 45) for age in range(35, 65)}
    pension = 0.02 * 30 * (pay[62] + pay[63] + pay[64]) / 3
    at_entry, career_pay = pension * from_65(35), present_value(pay.values())
    pvb, future_pay = pension * from_65(45), present_value(pay[age] for age in range(45, 65))
    rate = at_entry / career_pay
    by_hand = (pvb, future_pay, pvb - rate * future_pay, rate * 60_000)

    members = "member_id,status,birth_date,sex,service,salary\n1,active,1978-06-30,F,10,60000\n"
    ours = value(tmp_path, members, "assumptions: {current: {salary_increase: 3%}}")
    assert ours.select("pvb", "pv_future_salary", "aal", "normal_cost").row(0) == pytest.approx(by_hand, abs=0.005)
    text = section("valuation-methods.md", "Entry age normal")
    assert last_column(text) == dollars(pension, at_entry, career_pay, *by_hand)
    assert f"{rate:.4%}" in text


def test_the_contribution_example(tmp_path):
    cost, payment = 300_000 + 20_000 - 140_000, 2_000_000 / annuity(20)
    timing = (cost + payment) * (1.05**0.5 - 1)
    text = section("funding.md", "The contribution")
    [settings] = blocks(text, "yaml")
    assert item(analyze(tmp_path, settings), "adc") == pytest.approx(cost + payment + timing, abs=0.005)
    assert last_column(text) == dollars(300_000, 20_000, -140_000, payment, timing, cost + payment + timing)
