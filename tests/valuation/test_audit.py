"""The auditor's tools: explain, sample lives, the other actuary's results, and prices on the data."""

import openpyxl
import pytest
import yaml

import muster
from support import EXPECTED, RAW_AND_PROCESSED, ROOT, analyze, command, edit, member, read_csv

SOURCE = ROOT / "data" / "small-plan"


def only_valuation(folder):
    project = yaml.safe_load((folder / "muster.yml").read_text())
    project["valuation"] |= {"usual_scenarios": False, "payments": "monthly_advance"}
    return {name: project[name] for name in ("plan", "assumptions", "valuation")} | {"census": project["census"][2:3]}


PLANTS = {
    "eligibility_service: nearest": lambda project: project["valuation"].update(eligibility_service="nearest"),
    "runs_while of termination: true": lambda project: project["assumptions"]["current"].update(
        runs_while={"termination": "true"}
    ),
    "cola month: September": lambda project: project["plan"].update(cola={"month": "September"}),
    "salary_is: prior_year": lambda project: project["valuation"].update(salary_is="prior_year"),
}


@pytest.mark.parametrize(
    ("planted", "by"),
    [
        ("cola month: September", "member_id"),
        ("eligibility_service: nearest", "member_id"),
        ("runs_while of termination: true", "member_id"),
        ("salary_is: prior_year", "member_id"),
        ("salary_is: prior_year", "status"),
    ],
)
def test_a_planted_convention_is_ranked_first(small_plan, planted, by):
    ours, theirs = only_valuation(small_plan), only_valuation(small_plan)
    if planted.startswith("eligibility_service"):  # it must differ from testing at mid-year, and have part years
        ours["plan"]["eligibility"] = theirs["plan"]["eligibility"] = {
            "retirement": "age >= 58 and age + service >= 70"
        }
        ours["adjustments"] = theirs["adjustments"] = [
            {"name": "part years", "source": "processed", "set": {"service": "service + if(sex = 'M', 0.6, 0.3)"}}
        ]
    PLANTS[planted](theirs)
    rows = analyze(small_plan, theirs)(
        f"select {by}, sum(pvb)::bigint, sum(aal)::bigint, sum(normal_cost)::bigint "
        "from results.member_values group by all"
    )
    results = [dict(zip(("Who", "PVB", "AAL", "Normal Cost"), row, strict=True)) for row in rows]
    query = analyze(small_plan, ours | {"replication": {"path": "theirs.csv", "columns": {by: "Who"}}}, theirs=results)
    (first, removed), (_, runner_up) = query(
        "select setting, share_removed from results.replication_gap where rank <= 2 order by rank"
    )
    assert first == planted and removed > 0.99 > runner_up


def test_ratios_against_tolerances(small_plan):
    expected = read_csv(EXPECTED / "small-plan" / "member_values.csv")[:2]
    theirs = [
        {"member_id": int(row["member_id"]), "pvb": float(row["pvb"]) * 1.03, "aal": float(row["aal"]) * 1.03}
        for row in expected
    ]
    project = only_valuation(small_plan)
    project["valuation"]["payments"] = "yearly_advance"
    total = sum(float(row["pvb"]) for row in read_csv(EXPECTED / "small-plan" / "member_values.csv"))
    project["replication"] = {"path": "theirs.csv", "groups": [{"name": "All", "pvb": total * 0.99}], "explain": False}
    query = analyze(small_plan, project, theirs=[*theirs, {"member_id": "nobody", "pvb": 1}])
    assert query(
        "select name, result, ratio, within, members_outside from results.replication "
        "where name <> 'Active' order by all"
    ) == [
        ("All", "pvb", pytest.approx(1 / 0.99), True, None),
        ("All members compared", "aal", pytest.approx(1 / 1.03), True, 0),
        ("All members compared", "pvb", pytest.approx(1 / 1.03), False, 2),
    ]
    assert "the first being row 4" in query("select message from results.notices")[0][0]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = muster.init(tmp_path_factory.mktemp("explain"), example="small-plan").parent
    edit(folder / "muster.yml", "  method: snapshot", "  propose: false")
    return folder, muster.run(folder, prefect=False)


@pytest.mark.parametrize("member_id", ["0001662", "0005987"])
def test_explain_adds_up_to_the_separate_implementation(run, member_id, tmp_path):
    expected = next(
        row for row in read_csv(EXPECTED / "small-plan" / "member_values.csv") if row["member_id"] == member_id
    )
    tables = muster.explain(run[0], member_id.lstrip("0"), workbook=tmp_path / "one.xlsx").tables
    assert tables["Expected payments"]["present_value"].sum() == pytest.approx(float(expected["pvb"]), abs=0.01)
    assert tables["Source rows"]["file"].to_list()[-1] == "raw/2023.csv" and tables["Exposures"].height >= 2
    if "Year by year" in tables:
        years = tables["Year by year"]
        assert years["value of pay"].sum() == pytest.approx(float(expected["pv_future_salary"]), abs=0.01)
        benefits = [name for name in years.columns if name.startswith("value of") and name != "value of pay"]
        assert years.select(benefits).sum().sum_horizontal().item() == pytest.approx(float(expected["pvb"]), abs=0.01)
    assert ("Year by year" in tables) == (float(expected["normal_cost"]) > 0)
    assert openpyxl.load_workbook(tmp_path / "one.xlsx").sheetnames == list(tables)


def test_the_explain_command(run):
    assert "171,068.02" in command("explain", run[0], "0001662").out
    missing = command("explain", run[0], "5550123")
    assert missing.status == 2 and "5550123" not in missing.err
    edit(run[0] / "muster.yml", "interest: 0.07", "interest: 0.06")
    assert "has changed since the run" in command("explain", run[0], "0001662").out
    edit(run[0] / "muster.yml", "interest: 0.06", "interest: 0.07")


def test_sample_lives_are_few_and_cover_everything(run):
    kinds = (
        "select distinct status, sex, benefit, coalesce(survivor_share, 0) from results.benefit_values where pvb > 0"
    )
    everyone, sample = (
        run[1].query(kinds + more) for more in ("", " and member_id in (select member_id from results.sample_lives)")
    )
    for name in everyone.columns[1:]:
        assert set(sample.select("status", name).rows()) == set(everyone.select("status", name).rows())
    assert run[1].query("from results.sample_lives").height <= 15


def test_scenarios_and_duration(run, small_plan):
    project = yaml.safe_load((small_plan / "muster.yml").read_text())
    project["assumptions"]["current"]["interest"] = 0.08
    [(at_8,)] = analyze(small_plan, project | {"experience": None})("select sum(aal) from results.member_values")
    aal = dict(run[1].query("select scenario, sum(aal) from results.scenarios group by all").rows())
    assert aal["interest +1%"] == pytest.approx(at_8) and aal["accrued benefits"] < aal["main"]
    timing = "select sum((year - 2023) * present_value) / sum(present_value) / 1.07 from results.cash_flows"
    assert run[1].query("select pvb from results.duration").item() == pytest.approx(
        run[1].query(timing).item(), rel=0.02
    )


def test_each_mismatch_and_adjustment_has_its_price(tmp_path):
    # Everyone is paid this year and next, and then dies: a pension of 1 is worth 2.
    table = {"file": "q.csv"}
    born = {"birth_date": "1923-06-30"}
    processed = [
        member(name, "retired", annual_benefit=amount, **born)
        for name, amount in (("big", 9_000), ("small", 1_100), ("lost", 500), ("bad", 700))
    ]
    raw = [
        processed[0] | {"annual_benefit": 3_000},
        processed[1] | {"annual_benefit": 1_200},
        processed[3] | {"birth_date": "?"},
    ]
    settings = {
        "census": RAW_AND_PROCESSED,
        "adjustments": [
            {"name": "cap", "source": "processed", "when": "annual_benefit > 8000", "set": {"annual_benefit": 8_000}},
            {"name": "drop", "source": "processed", "when": "annual_benefit = 500", "exclude": True},
        ],
        "assumptions": {"current": {"interest": 0, "mortality": {"retired": table}}},
        "valuation": {"salary_is": "coming_year", "payments": "yearly_advance"},
    }
    query = analyze(tmp_path, settings, processed=processed, raw=raw, q="age,rate\n0,0\n101,1\n")
    assert query("select origin, member_id, aal_change from results.data_prices") == [
        ("mismatch", "big", 12_000),
        ("adjustment", "big", -2_000),
        ("mismatch", "lost", 1_000),
        ("adjustment", "lost", -1_000),
        ("mismatch", "small", -200),
        ("mismatch", "bad", None),
    ]
    assert query("select member_id, at_stake from results.questions where rule = 'mismatch'") == [
        ("big", 12_000),
        ("small", 200),
    ]


def test_records_that_cannot_be_valued_leave_the_others_their_prices(tmp_path):
    """The table starts at 90, and the raw file makes most members younger."""
    processed = [member(number, "retired", annual_benefit=1000, birth_date="1923-06-30") for number in range(1, 80)]
    raw = [row | {"birth_date": "1950-06-30"} for row in processed[1:]] + [processed[0] | {"annual_benefit": 900}]
    assumed = {"interest": 0, "cola": {"file": "cola.csv"}, "mortality": {"retired": {"file": "q.csv"}}}
    valuation = {"salary_is": "coming_year", "payments": "yearly_advance"}
    settings = {"census": RAW_AND_PROCESSED, "assumptions": {"current": assumed}, "valuation": valuation}
    tables = {"q": "age,rate\n0,0\n101,1\n", "cola": "age,rate\n90,0\n"}
    query = analyze(tmp_path, settings, processed=processed, raw=raw, **tables)
    assert query("select count(*), sum(aal_change) from results.data_prices") == [(79, 200)]


def test_a_census_may_carry_the_other_actuarys_values_under_our_own_names(small_plan):
    project = only_valuation(small_plan)
    totals = "select sum(pvb), sum(aal), count(distinct benefit) from results.benefit_values"
    alone = analyze(small_plan, project)(totals)
    theirs = dict.fromkeys(("benefit", "health", "pvb", "aal", "normal_cost"), 3)
    rows = [row | theirs for row in read_csv(small_plan / project["census"][0]["path"])]
    project["census"][0]["path"] = "wider.csv"
    query = analyze(small_plan, project | {"fields": dict.fromkeys(theirs, "number")}, wider=rows)
    assert query(totals) == [pytest.approx(alone[0])]
    assert query("select distinct columns('^census_') from results.benefit_values") == [(3,) * 5]
