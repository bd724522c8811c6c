"""The manual says what the product does."""

import json
import re
import runpy
import shlex
import shutil
from contextlib import chdir
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import jsonschema
import openpyxl
import pytest
import yaml

from muster.flows import provenance
from muster.intake import arrival
from muster.project.fields import STANDARD_FIELDS, STATUSES
from muster.project.model import Project
from muster.project.rules.parsing import CAREER_FUNCTIONS
from muster.project.yaml_file import read_yaml
from muster.sql.reader import Results
from support import ROOT, analyze, command, member, read_csv, yearly

DOCS = ROOT / "docs"
FILES = DOCS / "walk-through"
EXAMPLES = sorted([*ROOT.glob("data/*/muster.yml"), *ROOT.glob("tests/plans/*/muster.yml")])
ITEM_VIEWS = ("results.funding", "results.gasb")
FENCED = r"(?ms)^```(\w*)\n(.*?)^```$"


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def blocks(name, language):
    return [text for kind, text in re.findall(FENCED, page(name)) if kind == language]


def test_every_key_is_described():
    schema = Project.model_json_schema()
    sections = {"muster.yml": schema, **schema["$defs"]}.items()
    keys = {(name, key): about for name, section in sections for key, about in section["properties"].items()}
    assert len(keys) > 300
    assert [key for key, about in keys.items() if "description" not in about] == []


def test_the_generated_parts_are_current():
    generated = runpy.run_path(str(DOCS / "generate.py"))["generated"]()
    stale = [name for name, text in generated.items() if page(name) != text]
    assert not stale, "Run `python docs/generate.py`."


def as_json(value):
    """YAML as an editor hands it to a schema: keys and dates are text."""
    if isinstance(value, dict):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_json(item) for item in value]
    return value if isinstance(value, int | float | None) else str(value)


def schema_errors(text):
    validator = jsonschema.Draft202012Validator(json.loads(page("muster.schema.json")))
    return [f"{error.json_path}: {error.message}" for error in validator.iter_errors(as_json(yaml.safe_load(text)))]


@pytest.mark.parametrize("file", EXAMPLES, ids=lambda file: file.parent.name)
def test_the_schema_accepts_each_example(file):
    assert schema_errors(file.read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    "text",
    [
        *blocks("project-file.md", "yaml"),
        *blocks("walk-through.md", "yaml"),
        *blocks("data-review.md", "yaml"),
        *blocks("recipes.md", "yaml"),
        "validation:\nkey: fund\nreconciliation: {links: off}",
        "valuation: {assets: 1000}\nplan: {cola: {month: July}}",
        "layouts: {fixed: {widths: [9, 1], date_system: 1904}}",
        "adjustments: [{name: part years, annualize: true}, {name: no pay, fill: {salary: 40000}}]",
    ],
    ids=lambda text: text.split(":")[0],
)
def test_the_schema_and_the_models_accept_the_manuals_yaml_and_the_short_forms(text, tmp_path):
    file = tmp_path / "muster.yml"
    file.write_text(text, encoding="utf-8")
    assert schema_errors(text) == []
    Project.model_validate(read_yaml(file, file.name))


@pytest.mark.parametrize(
    "text",
    [
        "valuaton: {}",
        "valuation: {payments: weekly}",
        "assumptions: {current: {intrest: 7%}}",
        "assumptions: {current: {retirement: {fiel: rates.csv}}}",
        "census: [{as_of: 2023-06-30, pth: census.csv}]",
    ],
)
def test_the_schema_refuses_a_misspelling(text):
    assert schema_errors(text)


def edit_project(text):
    """A block that starts with `version` is the whole file. Any other replaces or adds its sections."""
    file = Path("plan/muster.yml")
    old = "" if text.startswith("version") else file.read_text(encoding="utf-8")
    sections = {part.split(":")[0]: part for part in re.split(r"(?m)^(?=\w+:)", old + text)}
    file.write_text("".join(sections.values()), encoding="utf-8")


def answer(sheet, member_id, value):
    book = openpyxl.load_workbook("plan/out/questions.xlsx")
    headings, *rows = book[sheet].rows
    [row] = [row for row in rows if row[0].value.lstrip("0") == member_id]
    row[[cell.value for cell in headings].index("Answer")].value = value
    Path("plan/answers").mkdir()
    book.save("plan/answers/questions.xlsx")


def type_commands(text):
    for typed, shown in re.findall(r'(?m)^\$ muster ((?:[^"\n]|"[^"]*")*)\n((?:[^$].*\n)*)', text):
        arguments = shlex.split(typed)
        done = command(*arguments, *["--no-prefect"] * (arguments[0] == "run"))
        assert done.status == 0, f"muster {typed}\n{done.err}"
        printed = done.out.replace("\\", "/")
        yield SimpleNamespace(typed=typed, shown=words(shown), printed=words(printed))


def words(text):
    return [line.split() for line in text.splitlines()]


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """Does what the walk-through says, from top to bottom."""
    folder = shutil.copytree(FILES, tmp_path_factory.mktemp("docs") / "files")
    steps = re.findall(FENCED + r"|^\| (\w+) \| (\d+) \| (\S+) \|$", page("walk-through.md"))
    commands = []
    with chdir(folder), mock.patch.object(provenance, "wait_until_whole", lambda files, quiet: arrival.stamps(files)):
        for language, text, *answered in steps:
            if language == "console":
                commands += type_commands(text)
            elif language == "yaml":
                edit_project(text)
            elif not language:
                answer(*answered)
    return SimpleNamespace(commands=commands, warehouse=folder / "plan/out/muster.duckdb")


def shown_for(walk, part):
    return next(step.shown for step in walk.commands if part in step.typed)


def test_the_walk_through_prints_what_it_shows(walk):
    assert len(walk.commands) == page("walk-through.md").count("\n$ ")
    for step in walk.commands:
        # A query's result is shown whole; other output, in part.
        printed = step.printed if step.typed.startswith("sql") else [w for w in step.printed if w in step.shown]
        assert printed == step.shown, step.typed


def test_the_walk_through_quotes_its_files():
    for text, name in zip(blocks("walk-through.md", "csv"), ("raw-2023.csv", "processed-2023.csv"), strict=True):
        assert set(text.splitlines()) <= set(page(f"walk-through/{name}").splitlines())


def test_the_walk_throughs_match_table_is_right(walk):
    def number(text):
        return Decimal(re.sub("[$,]", "", text) or 0)

    def day(text):
        return datetime.strptime(text, "%m/%d/%Y").date().isoformat()

    statuses = {"A": "active", "R": "retired", "V": "terminated_vested"}
    agreed = {}
    for raw, ours in zip(read_csv(FILES / "raw-2023.csv"), read_csv(FILES / "processed-2023.csv"), strict=True):
        same = {
            "member_id": int(raw["Member No"]) == int(ours["member_id"]),
            "status": statuses[raw["Stat"]] == ours["status"],
            "birth_date": day(raw["DOB"]) == ours["birth_date"],
            "sex": raw["Gender"] == ours["sex"],
            "hire_date": day(raw["Hire Dt"]) == ours["hire_date"],
            "service": number(raw["Svc Yrs"]) == number(ours["service"]),
            "salary": abs(number(raw["Annual Pay"]) - number(ours["salary"])) <= 1,
            "annual_benefit": 12 * number(raw["Monthly Benefit"]) == number(ours["annual_benefit"]),
        }
        for field in filter(ours.get, same):
            agreed.setdefault((ours["status"], field), []).append(same[field])
    short = [[*key, str(len(same)), str(sum(same))] for key, same in agreed.items() if not all(same)]
    assert shown_for(walk, "results.match_rates")[1:] == short
    values = [one for same in agreed.values() for one in same]
    assert shown_for(walk, "run plan")[-1][-1] == f"{sum(values) / len(values):.2%}"


def test_the_walk_throughs_study_is_right(walk):
    now = {row["member_id"]: row["status"] for row in read_csv(FILES / "processed-2023.csv")}
    lives = {"retirement": [], "termination": []}
    for row in read_csv(FILES / "processed-2022.csv"):
        if row["status"] == "active":
            # Nobody is within a year of 55, or just short of ten years, so rough figures will do.
            age, service = 2022 - int(row["birth_date"][:4]), float(row["service"])
            if age >= 55 and service >= 10:
                lives["retirement"].append((now[row["member_id"]] == "retired", 0.2))
            else:
                left = now[row["member_id"]] == "terminated_vested"
                lives["termination"].append((left, 0.08 if service < 10 else 0.03))
    rows = []
    for decrement, exposed in lives.items():
        actual, expected = map(sum, zip(*exposed, strict=True))
        rows.append([decrement, *(f"{round(x, 2):g}" for x in (len(exposed), actual, expected, actual / expected))])
    assert shown_for(walk, "actual_to_expected")[1:] == rows


def test_every_query_runs(walk):
    queries = blocks("views.md", "sql")
    assert len(queries) >= 10
    with Results(walk.warehouse) as results:
        for query in queries:
            assert results.rows(query).columns


def choices(node, schema):
    """All that a part of the schema can be, looking through lists and through names of the user's own."""
    node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
    yield node
    for inner in (node.get("items"), node.get("additionalProperties"), *node.get("anyOf", ())):
        if isinstance(inner, dict):
            yield from choices(inner, schema)


def is_setting(text, schema):
    """A key after its sections, perhaps with a value: `plan.cola.kind: simple`."""
    keys, _, value = text.partition(": ")
    nodes = [schema]
    for key in keys.split("."):
        found = [node["properties"][key] for node in nodes if key in node.get("properties", {})]
        nodes = [choice for node in found for choice in choices(node, schema)]
    return any(not value or value in node.get("enum", ()) for node in nodes)


def test_all_that_the_glossary_names_exists(walk, tmp_path):
    funding = """
        census: [{as_of: 2023-06-30, path: a.csv}]
        plan: {benefits: [{name: sum, decrement: retirement, lump_sum: salary}]}
        assumptions:
          current: {interest: 5%, salary_increase: 0, retirement: 1, mortality: {active: {table: PubG-2010 Employee}}}
        valuation: {salary_is: coming_year, usual_scenarios: false}
        funding: {assets: {market_value: 1000}, amortization: {years: 20}, gasb: {municipal_rate: 4%}}
    """
    query = analyze(tmp_path, funding, a=[member("a"), member("b", "terminated_nonvested")])
    within = {view: set(*zip(*query(f"select item from {view}"), strict=True)) for view in ITEM_VIEWS}
    with Results(walk.warehouse) as results:
        views = [name for (name,) in results.rows("select view_name from results.views").rows]
        within = {view: set(results.rows(f"from {view} limit 0").columns) for view in views} | within
    names = {*within, "results.actual_to_expected", *STANDARD_FIELDS, *STATUSES}  # the walk-through calls that macro
    schema = Project.model_json_schema()

    def exists(name):
        if name.startswith("muster "):
            return command(*name.split()[1:], "--help").status == 0
        return name in names or name.partition("(")[0] in CAREER_FUNCTIONS or is_setting(name, schema)

    in_a_view = r"`(\w+)`(?: and `(\w+)`)? in `(results\.\w+)`"
    for *columns, view in re.findall(in_a_view, page("glossary.md")):
        assert set(filter(None, columns)) <= within[view], view
    named = re.findall(r"`([^`]+)`", re.sub(in_a_view, "", page("glossary.md")))
    assert len(named) > 100
    assert [name for name in named if not exists(name)] == []
    assert not any(map(exists, ["plan.colas", "plan.cola.kind: level", "results.aal", "vested", "muster value"]))


def test_the_credibility_example(tmp_path):
    before = [member(number) for number in range(1, 2001)]
    after = [member(number, "withdrawn" if number <= 120 else "active", service=11) for number in range(1, 2001)]
    settings = {"assumptions": {"current": {"termination": "5%"}}, "experience": {"propose": False}}
    query = analyze(tmp_path, {"census": yearly("a", "b"), **settings}, a=before, b=after)
    [(ratio, low, high, credibility, blended)] = query(
        "select actual_to_expected, ae_low, ae_high, credibility, blended_rate "
        "from results.actual_to_expected([]) where weighted_by = 'count'"
    )
    for figure in (f"{ratio:.2f}", f"{low:.2f} to {high:.2f}", f"{credibility:.3f}", f"{blended:.2%}"):
        assert f"| {figure} |" in page("experience-study.md")


def test_the_annualized_pay_example(tmp_path):
    settings = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv", "source": "raw"}],
        "adjustments": [{"name": "part years", "annualize": True}],
    }
    query = analyze(tmp_path, settings, a=[member("a", hire_date="2023-01-01", service=0.5, salary=21_000)])
    [(pay,)] = query("select salary from census.valuation")
    assert f"21,000 × 365 / 181 = {pay:,.0f}." in page("data-review.md")


def prose(file):
    return re.sub(FENCED, "", file.read_text(encoding="utf-8"))


def anchors(file):
    headings = re.findall(r"(?m)^#+ (.*)", prose(file))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("file", [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))], ids=lambda file: file.name)
def test_relative_links_resolve(file):
    for link in set(re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(file))):
        path, _, anchor = link.partition("#")
        target = file.parent / path if path else file
        assert target.exists(), link
        assert not anchor or target.suffix != ".md" or anchor in anchors(target), link
