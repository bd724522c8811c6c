"""A large census is read and checked on several threads, and in parts. That must change nothing."""

import polars as pl
import yaml

import muster
from muster.flows.steps import validate
from muster.intake import tables, text_files
from muster.intake.texts import is_repeated
from muster.project import records, threads
from muster.validations import file_checks
from support import analyze

VIEWS = ("census.members", "results.findings", "results.file_checks", "results.match_rates", "results.mismatches")


def test_the_ways_of_a_large_census_give_the_review_of_a_small_one(tmp_path, monkeypatch):
    folder = muster.simulate(tmp_path, members=500, years=3, seed=5).parent
    project = yaml.safe_load((folder / "muster.yml").read_text())
    analysis = ("plan", "assumptions", "experience", "valuation", "funding")
    usual = analyze(folder, {name: section for name, section in project.items() if name not in analysis})
    for module, name in (
        (threads, "_MANY_ROWS"),
        (text_files, "_LARGE_BYTES"),
        (tables, "_SMALL"),
        (validate, "_MANY_RECORDS"),
    ):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr(file_checks, "_MANY_RECORDS", 0)
    monkeypatch.setattr(records, "RECORDS_AT_ONCE", 200)
    large = analyze(folder)
    for view in VIEWS:
        assert (rows := usual(f"from {view} order by all")) and rows == large(f"from {view} order by all"), view


def test_keys_whose_hashes_collide_are_not_taken_for_one(monkeypatch):
    keys = pl.Series(["a", "b", "a", "c", "d"])
    assert is_repeated(keys).to_list() == [True, False, True, False, False]
    monkeypatch.setattr(pl.Series, "hash", lambda self: pl.Series([1, 1, 1, 2, 3], dtype=pl.UInt64))
    assert is_repeated(keys).to_list() == [True, False, True, False, False]
