"""A study adds up like lives before it reads their rates. That must give what each life would give alone."""

import re
from calendar import monthrange
from collections import Counter
from datetime import date, timedelta
from random import Random

import pytest

from muster.project.fields import RESERVED, STANDARD_FIELDS
from muster.sql.models import models
from support import MORTALITY, RAW_AND_PROCESSED, analyze, member, warnings, yearly

START, END = date(2019, 1, 1), date(2025, 1, 1)
RATE = "if(service >= 4.3, 0.02, 0.1) + if(age + service > 50.2, 0.01, 0)"


def rate(age, service):
    return (0.02 if service >= 4.3 else 0.1) + (0.01 if age + service > 50.2 else 0)


def years_on(day, years):
    return date(day.year + years, day.month, min(day.day, monthrange(day.year + years, day.month)[1]))


def months(first, later):
    short = later.day < min(first.day, monthrange(later.year, later.month)[1])
    return 12 * (later.year - first.year) + later.month - first.month - short


def spells():
    """Many begin at a month's end or about a leap day."""
    rng = Random(7)

    def day(first_year, last_year):
        year, (month, number) = (
            rng.randint(first_year, last_year),
            rng.choice([(2, 28), (2, 29), (8, 31), (12, 31), (5, 9)]),
        )
        return date(year, month, min(number, monthrange(year, month)[1]))

    for number in range(300):
        hired = day(2010, 2022)
        ends = rng.choice([None, max(hired, START) + timedelta(rng.randint(0, 2000))])
        dates = {"birth_date": day(1978, 1981), "hire_date": hired, "start_date": hired, "end_date": ends}
        leaves = ends and rng.choice(["termination", "death"])
        yield {"member_id": number + 1, "status": "active", "salary": rng.randint(1, 9) * 1e4, "exit": leaves, **dates}


def exact_study(rate_year):
    study = {"method": "exact", "rate_year": rate_year, "from": START, "to": END, "propose": False}
    return {"history": [{"path": "a.csv"}], "assumptions": {"current": {"termination": RATE}}, "experience": study}


@pytest.mark.parametrize("rate_year", ["age", "service"])
def test_an_exact_study_is_the_sum_of_each_spells_years(tmp_path, rate_year):
    expected = Counter()
    for spell in spells():
        born, hired, ends = spell["birth_date"], spell["hire_date"], spell["end_date"] or date.max
        for k in range(60):
            opens, closes = (years_on(born if rate_year == "age" else hired, k + step) for step in (0, 1))
            leaves = spell["exit"] == "termination" and opens <= ends < min(closes, END)
            days = ((closes if leaves else min(closes, ends, END)) - max(opens, hired, START)).days
            age, service = (
                (k, max(months(hired, opens), 0) / 12) if rate_year == "age" else ((months(born, opens) + 6) // 12, k)
            )
            if days > 0:
                exposure, key = days / (closes - opens).days, ((opens + timedelta(1)).year, age, int(service))
                sums = (exposure, leaves, exposure * rate(age, service), exposure * spell["salary"])
                expected.update({(*key, position): amount for position, amount in enumerate(sums)})
    query = analyze(tmp_path, exact_study(rate_year), a=list(spells()))
    for sums in (
        "sum(exposure), sum(actual), sum(expected), sum(exposure_amount) from results.experience",
        "sum(exposure), sum(actual), sum(exposure * rate), sum(exposure * amount) from results.exposures",
    ):
        rows = query(f"select year, age, floor(service), {sums} group by all")
        found = {(*row[:3], position): float(amount) for row in rows for position, amount in enumerate(row[3:])}
        assert found == pytest.approx(dict(expected))


def two_censuses(**more):
    rng = Random(8)
    services = [4.3, 4.29, 5.0, 4.9999999, 4.2, *(round(rng.uniform(1, 8), 3) for _ in range(200))]
    before = [member(n, service=s, birth_date="1976-06-30", **more) for n, s in enumerate(services, 1)]  # aged 46
    after = [row | {"service": row["service"] + 1, "salary": row["salary"] * 1.04} for row in before]
    after[7]["status"] = "terminated_vested"
    return before, after


SNAPSHOTS = {
    "census": yearly("a", "b"),
    "assumptions": {"current": {"termination": RATE, "salary_increase": "if(service < 2.15, 0.07, 0.03)"}},
    "experience": {"cuts": {"long": {"by": "service", "bands": [6.6]}}},
    "valuation": {"eligibility_at": "start"},
}


def test_a_snapshot_study_tells_apart_the_service_that_its_rules_do(tmp_path):
    before, after = two_censuses()
    query = analyze(tmp_path, SNAPSHOTS, a=before, b=after)
    expected = Counter()
    for row in before:
        expected[int(row["service"]), row["service"] >= 6.6] += rate(46, row["service"])
    rows = query("select service, long like '%over', sum(expected) from results.experience group by all")
    assert {(service, long): total for service, long, total in rows} == pytest.approx(dict(expected))
    stayed = before[:7] + before[8:]
    assumed = sum(row["salary"] * (0.07 if row["service"] < 2.15 else 0.03) for row in stayed)
    assert query("select assumed from results.salary_increases where band is null and assumptions = 'current'") == [
        (pytest.approx(assumed / sum(row["salary"] for row in stayed)),)
    ]
    assert query("select count(*) from experience.cells")[0][0] < len(before) / 2


def working_names(*stages):
    texts = (model.sql for name, model in models().items() if name.startswith(stages))
    names = {name for text in texts for name in re.findall(r"\bas \"?([a-z]\w*[a-z])\b", text)}
    return {name: 3 for name in sorted(names - RESERVED - STANDARD_FIELDS.keys()) if not name.startswith("prior_")}


@pytest.mark.parametrize("method", ["exact", "snapshot"])
def test_a_projects_own_field_is_never_taken_for_a_working_column(tmp_path, method):
    """The SQL carries every field along, beside columns of its own."""
    fields = working_names("experience.", "census.")
    found = []
    for more in ({}, fields):
        if method == "exact":
            settings = exact_study("age") | {"plan": {"eligibility": {"retirement": "service >= 6"}}}
            files = {"a": [spell | more for spell in spells()]}
        else:
            settings, files = SNAPSHOTS, dict(zip("ab", two_censuses(**more), strict=True))
        query = analyze(tmp_path, settings | {"fields": dict.fromkeys(more, "number")}, **files)
        lives = "select decrement, year, count(*), sum(exposure * rate)::decimal(18, 6) from results.exposures"
        found.append([query("from results.experience"), query(f"{lives} group by all order by all")])
        found[-1] += [
            query("from results.events order by all"),
            query("from results.actual_to_expected(['year']) order by all"),
        ]
    assert found[0] == found[1]
    assert query("select distinct " + ", ".join(f'"{name}"' for name in fields) + " from results.exposures") == [
        (3,) * len(fields)
    ]


@pytest.mark.parametrize("method", ["exact", "snapshot"])
def test_a_study_by_amount_counts_only_the_lives_that_have_one(tmp_path, method):
    def some_unpaid(rows):
        return [row | {"salary": None} if number % 3 else row for number, row in enumerate(rows)]

    if method == "exact":
        query = analyze(tmp_path, exact_study("service"), a=some_unpaid(spells()))
    else:
        query = analyze(tmp_path, SNAPSHOTS, **dict(zip("ab", map(some_unpaid, two_censuses()), strict=True)))
    [by_life] = query("select sum(actual), sum(exposure * rate) from results.exposures where amount > 0")
    totals = "from results.study_totals where weighted_by = 'amount' and series is null and assumptions = 'current'"
    assert query(f"select events, expected_events {totals}") == [pytest.approx(tuple(map(float, by_life)))]
    assert query("select count(*) from results.exposures where amount is null")[0][0] > 100


def test_part_time_service_is_studied_at_each_members_own_pace(tmp_path):
    """Last year's pay shows the increase read a year's service earlier."""
    before = [member(name, service=2.75, salary=1000, fte=fte) for name, fte in (("half", 0.5), ("whole", None))]
    settings = SNAPSHOTS | {
        "fields": {"fte": "number"},
        "plan": {"service_accrual": "pace", "terms": {"pace": "coalesce(fte, 1)"}},
        "valuation": {"salary_is": "prior_year", "as_of": "2023-06-30"},
    }
    settings["assumptions"] = {"current": SNAPSHOTS["assumptions"]["current"] | {"interest": 0, "mortality": MORTALITY}}
    settings["plan"]["benefits"] = [{"name": "sum", "decrement": "death", "lump_sum": 1}]
    query = analyze(tmp_path, settings, a=before, b=[row | {"service": 3.75} for row in before])
    assert dict(query("select band, assumed from results.salary_increases where band > 0")) == pytest.approx(
        {1: 0.07, 2: 0.03}
    )


def test_a_projects_own_field_is_never_taken_for_a_working_column_of_the_match(tmp_path):
    names = working_names("reconcile.", "validation.")
    processed = [member(name, **names) for name in "abc"]
    raw = [processed[0] | {"salary": 1234}, processed[1], member("d", "retired", **names)]
    query = analyze(tmp_path, {"census": RAW_AND_PROCESSED}, processed=processed, raw=raw)
    assert query("select member_id, kind from results.mismatches") == [
        ("a", "outside_tolerance"),
        ("c", "only_in_processed"),
        ("d", "only_in_raw"),
    ]
    assert query("select count(*) from results.match_rates where matched = 2") == [(len(names) + 5,)]


@pytest.mark.parametrize(("rate_year", "is_blurred"), [("age", False), ("service", True)])
def test_retirement_rates_by_age_are_not_proposed_from_years_of_service(tmp_path, rate_year, is_blurred):
    settings = exact_study(rate_year) | {"assumptions": {"current": {"retirement": "if(age >= 65, 1, 0.1)"}}}
    assert ("rate_year" in warnings(analyze(tmp_path, settings, a=list(spells())))) == is_blurred
