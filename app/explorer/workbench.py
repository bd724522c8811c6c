"""Proposes assumptions again from a finished run, with an actuary's own choices, by the run's own functions."""

import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import polars as pl

from muster.experience.anonymity import with_hidden_marked
from muster.experience.expected_rates import cell_rates
from muster.experience.proposals.assumption_set import adopted, from_table, unused_name, written_out
from muster.experience.proposals.changes import Change, Judgment
from muster.experience.proposals.salary_scale import merit_changes
from muster.experience.salary_increases import assumed_raises
from muster.experience.tables import choose_tables
from muster.flows.census import StoredCensus, stored_hidden_codes, stored_snapshots
from muster.flows.evidence import read_evidence
from muster.intake.arrival import fingerprints
from muster.intake.rates.files import read_rate_file
from muster.project.basis import AssumptionSet
from muster.project.build_basis import build_assumption_set
from muster.project.closed import CLOSED
from muster.project.errors import Problem, ProjectError
from muster.project.input_files import ANSWERS_FOLDER, files_named_in
from muster.project.load import load_project
from muster.project.model import EXTRACTS, FILE_NAME, Project
from muster.project.notices import Notice, warning
from muster.project.records import fields_in
from muster.sql.reader import Results
from muster.validations.reasonableness.study import blurred_by_rate_year, doubtful_studies
from muster.valuation.audit.sampling import Sample
from muster.valuation.liabilities import value_jobs

SALARY = "Salary increases"
_NOT_SET_HERE = (
    "Either it is the current rate, or it must be set in muster.yml: as must a salary scale that differs by group "
    "or has little data, and the mortality of a status that borrows another's table."
)


@dataclass(frozen=True)
class Choices:
    """For one study."""

    keeps_current: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)  # keys of the study, such as `smoothness`
    judgment: Judgment = field(default_factory=Judgment)


@dataclass(frozen=True)
class Outcome:
    remarks: Mapping[str, list[Change | Notice]]  # by study
    experience: pl.DataFrame  # on the proposed rates; see explorer/on_other_rates.sql
    raises: pl.DataFrame  # see explorer/on_other_raises.sql
    costs: Mapping[str, float]  # empty if there is no valuation


class Workbench:
    def __init__(self, folder: Path, results: Results) -> None:
        self.project = project = load_project(folder)
        if project.experience is None or results.frame("from experience.studies").is_empty():
            remedy = "It needs `experience` in muster.yml, and data that does not stop the run."
            raise ProjectError(Problem("Set rates", "This run has no experience study.", remedy))
        _require_unchanged(project, results)
        self.study, self._results = project.experience.model_copy(update={"propose": True}), results
        self._is_exact, main = self.study.method == "exact", _main_assumptions(project, results)
        census, hidden = StoredCensus(results, stored_snapshots(results)), stored_hidden_codes(results)
        self._cells, self._pay_cells = with_hidden_marked(results.ask("cells"), hidden), results.ask("pay_cells")
        self.raises = results.frame("from experience.salary_increases where assumptions = $main", main=main.name)
        self._evidence = read_evidence(project, self.study, main, census, self._cells, self.raises, hidden)
        rates, fields = cell_rates(main, self._cells, exact=self._is_exact), fields_in(census.snapshots, in_use=True)
        tables = choose_tables(project, self.study, main, fields, self._cells, rates)[0]
        self.tables = {table.name: table for table in tables if table.leading}
        self.names = [*self.tables, *[SALARY] * bool(self.raises.height)]
        self._doubts = dict(doubtful_studies(results.frame("from experience.study_checks")))
        self._doubts |= dict(blurred_by_rate_year(self.study, main))
        day, values = results.frame("select valuation_date from meta.run").item(), results.ask("main_values")
        self.sample = Sample(census, day, values, project.valuation, value_jobs) if day and values.height else None
        self.choices: dict[str, Choices] = {}
        self._remarks: dict[str, list[Change | Notice]] = {}
        self._outcome: Outcome | None = None

    def require_unchanged(self) -> None:
        _require_unchanged(self.project, self._results)

    def outcome(self) -> Outcome:
        if self._outcome is None:
            name = unused_name(self.project)
            self._remarks |= {
                study: self._from_study(study, name) for study in self.names if study not in self._remarks
            }
            self._outcome = self._priced(self._remarks, name)
        return self._outcome

    def choose(self, study: str, choices: Choices) -> None:
        """Choices that cannot be valued change nothing."""
        name, before = unused_name(self.project), self.choices
        remarks = dict(self.outcome().remarks)
        self.choices = {each: own for each, own in (before | {study: choices}).items() if own != Choices()}
        try:
            remarks[study] = self._from_study(study, name)
            if choices.judgment != Judgment() and not (choices.keeps_current or _changes({study: remarks[study]})):
                why = " ".join(each.message for each in remarks[study] if isinstance(each, Notice))
                raise ProjectError(Problem(study, "What you typed would change no rate.", why or _NOT_SET_HERE))
            self._remarks, self._outcome = remarks, self._priced(remarks, name)
        except Exception:
            self.choices = before
            raise

    def save(self, name: str) -> Path:
        """Writes the set in a new folder of the project's, and gives its file."""
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
            raise ProjectError(Problem("Name", "Use lower-case letters, digits and `_`, starting with a letter."))
        if (
            name in (*self.project.assumptions, ANSWERS_FOLDER, EXTRACTS, CLOSED, "out")
            or self.project.path(name).exists()
        ):
            raise ProjectError(Problem("Name", f"The project already has a use for `{name}`.", "Choose another."))
        if not (changes := _changes({study: self._from_study(study, name) for study in self.names})):
            raise ProjectError(Problem("Nothing was saved", "Every rate is the current one."))
        self.project.path(name).mkdir()
        try:
            for file, text in written_out(self._evidence, name, changes)[1].items():
                self.project.path(file).write_text(text, encoding="utf-8")
        except OSError:
            shutil.rmtree(self.project.path(name), ignore_errors=True)
            raise
        return self.project.path(name) / "assumptions.yml"

    def _from_study(self, study: str, name: str) -> list[Change | Notice]:
        if (choices := self.choices.get(study, Choices())).keeps_current:
            return []
        evidence = replace(self._evidence, judgment=choices.judgment)
        if study == SALARY:
            salary = self.study.salary.model_copy(update=choices.settings)
            return list(
                merit_changes(replace(evidence, experience=self.study.model_copy(update={"salary": salary})), name)
            )
        table = replace(self.tables[study], study=self.tables[study].study.model_copy(update=choices.settings))
        if doubt := self._doubts.get(table.study.decrement):
            return [warning("experience", doubt)]
        return [found for found in from_table(evidence, table, set(), name) if isinstance(found, Change | Notice)]

    def _priced(self, remarks: Mapping[str, list[Change | Notice]], name: str) -> Outcome:
        proposed = adopted(self._evidence, name, *written_out(self._evidence, name, _changes(remarks)))
        rates, raises = cell_rates(proposed, self._cells, exact=self._is_exact), pl.DataFrame()
        if SALARY in self.names:
            assumed = pl.concat(assumed_raises(proposed, self._pay_cells, self.study.salary.by))
            raises = self._results.ask("explorer/on_other_raises", assumed)
        costs = self.sample.totals([proposed])[0] if self.sample else {}
        return Outcome(remarks, self._results.ask("explorer/on_other_rates", rates), raises, costs)


def _changes(remarks: Mapping[str, list[Change | Notice]]) -> list[Change]:
    return [found for own in remarks.values() for found in own if isinstance(found, Change)]


def _main_assumptions(project: Project, results: Results) -> AssumptionSet:
    """With the assets, which the aggregate method needs."""
    main = build_assumption_set(project, project.main_assumptions or "", partial(read_rate_file, project))
    if (funding := project.funding) is None:
        return main
    of = {name: fund.of or name for name, fund in funding.funds.items()} or {"main": funding.of or "main"}
    assets = {of[fund]: value for fund, value in results.ask("explorer/assets_by_fund").rows()}
    return main.under(project.valuation.model_copy(update={"assets": assets}))


def _require_unchanged(project: Project, results: Results) -> None:
    """The census and the answers are read from the warehouse, so they may have changed."""
    then = results.frame("from results.inputs")
    names = [FILE_NAME, *project.include, *files_named_in(project, ["plan", "assumptions"])]
    for now in fingerprints({name: project.path(name) for name in names}):
        if then.filter(file=now.file, sha256=now.sha256).is_empty():
            raise ProjectError(
                Problem(now.file, "It has changed since this run.", "Use `muster run` before setting rates.")
            )
