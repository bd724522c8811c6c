"""Where experience equals the assumption nothing is proposed, and adopting a proposal moves A/E toward its target.

Each seed draws a set of assumptions. The census is then counted out from them, with no chance in it, by rates that are
worked out here and not by Muster.
"""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count, product

import pytest

from support import MORTALITY, analyze, member, warnings, yearly

ALIKE = 200  # members in a cell, so that every rate drawn gives a whole number of exits
WORKERS = ((30, 2), (40, 7), (50, 22), (62, 12), (66, 27))  # age and service; those over 60 may retire
RETIREES = (70, 80)
CELLS = tuple(zip("MFMF", "AABB", strict=True))  # sex and unit
STUDIES = {"termination": "active", "retirement": "active", "disability": "active", "death": "retired"}


@dataclass
class World:
    project: dict
    files: dict
    rates: dict  # by name, a function of age, service and unit
    targets: dict
    exact: bool
    independent: bool
    in_service: str  # the decrement that competes with termination and retirement
    inflation: float
    off_by: dict = field(default_factory=dict)  # true rates, as a multiple of those assumed
    extra_merit: float = 0.0


def draw_rate(rng, name, choices, files, retirement_at=0.0):
    """A constant, a step rule, a sloping rule or a table: as the project writes it, and as a function."""
    low, high = rng.choice(choices), rng.choice(choices)
    kind = rng.choice(["constant", "rule", "table", "slope"] if name == "retirement" else ["constant", "rule", "table"])
    if kind == "constant":
        return low, lambda age, service: low
    if kind == "slope":
        return (
            f"0.2 + 0.05 * greatest(least(age - {62 + retirement_at}, 4), 0)",
            lambda age, service: 0.2 + 0.05 * (age - 62),
        )
    key, step = ("age", 65) if name == "retirement" else rng.choice([("age", 45), ("service", 5)])
    file = f"{name}_{len(files)}"
    files[file] = f"{key},rate\n0,{low}\n{step},{high}\n"
    stated = f"if({key} < {step}, {low}, {high})" if kind == "rule" else {"file": f"{file}.csv"}
    return stated, lambda age, service: low if {"age": age, "service": service}[key] < step else high


def draw_world(seed):
    rng, files = random.Random(seed), {}
    exact, independent, in_service = seed % 4 == 3, seed % 4 == 1, ("death", "disability")[seed % 3 == 2]
    moment = rng.choice(["start", "middle"]) if exact else "middle"
    exits = (0.2, 0.4) if independent else (0.1, 0.2, 0.3, 0.4)
    choices = {"termination": exits, "retirement": exits, "salary_increase": (0.03, 0.0333, 0.045, 0.06)}
    choices |= {"disability": (0.05, 0.1)} if in_service == "disability" else {}
    assumed, group, rates = {}, {"name": "B", "when": "unit = 'B'"}, {}
    for name, among in choices.items():
        assumed[name], usual = draw_rate(rng, name, among, files, 0.5 * (moment == "middle"))
        own = usual
        if name != "salary_increase" and rng.random() < 0.4:
            group[name], own = draw_rate(rng, name, among, files, 0.5 * (moment == "middle"))
        rates[name] = lambda age, service, unit, both=(usual, own): both[unit == "B"](age, service)
    multiplier = rng.choice([1, 2])
    files["q"] = "age,rate\n0,0.05\n75,0.1\n"
    rates["death"] = lambda age, service, unit: multiplier * (0.05 if age < 75 else 0.1)
    lives = ("active", "retired") if in_service == "death" else ("retired",)
    assumed["mortality"] = {life: {"file": "q.csv", "multiplier": multiplier} for life in lives}
    assumed |= {"groups": [group], "rates_are": "independent" if independent else "probabilities"}
    targets = {name: 1 if independent else rng.choice([1, 0.9, 1.1]) for name in STUDIES if name in rates}
    studies = [
        {
            "name": name,
            "decrement": name,
            "status": STUDIES[name],
            "by": rng.choice([["age"], ["sex", "age"]] + [["service"], ["unit", "ages"]] * (name != "death")),
            "weight": rng.choice(["count", "amount"]),
            "smoothness": rng.choice([0, 1000]),
            "target": target,
        }
        | ({"table": rng.choice(["current", "best"])} if name == "death" else {})
        for name, target in targets.items()
    ]
    experience = {"studies": studies, "cuts": {"ages": {"by": "age", "width": 10}}}
    if exact:
        experience |= {"method": "exact", "from": "2022-07-01", "to": "2023-07-01"}
    else:
        experience["salary"] = {"by": rng.choice(["age", "service"]), "general": {2022: rng.choice([0.01, 0.07])}}
    project = {"history": [{"path": "a.csv"}]} if exact else {"census": yearly("a", "b")}
    project |= {"plan": {"eligibility": {"retirement": "age >= 60"}}, "assumptions": {"current": assumed}}
    project |= {"experience": experience}
    project |= {"valuation": {"eligibility_at": moment}} if exact else {}
    return World(project, files, rates, targets, exact, independent, in_service, rng.choice([0, 0.025]))


def exits_of(world, status, age, service, unit):
    """What becomes of each member of a cell: a decrement, or None."""
    names = ["death"] if status == "retired" else ["retirement" if age >= 60 else "termination", world.in_service]
    studied = {name: STUDIES[name] == status for name in names}
    rates = [
        world.rates[name](age, service, unit) * (world.off_by.get(name, world.targets[name]) if studied[name] else 1)
        for name in names
    ]
    if world.independent and len(rates) == 2:
        rates = [rates[0] * (1 - rates[1] / 2), rates[1] * (1 - rates[0] / 2)]
    exits = [name for name, rate in zip(names, rates, strict=True) for _ in range(round(ALIKE * rate))]
    return exits + [None] * (ALIKE - len(exits))


def study(folder, world):
    becomes = {"termination": "withdrawn", "retirement": "retired", "disability": "disabled", "death": "deceased"}
    lives = [("active", *life) for life in WORKERS] + [("retired", age, 30) for age in RETIREES]
    before, after, ids = [], [], count(1)
    for (status, age, service), (sex, unit) in product(lives, CELLS):
        amount = {"salary" if status == "active" else "annual_benefit": 1000 * age + 5000 * (unit == "B")}
        raised = world.rates["salary_increase"](age, service, unit) + world.inflation + world.extra_merit * (age < 45)
        for number, left_by in enumerate(exits_of(world, status, age, service, unit)):
            row = {"member_id": next(ids), "status": status, "birth_date": f"{2022 - age}-07-01", "sex": sex}
            row |= {"unit": unit, "hire_date": f"{2022 - service}-07-01", **amount}
            if world.exact:  # an exit on the last day takes next to nothing from the other decrements' exposure
                before.append(row | {"start_date": "2022-07-01", "end_date": left_by and "2023-06-30", "exit": left_by})
                continue
            before.append(row | {"service": service})
            pay = {"salary": round(amount.get("salary", 0) * (1 + raised + 0.002 * (-1) ** number), 2)}
            after.append(row | {"service": service + 1, "status": becomes.get(left_by, status), **pay})
    return analyze(folder, world.project, a=before, **({} if world.exact else {"b": after}), **world.files)


@pytest.mark.parametrize("seed", range(8))
def test_where_experience_is_as_assumed_nothing_is_proposed(tmp_path, seed):
    """As assumed means that A/E is its target in every band, and that pay differs only by a general increase."""
    world = draw_world(seed)
    query = study(tmp_path, world)
    totals = "select study, actual_to_expected from results.study_totals where series is null"
    found = dict(query(f"{totals} and assumptions = 'current'"))
    assert {name: found[name] for name in world.targets} == pytest.approx(world.targets, abs=0.002)
    assert query("select step, description from results.proposal_steps") == []


@pytest.mark.parametrize("seed", range(8, 16))
def test_adopting_a_proposal_moves_ae_toward_its_target(tmp_path, seed):
    world, rng = draw_world(seed), random.Random(-seed)
    world.off_by = {name: target * rng.choice([0.6, 0.9, 1.1, 1.3]) for name, target in world.targets.items()}
    world.extra_merit = rng.choice([-0.01, 0.015])
    query = study(tmp_path, world)
    totals = query(
        "select study, assumptions, actual_to_expected from results.study_totals "
        "join results.studies using (study, weighted_by) where series is null"
    )
    ratios = {row[:2]: row[2] for row in totals}
    for name, target in world.targets.items():
        assert abs(ratios[name, "proposed"] - target) < abs(ratios[name, "current"] - target), name
    if not world.exact:
        query_gap = "select assumptions, max(abs(merit - assumed_merit)) from results.salary_increases group by all"
        gaps = dict(query(query_gap))
        assert gaps["current"] == pytest.approx(abs(world.extra_merit), abs=1e-4) and gaps["proposed"] < 0.001


def small_study(folder, experience, assumed=None):
    """Forty workers, of whom four leave. Nobody retires, dies or has a `tier`."""
    before = [
        {"member_id": n + 1, "status": "active", "birth_date": f"{1960 + n}-01-01", "sex": "F", "tier": ""}
        | {"hire_date": "2017-07-01", "service": 5, "salary": 50_000 + n}
        for n in range(40)
    ]
    assumed = {"termination": 0.1, "salary_increase": 0.03} if assumed is None else assumed
    project = {"assumptions": {"current": assumed}, "experience": experience}
    if experience.get("method") == "exact":
        spells = [row | {"start_date": "2017-07-01", "service": None} for row in before]
        return analyze(folder, project | {"history": [{"path": "a.csv"}]}, a=spells)
    after = [row | {"service": 6, "salary": row["salary"] * 1.03} for row in before]
    after[:4] = [row | {"status": "withdrawn"} for row in after[:4]]
    return analyze(folder, project | {"census": yearly("a", "b")}, a=before, b=after)


def test_each_study_that_gave_no_rows_is_said(tmp_path):
    studies = [
        {"decrement": "termination", "when": "age > 200"},
        {"decrement": "disability"},
        {"decrement": "termination", "by": "tier", "when": "age > 0"},
    ]
    asked = {"studies": studies, "cuts": {"tiers": "tier"}, "married": "sex = 'F'", "duty": "tier = 'D'"}
    said = warnings(small_study(tmp_path, asked | {"salary": {"general": {2022: 0.03, 2023: 0.03}}}))
    phrases = ["fits nobody", "has no exposure, or no assumption", "has no bands", "`experience.cuts.tiers`"]
    phrases += ["`experience.married` gave no rows", "`experience.duty` gave no rows", "general` has 2023, which"]
    assert [phrase for phrase in phrases if phrase not in said] == []


@pytest.mark.parametrize(
    ("experience", "assumed", "phrase"),
    [
        ({"salary": {"by": "age"}}, {"termination": 0.1}, "no `salary_increase` is assumed"),
        ({"years": {2022: {"reason": "A buyout"}}}, None, "The study has no exposure"),
        ({"method": "exact", "from": "2022-07-01", "to": "2023-07-01", "duty": "true"}, None, "`method: snapshot`"),
    ],
)
def test_a_study_that_cannot_be_made_is_said(tmp_path, experience, assumed, phrase):
    assert phrase in warnings(small_study(tmp_path, experience, assumed))


def test_studies_that_gave_rows_raise_no_warning(tmp_path):
    studies = [{"decrement": "termination", "by": "ages", "when": "age > 30"}]
    asked = {"studies": studies, "cuts": {"ages": {"by": "age", "width": 10}}, "salary": {"general": {2022: 0.03}}}
    assert warnings(small_study(tmp_path, asked)) == ""


def test_a_proposal_leaves_the_part_of_a_table_that_experience_bears_out(tmp_path):
    """Twice as many leave as assumed in the select years, and just as many after them."""
    lives = [(service, n) for service in (0, 1, 2, 8, 9, 10, 11, 12) for n in range(500)]
    before = [
        {"member_id": i + 1, "status": "active", "birth_date": "1985-01-01", "service": s}
        for i, (s, _) in enumerate(lives)
    ]
    after = [
        row | {"service": s + 1, "status": "withdrawn" if n < (200 if s < 5 else 25) else "active"}
        for row, (s, n) in zip(before, lives, strict=True)
    ]
    project = {"census": yearly("a", "b"), "assumptions": {"current": {"termination": {"file": "t.csv"}}}}
    query = analyze(
        tmp_path,
        project | {"experience": {}},
        a=before,
        b=after,
        t="service,age,rate\n0,18,0.2\n5,18,0.05\n5,50,0.02\n",
    )
    ultimate = (
        "select sum(actual) / sum(expected) from results.study_tables where band_start >= 5 and weighted_by = 'count'"
    )
    assert query(f"{ultimate} and assumptions = 'proposed'") == [(pytest.approx(1, abs=0.15),)]


def by_series(query, study, assumptions):
    """The expected exits in each."""
    rows = "from results.study_totals where weighted_by = 'count' and series is not null"
    return dict(query(f"select series, expected {rows} and study = '{study}' and assumptions = '{assumptions}'"))


@pytest.mark.parametrize("seed", [16, 18, 19])
def test_a_groups_own_term_or_table_is_kept_by_a_proposal_as_its_own_rule_is(tmp_path, seed):
    world, found = draw_world(seed), []
    world.off_by, world.extra_merit = {name: 1.25 * target for name, target in world.targets.items()}, 0.01
    world.rates["termination"] = lambda age, service, unit: 0.3 if unit == "B" else 0.1
    world.rates["salary_increase"] = lambda age, service, unit: 0.06 if unit == "B" else 0.03
    studies = [{"decrement": "termination", "by": "age"}, {"name": "units", "decrement": "termination"}]
    world.project["experience"]["studies"] = [studies[0], studies[1] | {"by": ["unit", "age"]}]
    world.files |= {"once": "age,rate\n0,0\n", "more": "age,rate\n0,1\n"}
    assumed, plan, group = (
        world.project["assumptions"]["current"],
        world.project["plan"],
        {"name": "B", "when": "unit = 'B'"},
    )
    assumed |= {"termination": "0.1 + 0.2 * own", "salary_increase": "0.03 + 0.03 * own", "groups": []}
    assumed["retirement"], world.rates["retirement"] = 0.2, lambda age, service, unit: 0.2
    ways = [
        ({"terms": {"own": "if(unit = 'B', 1, 0)"}}, {}),
        ({"terms": {"own": 0}, "groups": [group | {"terms": {"own": 1}}]}, {}),
        ({}, {"tables": {"own": {"file": "once.csv"}}, "groups": [group | {"tables": {"own": {"file": "more.csv"}}}]}),
    ]
    for of_plan, of_assumptions in ways:
        world.project |= {"plan": plan | of_plan, "assumptions": {"current": assumed | of_assumptions}}
        query = study(tmp_path, world)
        raises = query("select sum(assumed) from results.salary_increases where assumptions = 'proposed'")
        found.append(by_series(query, "units", "proposed") | {"raises": raises[0][0] or 0})
    assert found[1:] == [pytest.approx(found[0])] * 2
    assert found[0]["unit: B"] == pytest.approx(3 * found[0]["unit: A"], rel=0.01)


@pytest.mark.parametrize(
    ("own", "said"),
    [({"drop_entry": 0.1}, "counts entries to DROP"), ({"terms": {"own": 0.3}}, "a table by `hire_date`")],
)
def test_what_bars_a_proposal_does_so_from_any_group(tmp_path, own, said):
    world = draw_world(16)
    world.project["plan"]["drop"] = {"years": 3}
    group = {"name": "late", "when": "hire_date > '2000-01-01'"} | own
    world.project["assumptions"]["current"] |= {"retirement": "own", "terms": {"own": 0.15}, "groups": [group]}
    world.off_by = {"retirement": 1.2}
    query = study(tmp_path, world)
    assert query("select step from results.proposal_steps where step like 'Retirement%'") == []
    assert query(f"select message from results.notices where message like '%{said}%'")


@pytest.mark.parametrize("vesting", [{"when": "service >= 5"}, {"probability": "if(service >= 5, 1, 0)"}])
@pytest.mark.parametrize("survivor_starts", [None, "2022-10-01", "2023-05-01"])
def test_a_death_and_a_leavers_vesting_are_the_same_however_they_are_written(tmp_path, vesting, survivor_starts):
    ends = [(2, "withdrawn"), (4.6, "terminated_nonvested"), (9, "withdrawn"), *[(9, "terminated_vested")] * 3]
    ends += [(9, "beneficiary"), *[(9, "active")] * 20]
    before = [member(n + 1, service=service) for n, (service, _) in enumerate(ends)]
    after = [member(n + 1, status, service=service + 1) for n, (service, status) in enumerate(ends)]
    after[6] |= {"termination_date": "2022-09-15", "retirement_date": survivor_starts}
    plan = {"benefits": [{"name": "p", "decrement": "termination", "annuity": 1, "starts_at": 65} | vesting]}
    assumed = {"termination": 0.1, "mortality": MORTALITY}
    project = {"census": yearly("a", "b"), "plan": plan, "assumptions": {"current": assumed}, "experience": {}}
    query = analyze(tmp_path, project, a=before, b=after)
    events = "select study, actual from results.study_totals where weighted_by = 'count' and assumptions = 'current'"
    assert dict(query(f"{events} and series is null")) == {"Termination": 6, "Deaths in service": 1}
    assert query("select observed from results.other_assumptions where topic like 'Vested%'") == [(0.25,)]


@pytest.mark.parametrize("method", ["snapshot", "exact"])
def test_an_eligibility_by_its_name_or_its_rule(tmp_path, method):
    """Members cross each limit in the first half of the year, and twice as many leave as assumed just before one."""
    before, after = [], []
    for n, (age, service) in enumerate([(age, years + 0.75) for age in (40, 54, 57) for years in (3, 4, 5)] * 100):
        leaves = age == 40 and n // 9 < {3.75: 10, 4.75: 20, 5.75: 3}[service]
        row = member(n + 1, birth_date=f"{2022 - age}-07-01", service=service, hire_date=f"{2021 - int(service)}-10-01")
        ends = "termination" if leaves else "disability" if age < 55 and n // 9 == 99 else None
        before.append(row | {"start_date": "2022-07-01", "end_date": ends and "2023-06-30", "exit": ends})
        status = {"termination": "withdrawn", "disability": "disabled", None: "active"}[ends]
        after.append(row | {"service": service + 1, "status": status})
    project = {"plan": {"eligibility": {"vested": "service >= 5", "retirement": "age >= 55"}}}
    studies = [{"decrement": "termination", "by": "service", "smoothness": 0}]
    if method == "exact":
        period = {"method": "exact", "from": "2022-07-01", "to": "2023-07-01", "rate_year": "age"}
        project |= {"history": [{"path": "a.csv"}], "experience": period | {"studies": studies}}
    else:
        project |= {"census": yearly("a", "b"), "experience": {"studies": studies}}
    found = []
    for vested, may_retire in (("vested", "retirement"), ("service >= 5", "age >= 55")):
        assumed = {"termination": f"if({vested}, 0.03, 0.1)", "disability": f"if({may_retire}, 0.02, 0.01)"}
        assumed["runs_while"] = {"disability": f"not ({may_retire} and service > 5.5)"}
        query = analyze(tmp_path, project | {"assumptions": {"current": assumed}}, a=before, b=after)
        rows = "from results.study_totals where series is null and weighted_by = 'count'"
        rows += " and (assumptions = 'current' or study = 'Termination')"
        found.append(dict(query(f"select study || assumptions, expected {rows}")))
    assert found[0] == pytest.approx(found[1]) and len(found[0]) == 3


@pytest.mark.parametrize("rate", ["if(service < 21, 0.4, 0.1)", "own", "if(retirement, by_service, 0)"])
def test_a_rate_behind_a_name_is_warned_of_as_it_is_in_the_open(tmp_path, rate):
    (tmp_path / "t.csv").write_text("service,rate\n0,0.4\n21,0.1\n")
    assumed = {"retirement": rate, "terms": {"own": "by_service"}, "tables": {"by_service": {"file": "t.csv"}}}
    project = {"history": [{"path": "a.csv"}], "plan": {"eligibility": {"retirement": "service >= 20"}}}
    project |= {
        "assumptions": {"current": assumed},
        "experience": {"method": "exact", "from": "2022-07-01", "to": "2023-07-01"},
    }
    spell = member(1, hire_date="2000-01-01", start_date="2000-01-01", service=0)
    assert "retirement rates go by service" in warnings(analyze(tmp_path, project, a=[spell]))


@pytest.mark.parametrize("dated_in", ["b", "c"])
def test_a_retirement_is_one_whichever_census_first_has_its_date(tmp_path, dated_in):
    worker, left = member(1, birth_date="1960-01-01"), {"termination_date": "2022-06-15", "annual_benefit": 9000}
    files = {
        "a": worker,
        "b": worker | left | {"status": "terminated_vested"},
        "c": worker | left | {"status": "retired"},
    }
    files[dated_in]["retirement_date"] = "2022-07-01"
    project = {"census": yearly("a", "b", "c"), "assumptions": {"current": {"retirement": 0.1, "termination": 0.1}}}
    query = analyze(tmp_path, project | {"experience": {}}, **{name: [row] for name, row in files.items()})
    assert query("select decrement from results.events") == [("retirement",)]


def test_a_table_puts_members_with_the_rate_that_they_were_given(tmp_path):
    """They vest in the first half of the year, and the termination rate is read at its start."""
    before = [member(n + 1, service=4.75) for n in range(20)]
    after = [row | {"service": 5.75} for row in before]
    project = {"census": yearly("a", "b"), "plan": {"eligibility": {"vested": "service >= 5"}}, "experience": {}}
    project["assumptions"] = {"current": {"termination": "if(vested, 0.03, 0.1)"}}
    query = analyze(tmp_path, project, a=before, b=after)
    assert by_series(query, "Termination", "current") == pytest.approx({"vested: no": 2})


@pytest.mark.parametrize("left_on", ["2022-05-31", "2022-06-30"])
def test_other_assumptions_count_the_events_that_the_study_does(tmp_path, left_on):
    """A pension starts the day after leaving, before the census or after it. Another member retires and then dies."""
    starts = str(date.fromisoformat(left_on) + timedelta(days=1))
    dated = {"termination_date": left_on, "retirement_date": starts}
    died = {"death_date": "2022-04-01", "unit": "other"}
    careers = [
        ("active", "retired" if starts < "2022-07" else "terminated_vested", "retired", dated),
        ("active", "terminated_vested", "terminated_vested", {}),
        ("active", "withdrawn", "withdrawn", {}),
        (
            "terminated_vested",
            "terminated_vested",
            "retired",
            {"birth_date": "1958-01-01", "retirement_date": "2023-01-01"},
        ),
        ("active", "deceased", "deceased", died | {"unit": "duty"}),
        ("active", "deceased", "deceased", died | {"retirement_date": "2021-09-01"}),
    ]
    files = {
        name: [
            member(n + 1, career[year], birth_date="1960-01-01") | (career[3] if year else {})
            for n, career in enumerate(careers)
        ]
        for year, name in enumerate("abc")
    }
    plan = {"benefits": [{"name": "p", "decrement": "termination", "annuity": 1, "starts_at": 65}]}
    project = {"census": yearly("a", "b", "c"), "plan": plan, "experience": {"duty": "unit = 'duty'"}}
    query = analyze(tmp_path, project | {"assumptions": {"current": {"termination": 0.1}}}, **files)
    found = dict(query("select left(topic, 6), observed from results.other_assumptions"))
    assert [found[topic] for topic in ("Age at", "Vested", "In the")] == pytest.approx([65, 0.5, 1], abs=0.01)


def test_a_year_that_says_nothing_of_merit_is_said(tmp_path):
    files = {
        name: [member(n + 1, service=year + 1, salary=5e4 + year) for n in range(9)]
        for year, name in enumerate("abcde")
    }
    project = {"census": yearly(*files), "assumptions": {"current": {"salary_increase": 0, "termination": 0.1}}}
    assert "pay is studied in 2019, 2020, so" in warnings(analyze(tmp_path, project | {"experience": {}}, **files))
