"""Closing, and the years after. By hand: interest is 5%, pensions are paid yearly in advance, and all die at 84."""

import shutil
from datetime import date

import pytest
import yaml

import muster
from muster.project.errors import ProjectError
from support import ROOT, SECRETS, analyze, command, csv_text, edit, item, member, warnings, write_project

HALF = 1.05**0.5
PAYEE = member(SECRETS[0], "retired", birth_date="1952-06-30", annual_benefit=10_000, retirement_date="2015-07-01")
SETTINGS = {
    "settle_seconds": 0,
    "census": [{"as_of": {"from": "2022-06-30", "to": "latest"}, "path": "{year}.csv"}],
    "assumptions": {"current": {"interest": 0.05, "mortality": {"retired": {"file": "q.csv"}}}},
    "valuation": {"payments": "yearly_advance", "usual_scenarios": False},
}
LAYERED = {"years": 10, "layered": True, "layers": [], "paid": "advance"}


def annuity(years, interest=0.05):
    return sum((1 + interest) ** -t for t in range(years))


def start(folder, amortization=LAYERED, funding=None, **settings):
    funding = {"assets": {"file": "assets.csv"}, "amortization": amortization} | (funding or {})
    files = {"assets": "to,employer_contributions,benefits,closing\n2022-06-30,,,50000\n", "2022": [PAYEE]}
    return write_project(folder, SETTINGS | {"funding": funding} | settings, q="age,rate\n0,0\n84,1\n", **files)


def land(folder, year, closing=None, members=(PAYEE,), paid=0):
    """The year's census, and with `closing` its statement."""
    if members:
        (folder / f"{year}.csv").write_text(csv_text(list(members)))
    if closing:
        with (folder / "assets.csv").open("a") as file:
            file.write(f"{year}-06-30,{paid},{10_000 * HALF},{closing}\n")


def close(folder):
    muster.run(folder, prefect=False)
    return muster.close(folder)


def layers(query):
    return dict(query("select layer, balance from results.amortization qualify year = min(year) over ()"))


def sources(query):
    return {
        name: amount for name, amount in query("select source, amount from results.gain_loss") if abs(amount) > 0.01
    }


def test_a_census_is_reviewed_when_it_lands_and_valued_when_its_statement_does(tmp_path):
    folder = start(tmp_path)
    assert analyze(folder)("select message from results.notices where message like '%2023.csv%'")
    land(folder, 2023, members=[PAYEE | {"sex": "M"}])
    query = analyze(folder)
    assert query("select valuation_date from results.run") == [(date(2022, 6, 30),)]
    assert query("select rule, as_of from results.findings") == [("sex_changed", date(2023, 6, 30))]
    assert "waiting for the statement of assets to 2023-06-30, in assets.csv" in warnings(query)
    land(folder, 2023, 42_000)
    assert item(query := analyze(folder), "aal") == pytest.approx(10_000 * annuity(14))
    assert "waiting" not in warnings(query)


def test_part_of_a_census_or_its_raw_file_alone_is_not_valued(tmp_path):
    years = SETTINGS["census"][0]["as_of"]
    census = [{"as_of": years, "path": f"{name}{{year}}.csv"} for name in ("", "more-")]
    folder = start(tmp_path, census=[*census, {"as_of": years, "path": "raw-{year}.csv", "source": "raw"}])
    for name, rows in {"more-2022": [member("b", "retired")], "raw-2022": [PAYEE], "raw-2023": [PAYEE]}.items():
        (folder / f"{name}.csv").write_text(csv_text(rows))
    land(folder, 2023, 42_000)
    query = analyze(folder)
    assert query("select valuation_date from results.run") == [(date(2022, 6, 30),)]
    assert "waiting for more-2023.csv" in warnings(query) and "waiting for the processed one" in warnings(query)


def test_the_last_monthly_extract_is_reviewed_and_changes_no_result(tmp_path):
    monthly = {"from": "2022-07-31", "to": "latest", "every": "month"}
    extracts = {"as_of": monthly, "path": "x/{year}-{month}.csv", "source": "raw", "interim": True}
    folder = start(tmp_path, census=[*SETTINGS["census"], extracts], experience={})
    land(folder, 2023, 42_000)
    results = "select * from results.funding", "select * from results.study_totals"
    before = list(map(analyze(folder), results))
    (folder / "x").mkdir()
    for month, change in (
        ("2023-02", {"sex": "M"}),
        ("2023-08", {"sex": "M"}),
        ("2023-09", {"birth_date": "1925-06-30"}),
    ):
        (folder / "x" / f"{month}.csv").write_text(csv_text([PAYEE | change]))
    query = analyze(folder)
    assert query("select rule, as_of from results.findings") == [("birth_date_changed", date(2023, 9, 30))]
    assert list(map(query, results)) == before


@pytest.fixture(scope="module")
def closed(tmp_path_factory):
    folder = start(tmp_path_factory.mktemp("closed"))
    close(folder)
    land(folder, 2023, 42_000)  # just as expected, but that nothing was paid in
    return folder


@pytest.fixture
def next_year(closed, tmp_path):
    return shutil.copytree(closed, tmp_path / "plan")


OWED = 10_000 * annuity(15) - 50_000
PAYMENT = OWED / annuity(10)


def test_the_record_is_readable_and_holds_no_member(closed):
    files = [file for file in (closed / "closed").rglob("*") if file.is_file()]
    assert not [secret for secret in (*SECRETS, "1952") if any(secret in file.read_text() for file in files)]
    record = yaml.safe_load((closed / "closed" / "2022-06-30.yml").read_text())
    assert (record["format"], record["funds"]["main"]["layers"][0]["balance"]) == (1, pytest.approx(OWED))


def test_changes_of_plan_and_assumptions_are_split_out_with_no_typing(next_year):
    edit(next_year / "muster.yml", "interest: 0.05", "interest: 0.04")
    (next_year / "q.csv").write_text("age,rate\n0,0\n86,1\n")
    with (next_year / "muster.yml").open("a") as file:
        file.write("plan: {inactive_benefits: [{name: more, status: retired, annuity: 500}]}\n")
    query = analyze(next_year)
    plan, assumed = 500 * annuity(14), 10_500 * (annuity(16, 0.04) - annuity(14))
    assert sources(query) == pytest.approx(
        {"contributions": PAYMENT * 1.05, "plan_changes": plan, "assumption_changes": assumed}
    )
    assert list(layers(query).values()) == pytest.approx([(OWED - PAYMENT) * 1.05, assumed, plan, PAYMENT * 1.05])
    assert "no longer give" not in warnings(query)


def test_last_years_inputs_that_have_changed_are_said_and_are_a_source(next_year):
    for year in (2022, 2023):
        land(next_year, year, members=[PAYEE, PAYEE | {"member_id": 2, "annual_benefit": 1000}])
    edit(next_year / "assets.csv", ",50000", ",51000")
    query = analyze(next_year)
    found = sources(query)
    assert (found["restatement"], found["restated_assets"]) == pytest.approx((1000 * annuity(15) * 1.05, -1050))
    assert "unexplained" not in found and "no longer give the figures that were closed" in warnings(query)
    assert layers(query)["2022 unfunded liability"] == pytest.approx((OWED - PAYMENT) * 1.05)


def test_last_years_census_need_not_be_kept(next_year):
    edit(next_year / "muster.yml", "2022-06-30", "2023-06-30")
    assert sources(analyze(next_year)) == pytest.approx({"contributions": PAYMENT * 1.05})


def test_a_fresh_start_drops_the_closed_layers(next_year):
    edit(next_year / "muster.yml", "layered: true", "layered: true\n    fresh_starts: 2023-06-30")
    assert layers(analyze(next_year)) == pytest.approx({"2023 unfunded liability": OWED * 1.05})


def test_a_closed_period_a_phase_in_and_a_lag_move_on_by_themselves(tmp_path):
    policy = {"phase_in_years": 3, "paid": "advance", "lag": {"months": 12, "carried_by": "nothing", "already_set": 7}}
    funding = {
        "contribution": policy,
        "prior": {"employer_rate": 0},
        "liabilities": {"pay": 1e5},
        "projection": {"benefit_payments": 1},
    }
    close(folder := start(tmp_path, {"years": 10, "paid": "advance"}, funding))
    land(folder, 2023, 42_000)
    query, adc = analyze(folder), OWED * 1.05 / annuity(9)
    assert [item(query, name) for name in ("adc", "employer_contribution")] == pytest.approx(
        [adc, (PAYMENT / 3 + adc) / 2]
    )
    assert query("select employer_contribution from results.projection limit 1") == [pytest.approx((PAYMENT / 3,))]
    assert "`liabilities.pay`, `projection.benefit_payments` must be this year's" in warnings(query)


def test_closing_twice_or_out_of_order_loses_nothing(next_year):
    first = (next_year / "closed" / "2022-06-30.yml").read_text()
    assert close(next_year).is_new and not close(next_year).is_new
    second = (next_year / "closed" / "2023-06-30.yml").read_text()
    edit(next_year / "muster.yml", "usual_scenarios: false", "usual_scenarios: false\n  as_of: 2022-06-30")
    edit(next_year / "assets.csv", ",50000", ",51000")
    assert "is closed, and in this run" in command("run", next_year, "--no-prefect").out
    assert "2023-06-30.yml did not start from this one" in " ".join(command("close", next_year).out.split())
    assert [file.read_text() for file in (next_year / "closed" / "replaced").iterdir()] == [first]
    assert (next_year / "closed" / "2023-06-30.yml").read_text() == second
    edit(next_year / "muster.yml", "\n  as_of: 2022-06-30", "")
    land(next_year, 2024, 35_000)
    assert "did not start from that of 2022-06-30" in warnings(analyze(next_year))


def test_the_history_has_typed_closed_and_present_years(next_year):
    past = "history: {2021-06-30: {aal: 200, actuarial_value: 150, losses: {investment: -7}}}"
    edit(next_year / "muster.yml", "funding:\n", f"funding:\n  {past}\n")
    result = muster.run(next_year, prefect=False)
    ratios = result.query("select value from results.valuation_history where item = 'funded_ratio' order by as_of")
    assert ratios["value"].to_list() == pytest.approx([0.75, 5 / annuity(15), 4.2 / annuity(14)])
    assert result.query("select amount from results.gain_loss_history where year(as_of) = 2021").item() == -7
    report = result.report.read_text(encoding="utf-8")
    assert "Losses and (gains) by source, by year" in report and "The figures for 2021 were typed in." in report


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("format: 1", "format: 2", "Upgrade Muster"),
        ("layers:", "strata:", "strata"),
        ("as_of: 2022", "as_of: 2021", "its name"),
    ],
)
def test_a_record_that_cannot_be_used_is_refused(next_year, old, new, said):
    record = next_year / "closed" / "2022-06-30.yml"
    record.write_text(record.read_text().replace(old, new, 1))
    assert said in " ".join(command("check", next_year).err.split())


def test_a_record_in_the_first_format_is_started_from(tmp_path):
    folder = start(tmp_path)
    shutil.copytree(ROOT / "tests" / "stored" / "closed-format-1", folder / "closed")
    land(folder, 2023, 42_000)
    edit(folder / "q.csv", "84", "85")
    expected = {"contributions": PAYMENT * 1.05, "assumption_changes": 10_000 / 1.05**14}
    assert sources(analyze(folder)) == pytest.approx(expected)


def test_a_biennial_valuation_is_rolled_forward_and_the_next_starts_from_that(tmp_path):
    years = SETTINGS["census"][0] | {"as_of": {"from": "2022-06-30", "to": "latest", "every": "two_years"}}
    folder = start(
        tmp_path, census=[years], funding={"roll_forward": {}, "gasb": {"municipal_rate": 0.03}, "projection": {}}
    )
    close(folder)
    land(folder, 2023, 42_000, members=())
    query = analyze(folder)
    assert item(query, "aal") == pytest.approx(10_000 * annuity(14))
    assert sources(query) == pytest.approx({"contributions": PAYMENT * 1.05})
    assert query("select aal from results.projection where year = 2027") == [pytest.approx((10_000 * annuity(10),))]
    assert dict(query("select item, value from results.gasb"))["experience"] == pytest.approx(0, abs=1e-6)
    close(folder)
    land(folder, 2024, 33_600, members=[PAYEE | {"annual_benefit": 10_100}])
    query = analyze(folder)
    assert sources(query)["liabilities"] == pytest.approx(100 * annuity(13)) and "not a year earlier" not in warnings(
        query
    )


def test_part_of_a_year_is_rolled_forward_with_its_share_of_costs_and_payments(tmp_path):
    """She takes 40,000 in two years. Her normal cost is level, from four years before that."""
    statements = [
        {"to": f"{year}-12-31", "benefits": paid, "closing": 9000} for year, paid in ((2022, 600), (2023, 800))
    ]
    statements[0]["opening"] = 9000
    settings = {
        "census": [{"as_of": "2022-06-30", "path": "a.csv"}],
        "plan": {
            "eligibility": {"retirement": "age >= 65"},
            "benefits": [{"name": "s", "decrement": "retirement", "lump_sum": 40_000}],
        },
        "assumptions": {"current": {"interest": 0.05, "retirement": 1, "mortality": {"active": {"file": "q.csv"}}}},
        "valuation": {"decrement_timing": "beginning", "usual_scenarios": False},
        "funding": {"assets": {"statements": statements}, "roll_forward": {"months": 18}, "payroll_growth": 0.02},
    }
    query = analyze(tmp_path, settings, a=[member("a", birth_date="1959-06-30", service=2)], q="age,rate\n0,0\n84,1\n")
    cost = 40_000 / 1.05**4 / annuity(4)
    december = (cost * (1.05 + 1.05**2) + cost / 2) * HALF - 300 * HALF**0.5
    assert item(query, "aal") == pytest.approx((december + cost * 1.02**0.5) * 1.05 - 800 * HALF)
    assert item(query, "normal_cost") == pytest.approx(cost * 1.02**1.5)
    steps = dict(query("select item, value from results.roll_forward"))
    assert (steps["benefit_payments"], steps["aal"]) == pytest.approx((-1100, item(query, "aal")))


TYPED = {"years": 10, "paid": "advance", "layers": [{"name": "old", "balance": 1000, "years": 1}]}


@pytest.fixture(scope="module")
def closed_with_a_layer(tmp_path_factory):
    policy = {"paid": "advance", "lag": {"months": 12, "carried_by": "nothing", "already_set": 7}}
    funding = {"contribution": policy, "projection": {}}
    close(folder := start(tmp_path_factory.mktemp("typed"), TYPED, funding))
    land(folder, 2023, 42_000)
    return folder


@pytest.fixture
def edited(closed_with_a_layer, tmp_path):
    def run(**sections):
        folder = shutil.copytree(closed_with_a_layer, tmp_path / "plan", dirs_exist_ok=True)
        project = yaml.safe_load((folder / "muster.yml").read_text())
        project["funding"] |= sections
        return analyze(folder, project)

    return run


@pytest.mark.parametrize("name", ["old", "renamed"])
def test_a_layer_typed_again_is_not_counted_twice(edited, name):
    query = edited(amortization=TYPED | {"layers": [{"name": name, "balance": 900, "years": 5}]})
    assert layers(query) == pytest.approx({name: 900, "2023 experience": OWED * 1.05 - 900})
    assert "no closed one is used" in warnings(query)


def test_closed_layers_are_not_dropped_with_the_key_that_was_spent(edited):
    with pytest.raises(ProjectError, match="no longer asks for them"):
        edited(amortization={"years": 10})
    assert list(layers(edited(amortization={"years": 10, "layered": False}))) == ["Unfunded liability"]


@pytest.mark.parametrize("lag", [{"carried_by": "interest", "already_set": 7}, {"carried_by": "nothing"}])
def test_what_was_set_is_paid_though_the_lag_is_edited(edited, lag):
    query = edited(contribution={"paid": "advance", "lag": {"months": 12, **lag}})
    [(paid,)] = query("select employer_contribution from results.projection limit 1")
    assert paid == pytest.approx(1000 + (OWED - 1000) / annuity(10))


def test_a_closed_fund_that_has_gone_is_said(edited):
    assert "The fund `main` was closed" in warnings(edited(funds={"other": {}}))


def test_an_actuarial_value_that_no_deferred_gain_explains_is_said_next_year(tmp_path):
    assets = {"file": "assets.csv", "method": "fixed", "years": 5, "actuarial_value": 55_000}
    close(folder := start(tmp_path, funding={"assets": assets}))
    land(folder, 2023, 42_000)
    edit(folder / "muster.yml", "    actuarial_value: 55000\n", "")
    assert "was 5,000 away from market" in warnings(analyze(folder))


def test_a_closed_level_dollar_layer_stays_level_with_more_inflation(tmp_path):
    how = {"years": 10, "growth": 0.03, "paid": "advance"}
    how["layers"] = [{"name": "level", "balance": OWED, "years": 10, "growth": 0}]
    valuation = SETTINGS["valuation"] | {"scenarios": {"more": {"inflation_change": 0.01}}}
    close(folder := start(tmp_path, how, {"contribution": {"paid": "advance"}}, valuation=valuation))
    land(folder, 2023, 42_000 + PAYMENT * 1.05, paid=PAYMENT * HALF)
    new = 10_000 * (annuity(14, 0.06) - annuity(14)) / annuity(10, 1.06 / 1.04 - 1)
    expected = max((OWED - PAYMENT) * 1.05 / annuity(9, 0.06) + new, 0)
    assert analyze(folder)("select adc from results.inflation_scenarios") == [pytest.approx((expected,))]


WORKER = member("w", birth_date="1962-06-30", service=10, salary=50_000)


def with_a_worker(folder):
    """The plan's factors and the assumed rates share a file."""
    settings = {
        "plan": {
            "eligibility": {"retirement": "age >= 62"},
            "factors": {"early": {"file": "both.csv", "column": "factor"}},
            "benefits": [{"name": "p", "decrement": "retirement", "lump_sum": "1e5 * early"}],
        },
        "assumptions": {
            "current": {
                "interest": 0.05,
                "salary_increase": 0,
                "retirement": {"file": "both.csv", "column": "retiring"},
                "mortality": {life: {"file": "q.csv"} for life in ("active", "retired")},
            }
        },
    }
    start(folder, **settings, valuation=SETTINGS["valuation"] | {"salary_is": "coming_year"})
    (folder / "both.csv").write_text("age,factor,retiring\n0,0.9,0.1\n65,1,1\n")
    land(folder, 2022, members=[PAYEE, WORKER])
    close(folder)
    land(folder, 2023, 42_000, members=[PAYEE, WORKER | {"service": 11}])
    return folder


def test_a_change_in_a_shared_file_is_of_the_section_that_reads_it(tmp_path):
    edit(with_a_worker(tmp_path) / "both.csv", "0.9,0.1", "0.9,0.5")
    assert {"plan_changes", "assumption_changes"} & sources(analyze(tmp_path)).keys() == {"assumption_changes"}
    edit(tmp_path / "both.csv", "0.9,0.5", "0.8,0.1")
    assert {"plan_changes", "assumption_changes"} & sources(analyze(tmp_path)).keys() == {"plan_changes"}


def test_a_move_to_the_aggregate_method_ends_the_layers(tmp_path):
    edit(with_a_worker(tmp_path) / "muster.yml", "usual_scenarios: false", "cost_method: aggregate")
    assert item(analyze(tmp_path), "amortization_payment") == 0


def test_a_new_provision_that_last_years_assumptions_cannot_value_says_so(tmp_path):
    project = yaml.safe_load((with_a_worker(tmp_path) / "muster.yml").read_text())
    project["plan"]["benefits"].append({"name": "d", "decrement": "disability", "lump_sum": 1})
    project["assumptions"]["current"]["disability"] = 0.01
    with pytest.raises(ProjectError, match="name it as `prior_assumptions`"):
        analyze(tmp_path, project)


def test_a_closed_total_normal_cost_gains_no_members_share(tmp_path):
    typed = {"liabilities": {"aal": 60_000, "normal_cost": 300, "member_contributions": 140, "pay": 2000}}
    expected = []
    for whose in ("total", "employer"):
        funding = typed | {"prior": {"normal_cost_is": whose}}
        close(folder := start(tmp_path / whose, funding=funding))
        land(folder, 2023, 42_000)
        expected.append(item(analyze(folder), "expected_uaal"))
    assert expected == pytest.approx([(10_000 - 10_000 / annuity(10)) * 1.05] * 2)
