"""Every key does something, or the run says that it did not. So does each field of the census.

The keys come from the schema. Each must be stated by a project in `every_key/`, where leaving it out or changing it has
to move a result. It is then tried in bare projects, where it has to move a result or be named in a notice.
"""

import shutil
from copy import deepcopy
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path
from typing import get_args

import openpyxl
import polars as pl
import pytest

from muster.project.errors import MusterError
from muster.project.fields import CENSUS_FIELDS
from muster.project.load import make_project
from muster.project.model import Project
from muster.project.schema.base import Section
from muster.project.yaml_file import read_yaml
from oracles.outcomes import calculated, stored
from support import analyze, csv_text, valued, warnings

HERE = Path(__file__).with_name("every_key")
RUNS = {
    "valuation": calculated,
    "funding": calculated,
    "read": partial(stored, last="read", tables=["intake.records", "intake.steps", "intake.snapshots"]),
    "validate": partial(
        stored, last="validate", tables=["validation.found", "validation.file_checks", "validation.limits"]
    ),
    "reconcile": partial(
        stored,
        last="reconcile",
        tables=[f"reconcile.{name}" for name in ("all_match_rates", "match_footnotes", "relinked", "published")],
    ),
    "study": partial(
        stored,
        last="study",
        tables=[f"experience.{name}" for name in ("study_tables", "salary_increases", "observations", "year_weights")],
    ),
    "economy": partial(stored, last="economy", tables=["valuation.economic_assumptions"]),
    "replicate": partial(stored, last="replicate", tables=["replication.compared", "replication.alternatives"]),
}
# A group, a scenario or a fund overrides these key by key, through the same code as they are read by.
SAME_KEYS = {"PlanGroup", "Plan", "RatesGroup", "Assumptions", "Scenario", "Valuation", "Funding", "CensusEntry"}

LABEL = "It is a label, and no figure depends on it."
EXCEPTIONS = {
    **dict.fromkeys(["Project.name", "Funding.units", "Load.name", "PlanGroup.name", "RatesGroup.name"], LABEL),
    **dict.fromkeys(["Benefit.name", "InactiveBenefit.name"], LABEL),
    **dict.fromkeys(
        ["CensusEntry.database", "Database.environment", "Database.prefect_secret"],
        "It needs a database; tests/intake/test_databases.py and tests/whole_runs/test_serving.py have one.",
    ),
    **dict.fromkeys(
        ["Valuation.low_default_risk", "YieldCurve.file"],
        "It is valued by the flow's own step; tests/valuation/test_low_default_risk.py shows what it does.",
    ),
    "Project.version": "There is one version, and any other is refused.",
    "Project.settle_seconds": "It changes when a run starts, and not its results.",
    "Project.keep_runs": "It acts on the output folder; see tests/whole_runs/test_output_folder.py.",
    "Project.hash_ids": "It needs a secret; tests/whole_runs/test_privacy.py shows what it does.",
    "Rates.unknown_sex": "Without it a record is set aside; tests/laws/test_parts_and_wholes.py has its effect.",
    "Valuation.sample_size": "It acts only on a plan of over a hundred members; tests/valuation/test_audit.py has one.",
    "Experience.by_liability": "It needs a study and a valuation together; tests/experience/test_study.py has them.",
    "SalaryStudy.smoothness": "It needs thirty lives a band; tests/experience/test_signable_proposals.py has them.",
    "Limits.lowest_median_salary": "It moves only a warning; see tests/validations/test_plan_checks.py.",
    "Limits.lowest_median_benefit": "It moves only a warning; see tests/validations/test_plan_checks.py.",
    "Prior.pvb": "It comes with this year's keys, and the run always says that it is not used.",
    "Prior.inactive_aal": "It comes with this year's keys, and the run always says that it is not used.",
}
# These are ready for something that may not happen, and it would be no news that it had not.
STANDING_BY = {
    "Assets.footing_tolerance": "for a statement that does not add up",
    "Amortization.surplus": "for a surplus",
    "Amortization.years_by_source": "for a layer of that source",
    "Valuation.as_of": "for a later census",
    "Funding.as_of": "for a later statement",
    "Conventions.age_basis": "for a member past a half birthday",
    "Cola.from_age": "for a younger payee",
    "Assets.expenses_reduce": "for a year with expenses",
    "Fund.health": "with no census, for the headline figures to leave the fund out",
    "Fund.of": "for a census",
    "Benefit.when": "for a member who does not meet it",
    "Contribution.cap": "for a high rate",
    "Contribution.floor": "for a low rate",
    "MortalitySpec.floor": "for a low rate",
    **dict.fromkeys(["Assumptions.inflation", "Assumptions.wage_inflation"], "for the exhibit of economic assumptions"),
}


def key_of(model, name):
    owner = next(cls for cls in reversed(model.__mro__) if name in getattr(cls, "model_fields", ()))
    return f"{(owner if model.__name__ in SAME_KEYS else model).__name__}.{name}"


def schema_keys(annotation=Project, seen=None):
    seen = {} if seen is None else seen
    if isinstance(annotation, type) and issubclass(annotation, Section) and annotation not in seen:
        seen[annotation] = [key_of(annotation, name) for name in annotation.model_fields]
        for field in annotation.model_fields.values():
            schema_keys(field.annotation, seen)
    for inner in get_args(annotation):
        schema_keys(inner, seen)
    return sorted({key for keys in seen.values() for key in keys})


def stated_keys(value, written, path=()):
    """Each key that is written out, with its path and whether it holds other keys."""
    if isinstance(value, Section) and isinstance(written, dict):
        for name, field in type(value).model_fields.items():
            if (text := field.alias or name) in written:
                inner = list(stated_keys(getattr(value, name), written[text], (*path, text)))
                yield key_of(type(value), name), (*path, text), bool(inner)
                yield from inner
    elif isinstance(value, dict | list) and isinstance(written, dict | list):
        places = zip(written, value.values(), strict=True) if isinstance(value, dict) else enumerate(value)
        for place, item in places:
            yield from stated_keys(item, written[place], (*path, place))


@cache
def projects(name):
    found = [{}]
    for sections in read_yaml(HERE / f"{name}.yml", name):
        found.append(found[-1] | sections)
    return found[1:]


def parsed(settings):
    return make_project({key: value for key, value in settings.items() if key != "only"}, HERE)


@cache
def uses():
    """For each key, where it is stated."""
    found = {}
    for name in RUNS:
        for number, settings in enumerate(projects(name)):
            for key, path, holds_keys in stated_keys(parsed(settings), settings):
                found.setdefault(key, []).append((name, number, path, holds_keys))
    return found


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = shutil.copytree(HERE, tmp_path_factory.mktemp("keys") / "plan")
    (folder / "muster.yml").touch()
    book = openpyxl.Workbook()
    sheets = {
        "one": [["member_id", "status", "tier"], [41, "active", 1]],
        "two": [["member_id", "status", "tier"], [42, "active", 1]],
        "rates": [["age", "rate"], [0, 0.02]],
        "other rates": [["age", "rate"], [0, 0.03]],
        "theirs": [["member_id", "PV", "aal"], [1, 9000, 1], [2, 90000, 1]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "book.xlsx")
    before = [
        {"member_id": n, "status": "retired" if n % 3 == 0 else "active", "sex": "FM"[n % 2]}
        | {"birth_date": date(1950 - n % 11 if n % 3 == 0 else 1995 - n % 37, 1, 1 + n % 2), "hire_date": "2016-01-01"}
        | ({"annual_benefit": 10_000 + 100 * n} if n % 3 == 0 else {"service": n % 10, "salary": 35_000 + 400 * n})
        for n in range(1, 121)
    ]
    exits = {1: "withdrawn", 14: "retired", 7: "disabled"}
    after = [
        row
        | {
            "status": (exits.get(n % 15, row["status"]) if n % 3 else ["deceased", "retired"][n % 9 > 0])
            if n < 100
            else row["status"],
            "member_id": n + 500 * (n == 10),
        }
        | {name: row[name] * (1 + (n % 7 - 1) / 100) for name in ("salary", "annual_benefit") if name in row}
        | {"service": row.get("service", 0) + 1}
        | ({"termination_date": "2024-01-01", "retirement_date": "2024-02-01"} if n == 14 else {})
        for n, row in enumerate(before, 1)
        if n != 20
    ]
    for name, rows in (("before", before), ("after", after)):
        (folder / f"{name}.csv").write_text(csv_text(rows))
    return folder


def outcome(run, settings, folder):
    try:
        return RUNS[run](settings, folder)
    except MusterError:
        return None


@cache
def as_stated(run, name, number, folder):
    return RUNS[run](projects(name)[number], folder)


def with_value(settings, path, value):
    """None leaves the key out."""
    inner = changed = deepcopy(settings)
    for step in path[:-1]:
        inner[step] = deepcopy(inner[step])  # YAML's aliases share one object
        inner = inner[step]
    inner.pop(path[-1]) if value is None else inner.update({path[-1]: value})
    return changed


def value_at(settings, path):
    for step in path:
        settings = settings[step]
    return settings


def nudged(value):
    digits = [at for at, character in enumerate(value) if character.isdigit()] if isinstance(value, str) else []
    if digits:
        return value[: digits[-1]] + str(abs(int(value[digits[-1]]) - 1)) + value[digits[-1] + 1 :]
    return f"{value}x" if isinstance(value, str) else None


def test_each_exception_is_a_key_of_the_schema():
    assert set(EXCEPTIONS) | set(STANDING_BY) <= set(schema_keys())


@pytest.mark.parametrize("key", [key for key in schema_keys() if key not in EXCEPTIONS])
def test_the_key_does_something(key, folder):
    """A key that the schema will not do without is changed instead of left out."""
    assert key in uses(), f"State {key} in tests/laws/every_key/, where it matters."
    if any(holds_keys for *_, holds_keys in uses()[key]):
        return  # those within it are tried
    for name, number, path, _ in uses()[key]:
        settings = projects(name)[number]
        try:
            parsed(changed := with_value(settings, path, None))
        except MusterError:
            changed = with_value(settings, path, nudged(value_at(settings, path)))
        other = outcome(name, changed, folder)
        if other is None or other.figures != as_stated(name, name, number, folder).figures:
            return
    pytest.fail(f"{key} moves no result.")


def grafts(bare, source):
    """Each key of the source's projects, at each place in the bare project that can take it."""
    sections = {(): Project}
    for _, path, _ in stated_keys(project := parsed(bare), bare):
        inner = project
        for step in path:
            inner = inner[step] if isinstance(inner, dict | list) else getattr(inner, step, None)
        places = inner.items() if isinstance(inner, dict) else enumerate(inner) if isinstance(inner, list) else ()
        for where, item in [(path, inner), *(((*path, place), item) for place, item in places)]:
            if isinstance(item, Section) and isinstance(value_at(bare, where), dict):
                sections[where] = type(item)
    for path, model in list(sections.items())[1:]:
        for name, field in model.model_fields.items():
            key, text = key_of(model, name), field.alias or name
            found = [use for use in uses().get(key, ()) if use[0] in source]
            if found and text not in value_at(bare, path) and key not in EXCEPTIONS | STANDING_BY:
                yield key, (*path, text), value_at(projects(found[0][0])[found[0][1]], found[0][2])


@pytest.mark.parametrize(
    ("name", "number", "source"),
    [
        *(("bare", n, ["valuation"]) for n in range(2)),
        *(("bare_funding", n, ["funding", "valuation"]) for n in range(2)),
    ],
)
def test_a_key_with_nothing_to_do_is_named(name, number, source, folder):
    bare, plain, silent, untrue = projects(name)[number], as_stated("valuation", name, number, folder), [], []
    for key, path, value in grafts(bare, source):
        if found := outcome("valuation", with_value(bare, path, value), folder):
            named = any(f"{word}`" in found.said or f"{word}." in found.said for word in path[-1:])
            silent += [key] * (found.figures == plain.figures and not named and found.said == plain.said)
            untrue += [key] * (found.figures != plain.figures and f".{path[-1]}`: " in found.said)
    assert (silent, untrue, "does not use" in plain.said) == ([], [], False)


@pytest.mark.parametrize(
    ("run", "number", "change", "named"),
    [
        ("study", 0, {"experience": {"rate_year": "service", "rehires": "keep_service"}}, ["rate_year", "rehires"]),
        ("study", 1, {"experience": {"retirement_gap_days": "5"}, "key": "tier"}, ["retirement_gap_days", "key"]),
        (
            "study",
            0,
            {
                "experience": {
                    "studies": [
                        {"decrement": "termination", "table": "best"},
                        {"decrement": "termination", "target": "1.1"},
                    ]
                }
            },
            ["table", "target"],
        ),
        (
            "study",
            0,
            {"plan": {"pay_limit": "5"}, "layouts": {"spare": {}}, "fields": {"hours": "number"}},
            ["pay_limit", "spare", "hours"],
        ),
        (
            "study",
            0,
            {"reconciliation": {"tolerances": {"salary": "1"}, "published": {"2020-06-30": {}}}},
            ["tolerances", "2020-06-30"],
        ),
        (
            "read",
            0,
            {
                "layouts": {
                    "bare": {
                        "headings": ["member_id", "status", "tier"],
                        "derive": {"salary": "5"},
                        "period": {"salary": "monthly"},
                        "sheet": "a",
                        "dates": "day_first",
                        "codes": {"sex": {"W": "F"}},
                    }
                }
            },
            ["period.salary", "sheet", "dates", "codes.sex"],
        ),
    ],
)
def test_a_key_of_the_review_or_the_study_with_nothing_to_do_is_named(run, number, change, named, folder):
    settings = projects(run)[number]
    merged = {key: settings.get(key, {}) | value if isinstance(value, dict) else value for key, value in change.items()}
    said = RUNS["read"](settings | merged, folder).said
    assert [name for name in named if f"{name}`" not in said] == []


def changed_field(name):
    """Every value is moved a little, and none is filled in or emptied."""
    column, kind = pl.col(name), CENSUS_FIELDS[name].kind if name in CENSUS_FIELDS else "number"
    swaps = {"M": "F", "F": "M", "1": "2", "2": "1", "A": "B", "B": "A", "pop": "refund"}
    moved = (
        column.replace(swaps) if kind == "text" else column - timedelta(days=400) if kind == "date" else column * 0.9
    )
    return lambda members: members.with_columns(moved)


@pytest.mark.parametrize(("name", "number"), [("valuation", 0), ("valuation", 9), ("bare", 0), ("bare", 1)])
def test_each_field_moves_the_valuation_or_is_named(name, number, folder):
    settings, plain = projects(name)[number], as_stated("valuation", name, number, folder)
    members = pl.read_csv(HERE / "members.csv").filter(pl.col("status") != "deceased")
    members = members.filter(pl.col("status").is_in(settings["only"])) if "only" in settings else members
    unread = plain.said.partition("does not read the census's")[2].partition(".")[0]
    assert set(CENSUS_FIELDS) <= set(members.columns)
    for field in (c.name for c in members.drop("member_id", "status", "fund") if c.count()):
        moves = calculated(settings, folder, changed_field(field)).figures != plain.figures
        assert moves != (f"`{field}`" in unread), field


@pytest.mark.parametrize(("name", "number"), [("valuation", 7), ("funding", 3), ("bare", 0), ("bare_funding", 0)])
def test_typing_in_a_default_changes_nothing_and_takes_it_off_the_list(name, number, folder):
    settings, plain = projects(name)[number], as_stated("valuation", name, number, folder)
    typed = [
        d
        for d in plain.defaults
        if "." in d.key and "member_contributions" not in d.key and d.value != "none" and not set(d.value) & set(" ,%")
    ]
    for default in typed:
        *sections, key = default.key.split(".")
        inner = settings = deepcopy(settings)
        for section in sections:
            inner = inner.setdefault(section, {})
        inner[key] = default.value
    found = calculated(settings, folder)
    assert len(typed) > 1 and found.figures == plain.figures
    assert {default.key for default in typed}.isdisjoint(default.key for default in found.defaults)


def test_a_whole_run_says_what_it_supplied_and_what_it_left_unused(tmp_path):
    funding = {"assets": {"market_value": 5}, "amortization": {"years": 9}, "pooled": True}
    valued(tmp_path, funding=funding, valuation={"salary_is": "coming_year", "assets": 5})
    query = analyze(tmp_path)
    assert "`valuation.assets`" in warnings(query) and "`funding.pooled`" in warnings(query)
    supplied = dict(query('select "key", "value" from results.defaults'))
    assert (supplied["valuation.decrement_timing"], supplied["funding.amortization.paid"]) == ("middle", "middle")
    assert len(query("from report.defaults")) == len(supplied)
