"""The record of an accepted valuation, in the project's `closed` folder. It holds no member data.

Records are kept for years. A key may be added with a default; any other change raises FORMAT, and brings a migration.
"""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import yaml
from pydantic import Field, ValidationError

from muster.project.errors import Problem, ProjectError
from muster.project.schema.base import Section
from muster.project.yaml_file import read_text

FORMAT = 1
CLOSED = "closed"


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True


class ClosedLayer(Section):
    name: str
    source: str
    balance: float
    years: int
    growth: float
    growth_step: float = 0.0
    has_own_growth: bool = False  # if not, it follows any later change in the policy's


class ClosedFund(Section):
    results: dict[str, float]  # the items of `results.funding`
    interest: float
    census_date: date | None = None  # of the census that gave its liability and normal cost, if one did
    liabilities: dict[str, float] = Field(default_factory=dict)
    layers: list[ClosedLayer] = Field(default_factory=list)
    deferred_gains: dict[int, float] = Field(default_factory=dict)
    gain_loss: dict[str, float] = Field(default_factory=dict)
    gasb: dict[str, float] = Field(default_factory=dict)
    gasb68: dict[str, Any] = Field(default_factory=dict)  # that section, with every year's figures filled in
    next_service_cost: float | None = None  # GASB's, for the coming year
    last_rate: float | None = None  # the employer's, the year before
    contributions_set: list[float] = Field(default_factory=list)  # under a lag, for the years after the coming one
    years_by_statute: int = 0  # how many of those, from the last, are what the fixed rate or amount gives
    asset_years: list[dict[str, Any]] = Field(default_factory=list)  # the rows of `results.asset_development`
    policy: dict[str, Any] = Field(default_factory=dict)  # keys of a fund, as they were used
    typed: dict[str, Any] = Field(default_factory=dict)  # and as the project gave those that are for one valuation


class ClosedTable(Section):
    """A table of rates as it was read, in a file of its own."""

    read: dict[str, Any]  # a TableFile
    kept_in: str
    columns: dict[str, str]


class ClosedBasis(Section):
    """The sections of the project file that the valuation used."""

    sections: dict[str, Any]
    tables: list[ClosedTable] = Field(default_factory=list)


class Closing(Section):
    format: int = FORMAT
    run: str = ""
    closed_at: datetime | None = None
    muster_version: str
    name: str
    as_of: date
    census_date: date | None = None
    follows: str | None = None  # the `digest` of the one that it started from
    liabilities: list[dict[str, Any]] = Field(default_factory=list)  # by status
    funds: dict[str, ClosedFund] = Field(default_factory=dict)
    typed: dict[str, Any] = Field(default_factory=dict)  # `prior_assumptions` and `prior_plan`
    basis: ClosedBasis | None = None

    @property
    def file(self) -> str:
        return f"{CLOSED}/{self.as_of}.yml"

    @property
    def digest(self) -> str:
        """Of the figures from which a later valuation starts."""
        figures = {
            name: fund.model_dump(include={"results", "layers", "deferred_gains", "gasb", "gasb68"})
            for name, fund in self.funds.items()
        }
        return sha256(repr(figures).encode()).hexdigest()[:16]

    def as_text(self) -> str:
        written = {"format": self.format} | self.model_dump(exclude_defaults=True)
        return yaml.dump(written, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=120)


def read_closings(folder: Path) -> tuple[Closing, ...]:
    """Oldest first."""
    names = (f"{CLOSED}/{path.name}" for path in sorted((folder / CLOSED).glob("????-??-??.yml")))
    found = {name: parse_closing(read_text(folder / name, name), name) for name in names}
    for name in (name for name, closing in found.items() if closing.file != name):
        raise ProjectError(Problem(name, f"It is the valuation of {found[name].as_of}.", "Give it back its name."))
    return tuple(found.values())


@lru_cache(maxsize=64)
def parse_closing(text: str, name: str) -> Closing:
    remedy = "Restore it, or close that valuation again."
    try:
        written = yaml.load(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        if isinstance(written, dict) and isinstance(written.get("format"), int) and written["format"] > FORMAT:
            raise ProjectError(Problem(name, "A later release closed this valuation.", "Upgrade Muster."))
        return Closing.model_validate(written)
    except (yaml.YAMLError, ValidationError) as error:
        keys = ".".join(map(str, error.errors()[0]["loc"])) if isinstance(error, ValidationError) else ""
        cause = f"This is not the record of a valuation{f': see `{keys}`' if keys else ''}."
        raise ProjectError(Problem(name, cause, remedy)) from None


def closed_files(closings: Iterable[Closing]) -> Iterator[str]:
    for closing in closings:
        yield closing.file
        yield from (table.kept_in for table in closing.basis.tables) if closing.basis else ()
