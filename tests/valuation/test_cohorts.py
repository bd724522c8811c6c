"""In a large plan, members share cohorts. That must change no member's value, under any plan."""

from dataclasses import asdict, replace
from datetime import date
from functools import partial
from pathlib import Path
from random import Random

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from muster import DataError, ProjectError
from muster.intake.rates.files import read_rate_file
from muster.project.build_basis import build_assumption_set
from muster.project.load import make_project
from muster.project.records import with_every_field
from muster.project.rules.context import RuleContext
from muster.project.rules.dependence import Dependences
from muster.project.rules.parsing import parse_rule
from muster.valuation.actives import values as actives
from muster.valuation.actives.cohorts import batches
from muster.valuation.liabilities import value_census
from muster.valuation.results import Detail
from oracles.engine import CENT, SCHEMA
from oracles.plain_valuation import Values, value_member
from oracles.random_plans import random_case

EVERYTHING = Detail(benefits=True, cash_flows=True, first_year=True)


def crowd(members, seed, each):
    """Members like these, but for pay, balance and up to a year of service. Some are just at a step."""
    rng = Random(seed)
    return [
        replace(
            member,
            service=int(member.service) + rng.choice([0, 16, 32, *rng.choices(range(64), k=9)]) / 64,
            salary=rng.choice([0, *[round(rng.lognormvariate(10.8, 0.7), 2)] * 15]),
            contribution_balance=round(rng.choice([0, 1, 1, 20]) * rng.uniform(0, 9_000), 2),
            **({"salary_1": None, "salary_2": None} if number % 3 else {}),
        )
        for member in members
        if member.status == "active"
        for number in range(each)
    ]


def stepped_case(seed, without=(), each=12, **valuation):
    """A random plan whose rates go by steps of service, as tables do."""
    valuation = {"funding_span": "career", **valuation}
    plan, settings, members = random_case(seed, ["cola_by_service", "since_eligible", *without], **valuation)
    plan = replace(
        plan,
        salary_increase=lambda age, service: 0.06 if service < 3.25 else 0.03,
        termination=lambda age, service: 0.2 / (2 + int(service)),
        retirement=lambda age, service: 1.0 if age >= 68 else 0.3 if age + service >= 80 else 0.1,
    )
    settings["assumptions"]["current"] |= {
        "salary_increase": "if(service < 3.25, 0.06, 0.03)",
        "termination": "0.2 / (2 + floor(service))",
        "retirement": "case when age >= 68 then 1 when age + service >= 80 then 0.3 else 0.1 end",
    }
    return plan, settings, crowd(members, seed, each)


@pytest.fixture
def engine(monkeypatch):
    def value(settings, members, as_of, *, shared):
        monkeypatch.setattr(batches, "FEWEST_TO_SHARE", 0 if shared else 10**9)
        monkeypatch.setattr(batches, "FEWEST_IN_A_COHORT", 0)
        project = make_project(settings, Path())
        census = pl.DataFrame([asdict(member) for member in members], schema=SCHEMA)
        census = census.with_columns(
            row_id=pl.int_range(pl.len()), file=pl.lit("a.csv"), row=pl.int_range(pl.len()) + 2
        )
        value.members_to_a_cohort.clear()
        return value_census(
            build_assumption_set(project, "current", partial(read_rate_file, project)),
            with_every_field(census),
            as_of,
            replace(EVERYTHING, payroll=project.valuation.cost_method != "unit_credit"),  # that values every year
        )

    def watched(real, basis, cohorts, *others):
        value.members_to_a_cohort.append(cohorts.members.height / cohorts.model_points.height)
        return real(basis, cohorts, *others)

    value.members_to_a_cohort = []
    monkeypatch.setattr(actives, "project_actives", partial(watched, actives.project_actives))
    return value


def assert_same(one, other, relative=1e-10, absolute=1e-6):
    for name, keys in (("values", 1), ("benefits", 2), ("flows", 4), ("payroll", 2)):
        frames = [getattr(part, name) for part in (one, other)]
        frames = [frame.filter(pl.sum_horizontal(pl.col(pl.Float64).abs()) > 1e-6) for frame in frames]
        assert_frame_equal(*(frame.sort(frame.columns[:keys]) for frame in frames), rel_tol=relative, abs_tol=absolute)


@pytest.mark.parametrize("seed", [*range(600, 618), *range(1040, 1049)])
def test_sharing_changes_nothing(engine, seed):
    plan, settings, members = stepped_case(seed)
    alone = engine(settings, members, plan.as_of, shared=False)
    shared = engine(settings, members, plan.as_of, shared=True)
    assert max(engine.members_to_a_cohort) > 1
    assert_same(alone, shared)
    valued = zip(members, shared.values.select(Values._fields).to_dicts(), strict=True)
    for member, ours in [(member, ours) for member, ours in valued if member.salary][5::29]:
        assert ours == pytest.approx(value_member(plan, member)._asdict(), abs=CENT, rel=0), member


@pytest.mark.parametrize("cost_method", ["entry_age_percent", "unit_credit"])
def test_awkward_amounts_are_each_members_own(engine, cost_method):
    plan, settings, members = stepped_case(620, ["part_time", "pay_history"], 90, cost_method=cost_method)
    amounts = [
        "least(0.022 * service, 0.3) * final_average_pay(3)",
        "greatest(0, least(0.5 * salary, 40000 - 0.6 * salary))",  # nothing at either end of the range of pay
        "if(salary between 50000 and 60000, 9000, 100 * service)",
        "accrued * (1 - 0.02 * greatest(least(30 - service, 62 - age), 0)) / if(sex = 'F', 2, 3)",
        "300 * floor(service + 0.3) + if(service > 7.3, salary, 0) / 50",
        "greatest(contribution_balance - 0.1 * salary, 500) + sqrt(salary)",
        "coalesce(salary / nullif(service - 2.5, 0) * (service > 4)::integer, 0)",
        "service_before('2020-01-01') * salary / 100 + entry_age",
    ]
    settings["assumptions"]["current"]["cola"] = "if(service >= 12.3, 3%, 1%)"
    settings["plan"]["benefits"] = [
        {"name": f"b{number}", "decrement": ("termination", "retirement")[number % 2], "annuity": amount}
        for number, amount in enumerate(amounts)
    ]
    alone = engine(settings, members, plan.as_of, shared=False)
    assert_same(alone, engine(settings, members, plan.as_of, shared=True))
    assert max(engine.members_to_a_cohort) > 2


@pytest.mark.parametrize("seed", range(630, 636))
def test_members_who_differ_in_history_hire_date_or_a_figure_of_their_own_still_share(engine, seed):
    method = ["entry_age_percent", "unit_credit"][seed % 3 == 2]
    plan, settings, members = stepped_case(seed, ["part_time"], 40, cost_method=method)
    rng, average = Random(seed), ["final_average_pay(3)", "highest_average_pay(2.5)"][seed % 2]

    def own(member):
        history = [member.salary * rng.uniform(0.9, 1.02) ** back for back in range(1, rng.choice([1, 3, 4, 4, 4]))]
        history = dict(zip(("salary_1", "salary_2", "salary_3"), [*history, None, None, None], strict=False))
        history |= {"salary_2": None} if rng.random() < 0.05 else {}
        born = date(rng.randrange(1950, 1990), rng.randrange(1, 13), rng.randrange(1, 29))
        figure = rng.choice([None, *[rng.uniform(0, 4000)] * 9])
        return replace(member, **history, beneficiary_birth_date=born, base_benefit=figure)

    settings["assumptions"]["current"] |= {
        "loads": [],
        "salary_increase": f"if(age > 60, {0.01 - seed // 633 / 50}, 4%)",
    }
    settings["plan"]["terms"] |= {
        "early": "beneficiary_birth_date < '1970-07-01'",
        "frozen": "coalesce(base_benefit, 0)",
    }
    amounts = [
        f"if(early, 2.5%, 2%) * service * {average} + frozen",
        f"greatest(base_benefit, least(2% * service, 60%) * {average})",
        f"(2% * service_before('2015-07-01') + month(beneficiary_birth_date) / 1000 * service) * {average}",
        f"if(frozen > 100 * service, sqrt(frozen * {average}), 0)",
    ]
    settings["plan"]["benefits"] = [
        {"name": f"b{n}", "decrement": ("death", "retirement")[n % 2], "annuity": amount, "when": "early or age > 50"}
        for n, amount in enumerate(amounts)
    ]
    members = list(map(own, members))
    alone = engine(settings, members, plan.as_of, shared=False)
    assert_same(alone, engine(settings, members, plan.as_of, shared=True))
    assert max(engine.members_to_a_cohort) > 1.1


@pytest.mark.parametrize("seed", range(640, 645))
def test_a_cola_rate_for_each_member_is_valued_as_that_rate_alone_would_be(engine, seed):
    plan, settings, members = stepped_case(seed, ["part_time", "fixed_cap"], 8, cost_method="entry_age_percent")
    rng, highest = Random(seed), 0.08 if seed == 640 else 0.04
    members = [replace(member, drop_balance=rng.choice([0, *[rng.uniform(0, highest)] * 5])) for member in members]
    settings["assumptions"]["current"]["cola"] = "drop_balance"  # a field that is free here
    shared = engine(settings, members, plan.as_of, shared=True)
    assert max(engine.members_to_a_cohort) > 1
    # Where few members are left on an exit, each rate is used as it is. The manual states these two accuracies.
    has_refund = any(
        b.get("cash_refund") or "cash_refund" in b.get("elections", ()) for b in settings["plan"]["benefits"]
    )
    assert_same(
        engine(settings, members, plan.as_of, shared=False), shared, *(1e-6, CENT) if has_refund else (1e-9, 1e-3)
    )
    for number in rng.sample([number for number, member in enumerate(members) if member.salary], 3):
        own = replace(plan, cola=plan.cola._replace(rate=members[number].drop_balance))
        ours = shared.values.select(Values._fields).row(number, named=True)
        assert ours == pytest.approx(value_member(own, members[number])._asdict(), abs=CENT, rel=0)


def test_a_rate_that_goes_by_pay_keeps_members_apart(engine):
    plan, settings, members = stepped_case(621)
    settings["assumptions"]["current"]["termination"] = "if(salary > 60000, 0.02, 0.1)"
    engine(settings, members, plan.as_of, shared=True)
    assert engine.members_to_a_cohort == [1]


@pytest.mark.parametrize(
    ("amount", "error"),
    [("salary - 1000", ProjectError), ("contribution_balance", DataError)],
    ids=["below 0", "empty"],
)
def test_a_fault_on_a_shared_cohort_names_its_own_member(engine, amount, error):
    plan, settings, members = stepped_case(622, ["pay_history"], cost_method="entry_age_percent")
    members = [replace(members[40], salary=50_000.0 + number, contribution_balance=1.0) for number in range(9)]
    members[6] = replace(members[6], salary=10.0, contribution_balance=None)
    settings["plan"] = {"benefits": [{"name": "sum", "decrement": "death", "lump_sum": amount}]}
    settings["assumptions"]["current"]["loads"] = []
    with pytest.raises(error, match=r"a\.csv, row 8\b"):
        engine(settings, members, plan.as_of, shared=True)


@pytest.mark.parametrize(
    ("text", "stepped"),
    [
        ("service >= 5", True),
        ("service = 4.25", True),
        ("points >= 45.3 or entry_age < 33.1", True),
        ("service between 2.2 and needed", True),
        ("10 - service > 3.35", True),
        ("floor(service - 0.2) + round(entry_age) + ceil(service)", True),
        ("first_year(vested)", True),
        ("service", False),
        ("2 * service > 7.1", False),
        ("service + service > 7.1", False),
        ("service > age / 7", False),
        ("least(service, 5)", False),
        ("round(service, 1)", False),
        ("service in (1.2, 3.4)", False),
    ],
)
def test_a_stepped_rule_cannot_tell_alike_service_apart(text, stepped):
    terms = {"points": "age + service", "needed": "if(sex = 'F', 6.1, 7.45)", "vested": "service > 4.9"}
    terms, rule = {name: parse_rule(term) for name, term in terms.items()}, parse_rule(text)
    found = Dependences(terms, {}).of(rule)
    assert found.is_stepped == stepped
    service = np.r_[np.arange(0, 10, 0.05).round(2), np.random.default_rng(1).uniform(0, 10, 2000)]
    members = pl.DataFrame({"service": service, "age": 40.0, "sex": ["F", "M"] * 1100})
    members = members.with_columns(alike=found.alike_service(service))
    assert (members["alike"].n_unique() < members.height / 5) == stepped
    for years in (-1, 0, 0.5, 1):
        answers = replace(RuleContext.of(members), terms=terms).later(years).evaluate(rule)
        assert (
            members.with_columns(answer=answers).group_by("alike", "sex").agg(pl.n_unique("answer"))["answer"].max()
            == 1
        )
