"""One proposed change to the assumptions, and the study's figures from which it is made."""

from collections.abc import Callable, Collection, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from muster.experience.proposals.chance import exits_could_be_chance
from muster.experience.tables import Table
from muster.project.arrays import Floats
from muster.project.basis import AssumptionSet, Basis
from muster.project.model import Project
from muster.project.rates import TableFile
from muster.project.schema.assumptions import Sex
from muster.project.schema.experience import Experience


@dataclass(frozen=True)
class Change:
    step: str
    description: str
    owner: int  # the assumption group, from 1; 0 for the set itself
    setting: dict[str, Any]
    files: dict[str, pl.DataFrame] = field(default_factory=dict)
    could_be_chance: bool = False

    @property
    def caption(self) -> str:
        return self.description + ". The difference could be chance" * self.could_be_chance


@dataclass(frozen=True)
class Judgment:
    """What an actuary has typed over one study's proposal."""

    rates: Mapping[tuple[str, str], float] = field(default_factory=dict)  # by series and band
    multipliers: Mapping[Sex, float] = field(default_factory=dict)  # on a mortality table

    def applied(self, rates: Floats, current: Floats, places: pl.DataFrame) -> Floats:
        """`places` are the rates' `series` and `band`. A rate of 0 or 1 stays, if its band has any other."""
        rates, movable = rates.copy(), (current != 0) & (current != 1) & ~np.isnan(current)
        for (series, band), rate in self.rates.items():
            within = ((places["series"] == series) & (places["band"] == band)).to_numpy()
            rates[within & movable if (within & movable).any() else within] = rate
        return rates

    @property
    def remark(self) -> str:
        return ". Some are set by judgment" * bool(self.rates)


def step_name(title: str, number: int, basis: Basis) -> str:
    return f"{title}, {basis.assumptions.groups[number - 1].name}" if number else title


@dataclass(frozen=True)
class Evidence:
    project: Project
    experience: Experience
    main: AssumptionSet
    # `experience.summarize` of the study's cells, by study, assumptions, owner and these columns.
    summarize: Callable[[tuple[str, ...]], pl.DataFrame]
    salary_increases: pl.DataFrame  # as in `results.salary_increases`
    text_fields: Set[str]
    codes: Callable[[str], Sequence[str]]  # all that such a field holds
    read: Callable[[TableFile, str | None], pl.DataFrame]  # a rate file; or the text given, as that file
    active_service: pl.DataFrame = field(default_factory=pl.DataFrame)  # the active cells' `service` and `exposure`
    hidden_codes: Mapping[str, Collection[str]] = field(default_factory=dict)  # by field
    is_ever_empty: Callable[[str], bool] = lambda name: False  # for an active member, so that no row could fit
    judgment: Judgment = field(default_factory=Judgment)

    def summary(self, table: Table, number: int, *groups: str, movable: bool = False) -> pl.DataFrame:
        """A table's statistics on the main assumptions, for the members whose rate one group states."""
        rows = self.summarize(("movable", *groups)).filter("movable") if movable else self.summarize(groups)
        return rows.filter(study=table.name, assumptions=self.main.name, owner=number)

    def could_be_chance(self, table: Table, number: int) -> bool:
        total = self.summary(table, number, movable=True).row(0, named=True)
        bands = self.summary(table, number, "series", "band", "band_start", movable=True)
        return exits_could_be_chance(total, bands, table.study.target, self.experience.confidence)

    def read_file(self, file: TableFile) -> pl.DataFrame:
        return self.read(file, None)
