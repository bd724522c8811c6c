"""Years that are closed one after another are the years that were projected, and an edit belongs to its own year."""

import shutil
from copy import deepcopy
from datetime import date
from random import Random

import pytest

from oracles.random_funds import GROWTH, census_years, random_policy
from support import analyze, close, item, warnings

INTEREST, YEARS = 0.07, 3
PROJECTED = "select market_value, actuarial_value, aal, adc, employer_contribution from results.projection"


def closed_years(folder, seed):
    """Each year's run of a typed-in fund, whose statements and liabilities are as the first run projected them."""
    rng, statements = Random(seed), [{"to": date(2020, 6, 30), "closing": 8e6}]
    policy, returns, aal = random_policy(rng), [rng.uniform(-0.2, 0.3) for _ in range(YEARS)], rng.choice([8.1e6, 1e7])
    employers, first = {name: {} for name in "abc"}, None
    for t in range(YEARS + 1):
        grown = (1 + GROWTH) ** t
        costs = {"normal_cost": 3e5 * grown, "member_contributions": 1.2e5 * grown, "pay": 2e6 * grown}
        ahead = {"years": YEARS + 2 - t, "benefit_payments": 6e5, "returns": {"met": [*returns[t:], INTEREST]}}
        funding = policy | {"interest": INTEREST, "payroll_growth": GROWTH, "liabilities": {"aal": aal} | costs}
        funding |= {"assets": policy["assets"] | {"statements": statements}, "projection": ahead}
        periods = {"starts_in": 2021, "years": {2020 + t: {"remaining_service": rng.uniform(1, 6)} if t else {}}}
        funding |= {"gasb": {"municipal_rate": 0.03}, "gasb68": periods | {"employers": employers}}
        shares = [rng.random() for _ in employers]
        for own, share in zip(employers.values(), shares, strict=True):
            own[2020 + t] = {"contributions": statements[-1].get("employer_contributions", 1) * share / sum(shares)}
        yield (query := close(folder, analyze(folder, {"funding": deepcopy(funding)})))
        first = first or query("select market_value, aal from results.projection where path = 'met' order by year")
        if t < YEARS:
            closing, aal = first[t + 1]
            flow = (closing - first[t][0] * (1 + returns[t])) / (1 + returns[t]) ** 0.5
            flows = {"benefits": 6e5, "member_contributions": costs["member_contributions"] * (1 + INTEREST) ** 0.5}
            flows["expenses"] = policy["contribution"]["expenses"] * (1 + INTEREST) ** 0.5
            flows["other_contributions"] = policy["contribution"].get("outside", 0)
            paid = flow + 6e5 + flows["expenses"] - flows["member_contributions"] - flows["other_contributions"]
            flows |= {"employer_contributions": max(paid, 1), "transfers": paid - max(paid, 1)}
            statements.append({"to": date(2021 + t, 6, 30), "closing": closing} | flows)


@pytest.fixture(scope="module", params=range(12))
def runs(request, tmp_path_factory):
    return list(closed_years(tmp_path_factory.mktemp("years"), request.param))


def test_each_closed_year_carries_on_the_first_ones_projection(runs):
    first, *later = (query(f"{PROJECTED} where path = 'met' order by year") for query in runs)
    for t, rows in enumerate(later, 1):
        assert rows == [pytest.approx(row, abs=0.01) for row in first[t:]]


def test_no_closed_year_has_a_loss_on_its_liability_or_one_unexplained(runs):
    for query in runs[1:]:
        sources = dict(query("select source, amount from results.gain_loss where abs(amount) > 0.01"))
        assert "investment" in sources and sources.keys() <= {"investment", "contributions", "expenses", "transfers"}


@pytest.mark.parametrize("seed", range(20, 26))
def test_a_year_as_assumed_need_not_be_closed(seed, tmp_path):
    how, found = random_policy(Random(seed))["amortization"], []
    statements, aal = [{"to": date(2020, 6, 30), "closing": 8e6}], 1e7
    for t in range(3):
        funding = {"interest": INTEREST, "amortization": how, "assets": {"statements": statements}}
        funding |= {"liabilities": {"aal": aal, "normal_cost": 3e5}, "gasb": {"municipal_rate": 0.03}}
        query = analyze(tmp_path, {"funding": funding | {"prior": found[-1] if found else {}}})
        if not t:
            close(tmp_path, query)
        else:
            assert item(query, "total_loss") == pytest.approx(0, abs=0.01)
            assert query("select value from results.gasb where item = 'contribution_deficiency'") == [
                pytest.approx((0,), abs=0.01)
            ]
        found.append(funding["liabilities"])
        paid, half = item(query, "adc"), (1 + INTEREST) ** 0.5
        closing = statements[-1]["closing"] * (1 + INTEREST) + (paid - 6e5) * half
        statements.append(
            {"to": date(2021 + t, 6, 30), "closing": closing, "employer_contributions": paid, "benefits": 6e5}
        )
        aal = (aal + 3e5) * (1 + INTEREST) - 6e5 * half


@pytest.mark.parametrize("typed", [[], [1e5, 2e5]])
def test_a_statutory_rate_is_paid_on_the_payroll_as_it_is_once_typed_years_have_passed(tmp_path, typed):
    policy = {"fixed_rate": 0.2, "lag": {"months": 24, "carried_by": "payroll", "already_set": typed}}
    funding = {"interest": INTEREST, "amortization": {"years": 20}, "contribution": policy}
    funding |= {"projection": {"years": 3, "benefit_payments": 1}, "payroll_growth": GROWTH}
    for t, pay in enumerate((2e6, 2.3e6, 2.2e6)):
        year = {"as_of": date(2020 + t, 6, 30), "assets": {"market_value": 8e6 + t}}
        year["liabilities"] = {"aal": 1e7 + t, "normal_cost": 3e5 + t, "pay": pay}
        query = close(tmp_path, analyze(tmp_path, {"funding": funding | year}))
        paid = [amount for (amount,) in query("select employer_contribution from results.projection order by year")]
        assert paid == pytest.approx([*typed[t:], *(0.2 * pay * (1 + GROWTH) ** n for n in range(len(typed[t:]), 4))])
        assert ("`projection.benefit_payments` must be this year's" in warnings(query)) == bool(t)


@pytest.mark.parametrize("seed", range(30, 36))
def test_a_new_policy_changes_nothing_of_the_year_that_has_ended(seed, tmp_path):
    statements = [{"to": date(2020, 6, 30), "closing": 8e6}]
    year = {"to": date(2021, 6, 30), "closing": 8.4e6, "employer_contributions": 4e5, "other_contributions": 3e4}

    def run(policy, aal):
        figures = {"aal": aal, "normal_cost": 3e5, "pay": 2e6}
        funding = {"interest": INTEREST, "liabilities": figures, "gasb": {"municipal_rate": 0.03}} | policy
        funding |= {
            "assets": {"statements": statements},
            "amortization": {"years": policy["amortization"]["years"] + len(statements)},
        }
        return analyze(tmp_path, {"funding": funding})

    policies = [random_policy(Random(seed + 100 * n)) for n in range(3)]
    close(tmp_path, run(policies[0], 1e7))
    statements.append(year | {"benefits": 5e5})
    ended = "select item, value from results.gasb union all select source, amount from results.gain_loss"
    first, *others = (dict(run(policy, 1.05e7)(ended)) for policy in policies)
    assert others == [pytest.approx(first, abs=0.01)] * 2


def test_pension_expense_over_the_years_is_what_was_paid_and_is_still_owed_and_employers_share_it(runs):
    def total(name, years, employers=False):
        whose = f"employer is {'not' * employers} null and year in {(*years, 0)}"
        return runs[-1](f"select sum(value) from results.gasb68 where item = '{name}' and {whose}")[0][0]

    years, last = range(2021, 2021 + YEARS), [2020 + YEARS]
    owed = total("net_pension_liability", last) - total("deferred_outflows", last) + total("deferred_inflows", last)
    paid = runs[-1]("select sum(employer_contributions + other_contributions) from results.asset_development")[0][0]
    opening = item(runs[0], "aal") - item(runs[0], "market_value")
    assert total("pension_expense", years) == pytest.approx(paid + owed - opening, abs=0.01)
    for name, year in ((name, [year]) for name in ("pension_expense", "net_pension_liability") for year in years):
        assert total(name, year, employers=True) == pytest.approx(total(name, year), abs=0.01)


EDITS = {
    "interest": lambda project: project["assumptions"]["current"].update(interest=0.055),
    "plan": lambda project: project["plan"]["terms"].update(accrued="0.031 * service * final_average_pay(3)"),
    "method": lambda project: project["valuation"].update(cost_method="projected_unit_credit"),
    "payments": lambda project: project["valuation"].update(payments="yearly_advance"),
    "growth": lambda project: project["funding"].update(payroll_growth=0.01),
    "period": lambda project: project["funding"]["amortization"].update(years=25, growth=0.02),
}


def sources_of(query):
    found = dict(query("select source, amount from results.gain_loss where abs(amount) > 0.01"))
    return found, found.pop("plan_changes", 0) + found.pop("assumption_changes", 0)


@pytest.mark.parametrize(("seed", "censuses", "year"), [(302, 2, 1), (303, 1, 1), (305, 1, 2)])
def test_an_edit_after_a_closing_is_a_change_and_moves_no_other_source(seed, censuses, year, tmp_path):
    through, files = census_years(seed, "entry_age_percent")
    for earlier in range(year):
        close(tmp_path, analyze(tmp_path, through(1, earlier), **files))
    unedited = analyze(tmp_path, through(censuses, year))
    for name, change in EDITS.items():
        change(project := through(censuses, year))
        sources, changes = sources_of(query := analyze(tmp_path, project))
        assert sources == pytest.approx(sources_of(unedited)[0], abs=0.01), name
        assert changes == pytest.approx(item(query, "aal") - item(unedited, "aal"), abs=0.01), name
        assert "no longer give" not in warnings(query), name


def test_leaving_the_aggregate_method_is_a_change_and_moves_no_source_of_the_members(tmp_path):
    found = {}
    for method in ("aggregate", "entry_age_percent"):
        through, files = census_years(306, method)
        close(tmp_path, analyze(tmp_path, through(1, 0), **files))
        sources, changes = sources_of(query := analyze(tmp_path, census_years(306, "entry_age_percent")[0](2, 1)))
        found[method] = {name: amount for name, amount in sources.items() if name != "contributions"}
        assert bool(changes) == (method == "aggregate") and "no longer give" not in warnings(query)
        shutil.rmtree(tmp_path / "closed")
    assert found["aggregate"] == pytest.approx(found["entry_age_percent"], abs=0.01)
