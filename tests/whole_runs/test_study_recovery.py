"""On a large plan simulated with dated events, the studies find the truth."""

import io
import shutil
from types import SimpleNamespace

import polars as pl
import pytest
import yaml

import muster
from muster.flows import pipeline
from muster.project.load import load_project
from muster.simulator.plan import simulate_plan
from muster.sql.warehouse import Warehouse
from muster.starting import copy_example
from support import analyze

MEMBERS = 100_000
RETIREE_MORTALITY, FIRST_YEAR, LATER = 1.15, 0.30, 0.15


@pytest.fixture(scope="module")
def studies(tmp_path_factory):
    """Each method's run. The truth is the current set, but with more deaths and twice the first-year retirements."""
    folder = tmp_path_factory.mktemp("large")
    copy_example("demo", folder)
    project = yaml.safe_load((folder / "muster.yml").read_text())
    for group in project["plan"]["groups"]:
        group["eligibility"] = {"retirement": "service >= 15"}
    current = project["assumptions"]["current"] | {"retirement": LATER, "rates_are": "independent"}
    retired = current["mortality"]["retired"] | {"multiplier": RETIREE_MORTALITY}
    truth = {
        "based_on": "current",
        "retirement": f"if(first_eligible, {FIRST_YEAR}, {LATER})",
        "mortality": {"retired": retired},
    }
    project["assumptions"] = {"current": current, "truth": truth}
    (folder / "muster.yml").write_text(yaml.safe_dump(project))
    simulate_plan(folder, MEMBERS, 6, 2024, errors=False, progress=lambda *_: None)

    def run(inputs, **method):
        by_count = [{"decrement": "death", "status": "retired", "by": "age", "weight": "count"}]
        settings = {**inputs, "experience": {**method, "studies": by_count}, "valuation": {"eligibility_at": "end"}}
        (folder / "muster.yml").write_text(
            yaml.safe_dump({name: project[name] for name in ("plan", "assumptions")} | settings)
        )
        steps = pipeline.start(load_project(folder), warehouse := Warehouse(None), "study", pipeline.Runner())
        files = pipeline.analyze(steps, pipeline.review_data(steps)).files
        warehouse.finish()
        return SimpleNamespace(query=warehouse.query, files=files)

    return {
        "snapshot": run({"census": project["census"][:1]}),
        "exact": run({"history": [{"path": "history.csv"}]}, method="exact", to="2025-07-01", **{"from": "2020-07-01"}),
    }


@pytest.fixture(params=["snapshot", "exact"])
def study(request, studies):
    return studies[request.param]


def test_some_retire_on_the_day_that_they_qualify(studies):
    query = (
        "select avg((leaves between qualifies and qualifies + 1)::integer) "
        "from experience.spells join experience.qualified using (row_id)"
    )
    assert studies["exact"].query(f"{query} where exits and exit = 'retirement'").item() > 0.1


def test_ae_against_the_true_rates_is_near_100(study):
    totals = study.query(
        "from results.study_totals where assumptions = 'truth' and weighted_by = 'count' and series is null"
    )
    assert totals.height == 8
    for row in totals.to_dicts():
        # Three standard errors, or 3% where chance is less than the two methods' difference in timing.
        assert row["actual_to_expected"] == pytest.approx(1, abs=max(3 / row["expected"] ** 0.5, 0.03)), row["study"]
    assert study.query("select count(*) from results.study_checks where as_set and doubtful").item() == 0


@pytest.mark.parametrize("weight", ["count", "amount"])
def test_90_percent_intervals_cover_the_truth(study, weight):
    cells = study.query(
        "select assumed_rate between rate_low and rate_high from results.actual_to_expected(['year', 'sex', 'age']) "
        f"where assumptions = 'truth' and weighted_by = '{weight}' and expected_events >= 20"
    ).to_series()
    assert len(cells) > 500 and 0.87 <= cells.mean() <= 0.94


def test_the_proposal_recovers_the_planted_departures(study):
    proposed = yaml.safe_load(study.files["proposed/assumptions.yml"])["assumptions"]["proposed"]
    assert proposed["mortality"]["retired"]["multiplier"] == pytest.approx(RETIREE_MORTALITY, abs=0.05)
    rates = pl.read_csv(io.StringIO(study.files["proposed/retirement.csv"])).filter(pl.col("age").is_between(38, 62))
    assert dict(rates.group_by("first_eligible").agg(pl.col("rate").mean()).rows()) == pytest.approx(
        {"yes": FIRST_YEAR, "no": LATER}, rel=0.1
    )
    best = study.query("select table_name from results.mortality_fits where status = 'retired' and rank <= 3")
    assert any(name.startswith("PubG") for name in best["table_name"])


def test_a_proposal_is_adopted_unchanged_and_costs_what_the_run_said(small_plan):
    project = yaml.safe_load((small_plan / "muster.yml").read_text())
    women = {"name": "Women", "when": "sex = 'F'", "termination": 0.03}
    project["assumptions"]["current"]["groups"] = [women]
    studies = [{"decrement": "death", "status": "retired", "by": ["sex", "age"], "table": "best", "target": 1.1}]
    project["experience"] |= {
        "studies": [*studies, {"decrement": "retirement", "by": "ages", "smoothness": 0}],
        "cuts": {"ages": {"by": "age", "width": 5}},
    }
    (small_plan / "muster.yml").write_text(yaml.safe_dump(project))
    result = muster.run(small_plan, prefect=False)
    steps = result.query("select * from results.proposal_steps order by position")
    assert {"Retirement", "Termination", "Termination, Women", "Mortality, retired"} <= set(steps["step"])
    assert steps["aal_change"].sum() == pytest.approx(steps["aal"][-1] - steps["aal"][0]) != 0

    shutil.copytree(result.out / "proposed", small_plan / "proposed")
    project["valuation"]["assumptions"] = "proposed"
    query = analyze(small_plan, project | {"include": "proposed/assumptions.yml"})
    assert query("select sum(aal), sum(normal_cost) from results.member_values") == [
        pytest.approx(steps.select("aal", "normal_cost").row(-1))
    ]


def test_no_rates_are_proposed_from_a_doubtful_study(small_plan):
    project = yaml.safe_load((small_plan / "muster.yml").read_text())
    project["plan"]["eligibility"]["retirement"] = "age >= 64"
    steps = analyze(small_plan, project)("select list(step) from results.proposal_steps")[0][0]
    assert "Retirement" not in steps and "Disability" in steps
