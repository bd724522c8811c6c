"""A cut or a stray cell puts no one in the report. The members in `tests/faults/safety` are all named Zzyzx."""

import csv

import pytest

import muster
from muster.intake.rates.files import read_rate_file
from muster.project.load import load_project
from muster.project.rates import TableFile
from support import analyze, copy_of, member, text_of, write_project, yearly

SHOWN = "safety/personal-data-in-report"


def names_someone(text):
    return "zzyzx" in text.lower() or "770031559" in text


@pytest.mark.parametrize("case", ["by_name", "by_id", "by_birth_date"])
def test_a_study_that_would_list_the_members_is_refused(tmp_path, case):
    with pytest.raises(muster.ProjectError, match="would list the members") as error:
        analyze(copy_of(f"{SHOWN}/{case}", tmp_path))
    assert not names_someone(str(error.value))


def test_a_name_in_a_rate_tables_key_is_not_quoted(tmp_path):
    with pytest.raises(muster.MusterError, match="tier") as error:
        analyze(copy_of(f"{SHOWN}/ratekey", tmp_path))
    assert not names_someone(str(error.value))


def test_a_name_in_a_fund_cell_is_not_printed(tmp_path):
    result = muster.run(copy_of(f"{SHOWN}/fund_cell", tmp_path), prefect=False)
    assert names_someone(str(result.query("select fund from census.members").rows()))
    assert not any(names_someone(text_of(result.out / name)) for name in ("report.html", "results.xlsx"))


@pytest.mark.parametrize("case", ["names", "shifted"])
def test_with_hashed_ids_only_codes_stay_clear(tmp_path, monkeypatch, case):
    monkeypatch.setenv("MUSTER_ID_KEY", "test-only-key-0123456789")
    folder = copy_of(f"safety/hash-ids-leaks/{case}", tmp_path)
    try:
        made, run = muster.run(folder, prefect=False).folder, None
    except muster.DataError:
        made, run = folder / "out" / "stopped", "stopped"
    whole = "select string_agg('select t::varchar from ' || schema_name || '.' || table_name || ' t', ' union all ')"
    stored = muster.query(folder, muster.query(folder, f"{whole} from duckdb_tables()", run=run).item(), run=run)
    texts = [*stored.to_series(), *(text_of(file) for file in made.rglob("*.*") if file.suffix != ".duckdb")]
    assert len(texts) > 500 and not any(map(names_someone, texts))


def test_a_code_like_a_formula_stays_text_in_a_proposal_and_reads_back(tmp_path):
    before = [member(n, unit=("=1+1", "@SUM(1)", "+1-2")[n % 3]) for n in range(300)]
    after = [r | {"service": 11} if n % 4 else {"member_id": n, "status": "withdrawn"} for n, r in enumerate(before)]
    settings = {
        "census": yearly("a", "b"),
        "assumptions": {"current": {"termination": "if(unit = '=1+1', 5%, 4%)"}},
        "experience": {"studies": [{"decrement": "termination", "by": ["unit"]}]},
    }
    folder = write_project(tmp_path, settings, a=before, b=after)
    with (muster.run(folder, prefect=False).out / "proposed" / "termination.csv").open() as file:
        assert not any(cell.startswith(("=", "+", "@")) for row in csv.reader(file) for cell in row)
    rates = read_rate_file(load_project(folder), TableFile("out/proposed/termination.csv"))
    assert "=1+1" in rates["unit"]
