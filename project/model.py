"""A whole project file."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, PrivateAttr

from muster.project import fields
from muster.project.calendar import a_year_apart
from muster.project.closed import Closing
from muster.project.inflation import with_rates_built
from muster.project.notices import Notice
from muster.project.schema.assumptions import Assumptions
from muster.project.schema.base import Code, FieldName, OneOrMore, Section, rules_in, sections_in
from muster.project.schema.economy import EconomicHistory
from muster.project.schema.experience import Experience
from muster.project.schema.funding import Funding
from muster.project.schema.inputs import CensusEntry, Entry, Layout, Source
from muster.project.schema.plan import Plan
from muster.project.schema.review import Adjustment, Reconciliation, Validation
from muster.project.schema.valuation import Replication, Valuation
from muster.project.yaml_file import place_of, read_text

FILE_NAME = "muster.yml"
VERSION = 1
EXTRACTS = "extracts"
TODO = "TODO"  # marks a guess in a drafted project file


@dataclass(frozen=True)
class Known:
    """What is found out about a project, beside its file."""

    stated_census: Sequence[CensusEntry] = ()  # before the latest dates were found
    closings: Sequence[Closing] = ()  # oldest first
    last_closed: Closing | None = None  # the one from which this valuation starts
    stated_funding: Funding | None = None  # before that took the place of any of its keys
    is_pinned: bool = False  # whether the project itself gives the valuation's date
    waiting: Sequence[Notice] = ()
    extracts_in: Path | None = None  # in place of the project's folder, for a check that writes nothing there

    @property
    def follows_latest(self) -> bool:
        return any(entry.as_of.to is None and not entry.interim for entry in self.stated_census)


class Project(Section):
    """The project file, `muster.yml`."""

    version: int = VERSION
    """The version of this format."""
    name: Code = "Pension plan"
    """The plan's name, for the report."""
    include: OneOrMore[str] = Field(default_factory=list)
    """More files like this one, whose sections are added to it: proposed assumptions, say."""
    key: OneOrMore[FieldName] = Field(default_factory=list)
    """Fields that tell apart records with one `member_id`."""
    ids: Literal["numeric", "exact"] = "numeric"
    """`numeric` links `012-34-5678`, `12345678` and `12345678.0`. `exact` compares ids as typed."""
    hash_ids: bool = False
    """Replaces ids in all results with hashes, keyed by the environment's `MUSTER_ID_KEY`."""
    settle_seconds: float = Field(2, ge=0, le=600)
    """How long every input must have been unchanged before a run reads it."""
    keep_runs: int | None = Field(None, ge=1)
    """How many runs to keep in `out/runs`. By default, all. One that has been renamed or changed always stays."""
    field_kinds: dict[FieldName, fields.Kind] = Field(default_factory=dict, alias="fields")
    """The kind of each field that the project adds. One not listed is text."""
    layouts: dict[Code, Layout] = Field(default_factory=dict)
    """How each kind of file is laid out, by a name that entries use."""
    census: list[CensusEntry] = Field(default_factory=list)
    """The snapshots of the members."""
    history: list[Entry] = Field(default_factory=list)
    """Dated spells, for the exact study."""
    adjustments: list[Adjustment] = Field(default_factory=list)
    """The steps from a file as received to the valuation data, in order."""
    validation: Validation = Field(default_factory=Validation)
    """The checks on the data, and what stops a run."""
    reconciliation: Reconciliation = Field(default_factory=Reconciliation)
    """How files and years are compared."""
    plan: Plan = Field(default_factory=Plan)
    """The provisions."""
    assumptions: dict[Code, Assumptions] = Field(default_factory=dict)
    """Sets of assumptions, by name."""
    experience: Experience | None = None
    """The experience study. `{}` asks for the usual one."""
    valuation: Valuation = Field(default_factory=Valuation)
    """The valuation's date, method and conventions."""
    replication: Replication | None = None
    """Another actuary's results."""
    funding: Funding | None = None
    """Assets and the funding policy."""
    economic_history: EconomicHistory = Field(default_factory=EconomicHistory)
    """Past years' inflation, returns and pay, for the review of the economic assumptions."""

    _folder: Path = PrivateAttr(default=Path())
    _written: object = PrivateAttr(default=None)
    _known: Known = PrivateAttr(default=Known())

    def found_in(self, folder: Path, written: object) -> "Project":
        self._folder, self._written = folder, written
        return self

    def revised(self, **sections: object) -> "Project":
        made = self.model_copy(update=sections)
        for name in vars(made).keys() - type(self).model_fields.keys():  # what was worked out from the old ones
            del vars(made)[name]
        return made

    def knowing(self, **facts: Any) -> "Project":
        made = self.model_copy()
        made._known = replace(self._known, **facts)
        return made

    @property
    def known(self) -> Known:
        return self._known

    @property
    def closings(self) -> Sequence[Closing]:
        return self._known.closings

    @property
    def folder(self) -> Path:
        return self._folder

    @property
    def written(self) -> object:
        """The file's own keys and values."""
        return self._written

    def path(self, name: str) -> Path:
        """A file that the project names. Either slash will do, so projects move between systems."""
        if (elsewhere := self._known.extracts_in) and name.startswith(f"{EXTRACTS}/"):
            return elsewhere / name
        return self._folder / Path(name.replace("\\", "/")).expanduser()

    def place(self, *keys: str | int) -> str:
        """The file and line of a key."""
        return place_in(self._written, keys)

    def field(self, name: str) -> fields.Field:
        if name in self.count_fields and name not in fields.STANDARD_FIELDS:
            return fields.Field(name, self.field_kinds.get(name, "number"), "The members that the record stands for.")
        is_money = re.fullmatch(r"salary_[1-9]\d?", name) or name in self.account_fields  # the first is pay history
        usual: fields.Kind = "money" if is_money else "text"
        return fields.STANDARD_FIELDS.get(name) or fields.Field(name, self.field_kinds.get(name, usual))

    @cached_property
    def account_fields(self) -> frozenset[str]:
        return frozenset(name for plan in (self.plan, *self.plan.groups) for name in plan.accounts)

    @cached_property
    def has_pay(self) -> bool:
        """Whether anything is assumed of pay, or goes by it."""
        plans, sets = (self.plan, *self.plan.groups), self.assumptions.values()
        rules = list(rules_in([self.plan, self.assumptions]))
        return (
            any("salary" in rule.names or any(call.reads_pay for call in rule.calls) for rule in rules)
            or any(plan.every_account or (plan.drop and plan.drop.contribution_rate) for plan in plans)
            or any(rates.salary_increase for own in sets for rates in (own, *own.groups))
            or any(each.cost_method == "aggregate" for each in (self.valuation, *self.valuation.scenarios.values()))
        )

    @cached_property
    def own_names(self) -> frozenset[str]:
        """The fields and named rules that a rate table's heading may mean, as far as the project file shows."""
        names = {*fields.CENSUS_FIELDS, *self.field_kinds, "first_eligible"}
        for _, section in sections_in(self):
            for key in ("columns", "derive", "constants", "eligibility", "terms"):
                names |= set(getattr(section, key, ()))
        return frozenset(names)

    @cached_property
    def grouped_entries(self) -> list[Entry]:
        """Those whose records stand for several members."""
        entries = (section for _, section in sections_in(self) if isinstance(section, Entry))
        return [entry for entry in entries if entry.count or entry.grid]

    @cached_property
    def count_fields(self) -> frozenset[str]:
        return frozenset({fields.MEMBER_COUNT, *filter(None, (entry.count_field for entry in self.grouped_entries))})

    def layout_of(self, entry: Entry) -> Layout:
        layout = self.layouts[entry.layout] if entry.layout else Layout()
        changes = {"sheet": entry.sheet or layout.sheet, "constants": layout.constants | entry.constants}
        return layout.model_copy(update=changes)

    def snapshots(self) -> Iterator[tuple[date, Source, list[CensusEntry]]]:
        """Each snapshot, oldest first, with the entries that make it up."""
        keys = {(day, entry.source) for entry in self.census for day in entry.as_of.dates}
        for day, source in sorted(keys):
            yield day, source, [e for e in self.census if e.source == source and day in e.as_of.dates]

    @cached_property
    def valuation_sources(self) -> dict[date, Source]:
        """Each census date, oldest first, and the source of its valuation census."""
        sources: dict[date, Source] = {}
        for day, source, _ in self.snapshots():
            sources.setdefault(day, source)  # `processed` sorts first
        return sources

    @property
    def census_dates(self) -> list[date]:
        """Those that may be valued or studied, oldest first."""
        return sorted({day for entry in self.census if not entry.interim for day in entry.as_of.dates})

    @property
    def key_fields(self) -> list[str]:
        return [name for name in dict.fromkeys(self.key + self.reconciliation.key) if name != "member_id"]

    @property
    def valuation_date(self) -> date | None:
        if not (self.valuation.wanted and self.census_dates):
            return None
        return self.valuation.as_of or max(self.census_dates)

    @property
    def study_dates(self) -> list[date]:
        """The censuses that the snapshot study reads."""
        study = self.experience
        if study is None or study.method != "snapshot":
            return []
        days = self.census_dates
        # A day's grace lets 1 July stand for the census of 30 June.
        return [d for d in days if ((study.start or d) - d).days <= 1 and d <= (study.to or d)]

    @property
    def history_date(self) -> date:
        """The day as of which a history is read."""
        return (self.experience and self.experience.to) or max(self.valuation_sources, default=date.today())

    @property
    def dates_valued(self) -> list[date]:
        weighed = self.study_dates[:-1] if self.experience and self.experience.weighs_liability else []
        return sorted({*weighed, *filter(None, [self.prior_date]), self.valuation_date}) if self.valuation_date else []

    @property
    def prior_date(self) -> date | None:
        """Last year's census, where there is one and a statement of the year's assets to set beside it."""
        funding, day = self.funding, self.valuation_date
        if funding is None or day is None or self.valuation.cost_method == "aggregate":
            return None
        if not any(fund.assets.statements or fund.assets.file for fund in (funding, *funding.funds.values())):
            return None
        last = max((other for other in self.census_dates if other < day), default=day)
        return last if a_year_apart(last, day) else None

    @property
    def dates_in_use(self) -> set[date]:
        """The censuses from which the run works out figures."""
        return {*self.dates_valued, *(self.study_dates if len(self.study_dates) > 1 else ())}

    @property
    def main_assumptions(self) -> str | None:
        only = next(iter(self.assumptions)) if len(self.assumptions) == 1 else None
        return self.valuation.assumptions or ("current" if "current" in self.assumptions else only)

    def assumption_set(self, name: str) -> Assumptions:
        """A set, with what it takes from the one that it is based on."""
        return with_rates_built(self._as_stated(name))

    def _as_stated(self, name: str) -> Assumptions:
        own = self.assumptions[name]
        return own if own.based_on is None else self._as_stated(own.based_on).overlaid(own)


def place_in(written: object, keys: tuple[str | int, ...]) -> str:
    """The line of the deepest of `keys` that the file has."""
    place = FILE_NAME
    for key in keys:
        if isinstance(written, dict) and key in written:
            place = place_of(next(own for own in written if own == key))
            written = written[key]
        elif isinstance(written, list) and isinstance(key, int) and key < len(written):
            written = written[key]
            first = next(iter(written), None) if isinstance(written, dict) else written
            place = getattr(first, "place", place)
    return place


def undecided_lines(file: Path) -> list[int]:
    lines = read_text(file, FILE_NAME).splitlines()
    return [number for number, line in enumerate(lines, 1) if f"# {TODO}:" in line]
