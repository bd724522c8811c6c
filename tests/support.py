"""Small projects for tests, and ways to run them."""

import csv
import io
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from textwrap import dedent
from types import SimpleNamespace
from unittest import mock

import xlsxwriter
import yaml

from muster import cli
from muster.flows.pipeline import check_project
from muster.intake.snapshots import Reader
from muster.project.load import load_project
from muster.sql.models import models

ROOT = Path(__file__).parent.parent
EXPECTED = ROOT / "tests" / "expected"

MORTALITY = {
    life: {"table": f"PubG-2010 {table}", "scale": "MP-2019"}
    for life, table in (
        ("active", "Employee"),
        ("retired", "Retiree"),
        ("disabled", "Disabled"),
        ("beneficiary", "Survivor"),
    )
}


def write_project(folder, settings, **files):
    """`settings` is YAML or a dict. A file is text, bytes or a list of dicts; `a` is written as `a.csv`."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "muster.yml").write_text(
        dedent(settings) if isinstance(settings, str) else yaml.safe_dump(settings, sort_keys=False),
        encoding="utf-8",
    )
    for name, content in files.items():
        if isinstance(content, list):
            content = csv_text(content)
        if isinstance(content, str):
            content = dedent(content).lstrip("\n").encode()
        (folder / (name if "." in name else f"{name}.csv")).write_bytes(content)
    return folder


def csv_text(rows):
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(name for row in rows for name in row)), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def workbook(**sheets):
    """The bytes of one with these rows on each sheet."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


def copy_of(case, folder):
    """A project in `tests/faults`, which a test may then change."""
    return shutil.copytree(ROOT / "tests" / "faults" / case, folder / "case")


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def text_of(path):
    if path.suffix != ".xlsx":
        return path.read_bytes().decode("utf-8", errors="ignore")
    with zipfile.ZipFile(path) as book:
        return "".join(book.read(name).decode("utf-8", errors="ignore") for name in book.namelist())


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def analyze(folder, settings=None, **files):
    """Runs every step in memory, and gives a function from a query on the public views to its rows."""
    if settings is not None:
        write_project(folder, settings, **files)
    warehouse = check_project(load_project(folder))
    # Finishing the warehouse would build every view, which takes longer than all the steps on a few members.
    behind = {model.public: model.name for model in models().values() if model.public}
    return lambda query: warehouse.query(re.sub(r"\w+\.\w+", lambda m: behind.get(m[0], m[0]), query)).rows()


def close(folder, query):
    for name, text in query("select file, content from meta.closing"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    return query


def read_census(folder, content, layout=None, *, name="census.csv", entry=None, **settings):
    """One file through the reader alone, as of 30 June 2023."""
    census = [{"as_of": "2023-06-30", "path": name, "layout": "theirs", **(entry or {})}]
    files = {} if content is None else {name: content}
    project = load_project(
        write_project(folder, {"layouts": {"theirs": layout or {}}, "census": census, **settings}, **files)
    )
    return Reader(project).snapshot(*next(project.snapshots()))


def command(*arguments):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["muster", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            cli.main()
        except SystemExit as stop:
            return SimpleNamespace(status=stop.code or 0, out=out.getvalue(), err=err.getvalue())
    raise AssertionError("the command did not exit")


def subprocess_command(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "muster", *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=600,
        **options,
    )


def member(member_id, status="active", **fields):
    """A plausible record, with whichever fields a test cares about changed."""
    number = sum(map(ord, str(member_id)))
    usual = {
        "birth_date": f"{1975 if status == 'active' else 1950}-{number % 12 + 1:02}-{number % 28 + 1:02}",
        "sex": "F",
    }
    if status == "active":
        usual |= {"service": 10, "salary": 50_000 + number}
    elif status == "terminated_nonvested":
        usual |= {"contribution_balance": 2_000 + number}
    elif status not in ("deceased", "withdrawn"):
        usual |= {"annual_benefit": 20_000 + number}
    return {"member_id": member_id, "status": status, **usual, **fields}


def yearly(*names, last=2023):
    """Census entries for the files named, a year apart."""
    return [{"as_of": f"{last - len(names) + 1 + i}-06-30", "path": f"{name}.csv"} for i, name in enumerate(names)]


RAW_AND_PROCESSED = [
    {"as_of": "2023-06-30", "path": "processed.csv"},
    {"as_of": "2023-06-30", "path": "raw.csv", "source": "raw"},
]


# One member's id, written two ways, their name, and their birth date, written two ways.
SECRETS = ["987654320", "987-65-4320", "Quixote", "1947-11-23", "November 23, 1947"]


def planted_project(folder):
    """Three retirees, of whom one carries the secrets and has findings. The plan's own text is hostile."""
    planted = member(SECRETS[0], "retired", birth_date=SECRETS[3], name=SECRETS[2], fund="=1+1")
    others = [member(name, "retired", name="Other", fund="<script>alert(1)</script>") for name in "ab"]
    raw = [planted | {"member_id": SECRETS[1], "annual_benefit": SECRETS[2]}, others[0] | {"birth_date": SECRETS[3]}]
    settings = f"""
        name: "<script>alert('plan')</script>"
        settle_seconds: 0
        census: {RAW_AND_PROCESSED}
        adjustments:
          - name: =one member
            when: member_id = '{SECRETS[1]}' and birth_date = '{SECRETS[3]}'
            set: {{unit: fund}}
        assumptions: {{current: {{interest: 7%, mortality: {MORTALITY}}}}}
        valuation: {{salary_is: coming_year}}
    """
    return write_project(folder, settings, processed=[planted, *others], raw=raw)


def warnings(query):
    return " ".join(row[0] for row in query("select message from results.notices where severity = 'warning'"))


def item(query, name):
    return query(f"select value from results.funding where item = '{name}'")[0][0]


def valued(folder, members=None, files=None, **settings):
    """With no interest: one member is paid 1,000 for two more years, then takes 400, having cost 100 a year."""
    project = {
        "census": [{"as_of": "2023-06-30", "path": "a.csv"}],
        "plan": {
            "eligibility": {"retirement": "age >= 62"},
            "benefits": [{"name": "sum", "decrement": "retirement", "lump_sum": 400}],
        },
        "assumptions": {
            "current": {
                "interest": 0,
                "salary_increase": 0,
                "retirement": 1,
                "mortality": {life: {"file": "q.csv"} for life in ("active", "retired")},
            }
        },
        "valuation": {
            "salary_is": "coming_year",
            "decrement_timing": "beginning",
            "payments": "yearly_advance",
            "usual_scenarios": False,
        },
    }
    members = members or [member("a", birth_date="1963-06-30", service=2, salary=1000)]
    return analyze(folder, project | settings, a=members, q="age,rate\n0,0\n101,1\n", **(files or {}))
