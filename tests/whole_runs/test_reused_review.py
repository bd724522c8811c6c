"""A run that reuses the last data review gives what a fresh run gives."""

import copy
import random
import shutil

import pytest

import muster
from muster.flows import pipeline
from muster.flows.provenance import InputFiles
from muster.flows.publish import untouched_warehouse
from muster.project.load import load_project
from muster.sql.models import models
from muster.sql.reader import Results
from muster.sql.warehouse import Warehouse
from support import MORTALITY, command, edit, member, text_of, write_project, yearly

KEY = "a key that is long enough"
REUSED = "the data review is that of run"
ACTIVES = [member(f"a{n}", tier="Police" if n else "Firefighters", hire_date="2010-01-01") for n in range(5)]
THIS_YEAR = [*(each | {"service": 11} for each in ACTIVES), member("r", "retired"), member("r2", "retired")]
FILES = {
    "last": [*ACTIVES, member("r", "retired"), member("gone", "retired")],
    "this": THIS_YEAR,
    "raw": [THIS_YEAR[0] | {"salary": 1, "sex": ""}, *THIS_YEAR[1:]],
    "leaving": "age,rate\n0,0.05\n",
}
SETTINGS = {
    "census": [*yearly("last", "this"), {"as_of": "2023-06-30", "path": "raw.csv", "source": "raw"}],
    "adjustments": [{"name": "sex", "when": "sex is null", "set": {"sex": "'F'"}}],
    "plan": {
        "eligibility": {"retirement": "age >= 62"},
        "benefits": [{"name": "pension", "decrement": "retirement", "annuity": "0.02 * service * salary"}],
    },
    "assumptions": {
        "current": {
            "interest": 0.07,
            "salary_increase": 0.03,
            "retirement": 1,
            "termination": {"file": "leaving.csv"},
            "mortality": MORTALITY,
        }
    },
    "valuation": {"salary_is": "coming_year", "usual_scenarios": False},
}
# Each sets a key, by its path, or replaces a file.
HARMLESS = {
    "assumptions.current.interest": 0.06,
    "valuation.cost_method": "unit_credit",
    "name": "Renamed",
    "leaving": "age,rate\n0,0.04\n",
    "plan.eligibility.retirement": "age >= 60",
}
OTHERS = {
    "this": [*THIS_YEAR[:-2], member("r", "retired", annual_benefit=5)],
    "raw": THIS_YEAR,
    "last": ACTIVES,
    "adjustments": [{"name": "sex", "when": "sex is null", "set": {"sex": "'M'"}}],
    "reconciliation": {"tolerances": {"salary": 1e6}},
    "validation": {"rules": [{"name": "low", "when": "salary < 60000"}]},
    "ids": "exact",
    "valuation.as_of": "2022-06-30",
    "valuation.age_basis": "last",
    "valuation.salary_is": "prior_year",
    "assumptions.current.salary_increase": "if(tier = 'Police', 0.04, 0.03)",
    "assumptions.current.retirement": "if(tier = 'Firefighters', 1, 0.5)",
    "assumptions.current.cola": "if(hire_date < '2011-01-01', 0.02, 0)",
    "assumptions.current.disability": "if(tier like 'Fire%', 0.01, 0)",
    "plan.benefits": [{"name": "flat", "decrement": "retirement", "annuity": 1000}],
    "experience": {"method": "snapshot"},
}
OF_THE_RUN = {"meta.run", "meta.inputs", "meta.versions", "meta.review"}


def write(folder, hash_ids, edits=(), blank_lines=0):
    settings, files = copy.deepcopy(SETTINGS) | {"hash_ids": hash_ids}, dict(FILES)
    for path in edits:
        *above, key = path.split(".")
        section = files if path in files else settings
        for name in above:
            section = section[name]
        section[key] = (HARMLESS | OTHERS)[path]
    project_file = write_project(folder, settings, **files) / "muster.yml"
    project_file.write_text("\n" * blank_lines + project_file.read_text())
    return folder


@pytest.fixture(scope="module", params=[False, True], ids=["clear", "hashed"])
def first(request, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MUSTER_ID_KEY", KEY)
        folder = write(tmp_path_factory.mktemp("first"), request.param)
        edit(folder / "muster.yml", "census:", "settle_seconds: 0\ncensus:")
        muster.run(folder, prefect=False)
        yield folder, request.param


def stored(folder, last):
    """Every table that the steps fill, from which all the views are made. None if `last` could not be reused."""
    steps = pipeline.start(project := load_project(folder), warehouse := Warehouse(None), "test", pipeline.Runner())
    fingerprints = InputFiles.settled(project).fingerprints
    inputs = steps.do(pipeline.reuse_review, fingerprints, last) if last else pipeline.review_data(steps)
    if inputs is None:
        return None
    pipeline.analyze(steps, inputs)
    tables = set(warehouse.row_counts()) - OF_THE_RUN - {"intake.rare_codes"}
    rows = {name: warehouse.query(f"from {name} order by all").rows() for name in tables}
    rows["meta.said"] = [row for row in rows.get("meta.said", ()) if REUSED not in str(row)]
    return rows


@pytest.mark.parametrize("seed", range(len(OTHERS) + 1))
def test_random_edits_never_leave_a_stale_result(first, tmp_path, seed):
    (before, hash_ids), chance = first, random.Random(seed)
    other = list(OTHERS)[seed : seed + 1]
    folder = write(tmp_path, hash_ids, [*chance.sample(list(HARMLESS), 2 if other else 5), *other], chance.randrange(4))
    reused = stored(folder, untouched_warehouse(before / "out"))
    assert reused or other
    assert reused is None or reused == stored(folder, None)


def test_another_key_for_ids_needs_another_review(first, monkeypatch):
    (folder, hash_ids), _ = first, monkeypatch.setenv("MUSTER_ID_KEY", KEY.upper())
    assert (stored(folder, untouched_warehouse(folder / "out")) is None) == hash_ids


def test_a_new_answer_needs_another_review(first, tmp_path):
    folder = shutil.copytree(first[0], tmp_path / "copy")
    (folder / "answers").mkdir(exist_ok=True)
    shutil.copy(folder / "out" / "questions.xlsx", folder / "answers")
    assert stored(folder, untouched_warehouse(folder / "out")) is None


def test_a_warehouse_that_someone_changed_is_not_reused(first, tmp_path):
    out = shutil.copytree(first[0] / "out", tmp_path / "out")
    with untouched_warehouse(out).open("ab") as file:
        file.write(b"x")
    assert untouched_warehouse(out) is None


def test_the_run_says_so_is_whole_in_itself_and_has_the_views_of_a_fresh_one(first, tmp_path):
    folder = shutil.copytree(first[0], tmp_path / "copy")
    edit(folder / "muster.yml", "interest: 0.07", "interest: 0.06")
    [earlier] = (folder / "out" / "runs").glob("2*")
    public = {model.public for model in models().values() if model.public} - {"results.run"}

    def views(*options):
        said = command("run", folder, "--no-prefect", *options)
        shutil.rmtree(earlier, ignore_errors=True)
        with Results(untouched_warehouse(folder / "out")) as results:
            return said.out + said.err, {name: results.rows(f"from {name} order by all").rows for name in public}

    (said, reused), (said_when_fresh, fresh) = views(), views("--fresh")
    assert earlier.name in said and "--fresh" in said and "--fresh" not in said_when_fresh
    reused["results.notices"] = [row for row in reused["results.notices"] if REUSED not in str(row)]
    assert reused == fresh


def test_what_is_kept_for_the_next_run_holds_no_rare_text_when_ids_are_hashed(first):
    folder, hash_ids = first
    assert ("firefighters" in text_of(untouched_warehouse(folder / "out")).lower()) != hash_ids
