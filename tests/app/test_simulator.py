"""The simulator's planted errors are all found, and its clean files raise nothing."""

import pytest

import muster
from support import analyze, read_csv


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    folder = muster.simulate(tmp_path_factory.mktemp("planted"), members=3_000, years=3, seed=7).parent
    return read_csv(folder / "answer_key.csv"), analyze(folder)


def test_every_planted_error_is_found_and_rightly_classed(planted):
    key, query = planted
    findings = set(query("select record_key, field, rule from results.findings where source = 'raw'"))
    mismatches = set(query("select record_key, field, kind from results.mismatches"))
    assert len({row["planted"] for row in key}) >= 30
    for row in key:
        field = "status" if row["finding"] == "vanished" else row["field"]
        assert row["finding"] or row["mismatch"]
        assert not row["finding"] or (row["raw_id"], field, row["finding"]) in findings, row
        assert not row["mismatch"] or (row["member_id"], row["field"], row["mismatch"]) in mismatches, row


def test_nothing_is_found_that_was_not_planted(planted):
    key, query = planted
    ids = {row[name] for row in key for name in ("member_id", "raw_id")}
    found = query(
        "select record_key from results.findings where severity <> 'note' union select record_key "
        "from results.mismatches"
    )
    assert {record for (record,) in found} <= ids


def test_every_column_of_the_status_reconciliation_foots(planted):
    _, query = planted
    lines = "from results.status_reconciliation"
    assert query(
        f"select distinct sum(if(movement = 'closing', -members, members)) {lines} "
        "where status <> 'outside' group by to_date, status"
    ) == [(0,)]
    assert query(
        f"select distinct sum(members) {lines} where movement not in ('opening', 'closing') group by to_date, movement"
    ) == [(0,)]
    in_census = (
        "select as_of, status, count(*) from census.valuation "
        "where as_of > '2023-06-30' and status not in ('deceased', 'withdrawn') group by all"
    )
    assert sorted(query(f"select to_date, status, members {lines} where movement = 'closing'")) == sorted(
        query(in_census)
    )


def test_a_clean_census_raises_nothing(tmp_path):
    query = analyze(muster.simulate(tmp_path, members=4_000, years=4, seed=11, errors=False).parent)
    assert query("select rule from results.findings where severity <> 'note'") == []
    assert query("select min(match_rate) from results.match_rates") == [(1,)]


def test_a_seed_gives_one_plan(tmp_path):
    def files(name, seed):
        folder = muster.simulate(tmp_path / name, members=200, years=2, seed=seed).parent
        return [file.read_bytes() for file in sorted(folder.rglob("*.csv"))]

    assert files("a", 1) == files("b", 1) != files("c", 2)


@pytest.mark.parametrize(("members", "years"), [(1, 3), (30, 1)])
def test_the_smallest_plans_run(tmp_path, members, years):
    query = analyze(muster.simulate(tmp_path, members=members, years=years).parent)
    assert query("select count(*) from results.member_values")[0][0] >= 1
