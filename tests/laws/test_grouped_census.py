"""A grouped census gives the same totals as its members written out."""

import shutil
from random import Random

import pytest
import yaml

from support import ROOT, analyze, csv_text, member, read_csv, valued, warnings

VIEWS = (
    *("liabilities", "scenarios", "cash_flows", "census_summary", "age_service_grid", "status_flow"),
    *("status_reconciliation", "match_rates", "experience", "study_tables", "study_totals", "study_checks"),
    *("salary_increases", "other_assumptions", "funding", "gain_loss", "projection", "gasb", "replication"),
)
QUERIES = (
    *(f"from results.{view}" for view in VIEWS),
    "select step, pvb, aal, normal_cost from results.proposal_steps",
    "from results.actual_to_expected(['sex'])",
    "from report.liabilities_by_benefit",
    "from report.events_left_out",
    # A finding against last year is on a whole group, but written out, not on those who have since joined it.
    "select origin, sum(aal_change) from results.data_prices where origin <> 'finding' group by all",
    "select source, sum(amount) from results.member_gain_loss group by all",
    "select sum(aal * members) from results.member_values",
)


def small_plan(folder, method, *, grouped):
    """Each id stands for one to four members, and a few groups shrink or grow from year to year."""
    shutil.copytree(ROOT / "data" / "small-plan", folder)
    settings = yaml.safe_load((folder / "muster.yml").read_text())
    settings["census"] = entries = [entry for entry in settings["census"] if entry.get("source") != "raw"]
    files = sorted((folder / "processed").glob("*.csv"))
    for year, file in enumerate(files):
        rows = read_csv(file)
        own_id = next(iter(rows[0]))
        for row in rows:
            row["members"] = Random(row[own_id]).randint(1, 4) + (Random(f"{row[own_id]} {year}").random() < 0.03)
        copies = [row | {own_id: f"{row[own_id]}x{n}"} for row in rows for n in range(row["members"])]
        file.write_text(csv_text(rows if grouped else copies))
    rows = [row | ({"sex": "M"} if row[own_id].split("x")[0].endswith("7") else {}) for row in read_csv(file)]
    (folder / "received.csv").write_text(csv_text(rows))
    last = settings["valuation"].get("as_of") or entries[-1]["as_of"]["to"]
    entries.append(entries[0] | {"as_of": last, "source": "raw", "path": "received.csv"})
    for entry in entries:
        entry |= {"count": "members"} if grouped else {}
    settings["valuation"]["cost_method"] = method
    statement = {"to": last, "opening": 9e7, "benefits": 8e6, "employer_contributions": 5e6, "closing": 9.5e7}
    settings |= {
        "reconciliation": {"links": []},
        "validation": {"stop_over": {}},
        "adjustments": [
            {"name": "lost", "source": "processed", "when": "service between 3 and 3.5", "set": {"salary": "null"}},
            {
                "name": "filled",
                "source": "processed",
                "when": "status = 'active'",
                "fill": {"salary": {"average_by": "sex"}},
            },
        ],
        "replication": {"groups": [{"name": "all", "aal": 1e8}], "explain": False},
        "funding": {
            "assets": {"statements": [statement]},
            "amortization": {"years": 20, "growth": 0.03},
            "projection": {"years": 12, "new_entrants": True},
            "gasb": {"municipal_rate": 0.04},
        },
    }
    return analyze(folder, settings)


def in_order(rows):
    return sorted(rows, key=lambda row: [f"{v:.4g}" if isinstance(v, int | float) else str(v) for v in row])


@pytest.mark.parametrize("method", ["entry_age_percent", "aggregate"])
def test_every_total_is_that_of_the_members_written_out(method, tmp_path):
    grouped, written_out = (small_plan(tmp_path / str(how), method, grouped=how) for how in (True, False))
    for query in QUERIES:
        ours, theirs = in_order(grouped(query)), in_order(written_out(query))
        assert len(ours) == len(theirs) and (ours or method == "aggregate"), query
        for one, other in zip(ours, theirs, strict=True):
            near = (pytest.approx(v, rel=1e-7, abs=1e-4) if isinstance(v, float) else v for v in other)
            assert one == tuple(near), query


def entry(**keys):
    return [{"as_of": "2023-06-30", "path": "a.csv", **keys}]


WORKER = {"status": "active", "birth_date": "1963-06-30", "sex": "F", "service": 2, "salary": 1000}


@pytest.mark.parametrize("heading", ["n", "Number of Members", "Lives", "count"])
def test_groups_need_no_ids_and_may_have_fractions(heading, tmp_path):
    rows = [WORKER | {heading: count} for count in (2.5, 0, 1)]
    query = valued(tmp_path, rows, census=entry(count=heading, control_totals={"salary": 3500, "active": 3.5}))
    assert query("select members, pay, pvb, normal_cost from results.liabilities") == [(3.5, 3500, 1400, 350)]
    assert query("from results.findings where severity <> 'note' and field <> 'salary'") == []


@pytest.mark.parametrize("count", ["", -1, "many"])
def test_a_record_with_no_count_is_set_aside(count, tmp_path):
    rows = [WORKER | {"n": 200}, WORKER | {"n": count}]
    query = valued(tmp_path, rows, census=entry(count="n"), validation={"stop_over": {"set_aside": "1%"}})
    assert query("select members from results.liabilities") == [(200,)]
    assert "set aside" in warnings(query)


def test_a_file_with_no_count_beside_a_grouped_one_counts_each_record_once(tmp_path):
    census = [*entry(count="n"), *entry(path="b.csv")]
    files = {"b": [member("b", **WORKER | {"n": 50})]}
    query = valued(tmp_path, [WORKER | {"n": 3}], files, census=census)
    assert query("select members from results.liabilities") == [(4,)]


def test_an_adjustment_can_change_the_count(tmp_path):
    adjustments = [{"name": "half", "source": "processed", "set": {"n": "n / 2"}}]
    query = valued(tmp_path, [WORKER | {"n": 6}], census=entry(count="n"), adjustments=adjustments)
    assert query("select members, pvb from results.liabilities") == [(3, 1200)]
    assert query("select pvb_change from results.data_prices") == [(-1200,)]
