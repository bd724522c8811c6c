"""Ranks the standard mortality tables against experience, and proposes an adjustment."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import polars as pl

from muster.experience.mortality_fit import Deaths, Fit, standard
from muster.experience.proposals.changes import Change, Evidence, step_name
from muster.experience.proposals.rounding import MULTIPLIER_UNIT, rounded
from muster.experience.tables import Table
from muster.project.basis import Basis
from muster.project.fields import STATUSES
from muster.project.mortality import Mortality, build_mortality, sex_index
from muster.project.notices import Notice, warning
from muster.project.roots import root_between
from muster.project.schema.assumptions import MOST_MULTIPLIER, MortalitySpec, Sex
from muster.project.schema.experience import Study

Build = Callable[[MortalitySpec], Mortality]
_FEWEST_DEATHS = 5
_OWN_TABLES = ("active", "retired", "disabled", "beneficiary", "terminated_vested")
_SEXES: tuple[Sex, ...] = ("M", "F")


@dataclass(frozen=True)
class Ranking:
    """The standard tables, best first."""

    study: str
    status: str
    fits: Sequence[Fit]

    def rows(self) -> Iterator[dict[str, object]]:
        about = {"study": self.study, "status": self.status}
        return ({**about, "rank": rank, **asdict(fit)} for rank, fit in enumerate(self.fits, 1))


def mortality_changes(
    evidence: Evidence, table: Table, number: int, basis: Basis
) -> Iterator[Ranking | Change | Notice]:
    study, life, read = table.study, STATUSES[table.study.status].life, evidence.read_file
    total = evidence.summary(table, number)
    if life is None or total.is_empty():
        return
    tables = basis.assumptions.mortality
    current: MortalitySpec = getattr(tables, life if life in basis.tables else "active")

    def build(spec: MortalitySpec) -> Mortality:
        return build_mortality(spec, read, table.place)

    def deaths(rows: pl.DataFrame, summary: dict[str, Any]) -> Deaths:
        return Deaths(rows, summary["events"], summary["credibility"], read)

    # Other statuses borrow these tables, and a deferred member's is the actives' unless it has its own.
    now, is_own = build(current), study.status in _OWN_TABLES and getattr(tables, life) is not None
    proposed: MortalitySpec | None = current
    chance, typed = False, evidence.judgment.multipliers
    if total["events"][0] >= _FEWEST_DEATHS and total["actual"][0]:
        cells = _cells(evidence.summary(table, number, "sex", "age", "year"), basis, now)
        everyone = Deaths(cells, total["events"][0], total["credibility"][0], read)
        ranked = everyone.rank(life, current, by_count=study.weight == "count")
        yield Ranking(step_name(table.name, number, basis), study.status, ranked)
        is_movable = not evidence.summary(table, number, movable=True).is_empty()
        if is_own and is_movable and (present := everyone.fit("", current)):
            by_sex = (
                evidence.summary(table, number, "sex").filter(pl.col("expected") > 0) if "sex" in study.by else None
            )
            lives = dict.fromkeys(_SEXES, everyone)
            for row in by_sex.filter(pl.col("sex").is_in(_SEXES)).to_dicts() if by_sex is not None else ():
                lives[row["sex"]] = Deaths(cells.filter(sex=row["sex"]), row["events"], row["credibility"], read)
            is_better = study.table == "best" and ranked and ranked[0].deviance < present.deviance - 1e-6
            proposed = _fitted(current, ranked[0].table_name if is_better else None, build, study, lives)
            chance = not typed and evidence.could_be_chance(table, number)
    if is_own and typed:
        proposed = proposed or current
        stated = (
            proposed.multiplier if isinstance(proposed.multiplier, dict) else dict.fromkeys(_SEXES, proposed.multiplier)
        )
        proposed = proposed.model_copy(update={"multiplier": {**stated, **typed}})
    if proposed is None:
        yield warning("experience", f"{table.name} are too many for any table. Check the data's statuses.")
    elif not np.array_equal((made := build(proposed)).table, now.table, equal_nan=True):
        setting = {"mortality": {life: proposed.model_dump(mode="json", exclude_defaults=True)}}
        yield Change(step_name(f"Mortality, {life}", number, basis), made.description, number, setting, {}, chance)


def _fitted(
    current: MortalitySpec, better: str | None, build: Build, study: Study, lives: Mapping[Sex, Deaths]
) -> MortalitySpec | None:
    """The `better` standard table adjusted, if there is one that can be; or else the current one."""
    now = build(current)
    wanted = {sex: lives[sex].wanted(now, study.target) for sex in _SEXES}
    other = _adjusted(standard(better, current), build, study, lives, wanted) if better else None
    # Whole years of set-forward are coarse, and may leave a table of better shape at a worse level.
    if other and all(_is_as_near(lives[sex], build(other), now, wanted[sex]) for sex in _SEXES):
        return other
    return _adjusted(current, build, study, lives, wanted)


def _cells(rows: pl.DataFrame, basis: Basis, current: Mortality) -> pl.DataFrame:
    """Where independent rates were converted, other exits cut short the exposure to a table's own rate."""
    rows = rows.with_columns(pl.col("sex").fill_null(basis.assumptions.unknown_sex or "M"))
    stated = pl.Series(current.attempt(sex_index(rows["sex"]), rows["age"].to_numpy(), rows["year"].to_numpy()))
    return rows.with_columns(exposure=pl.when(stated > 0).then(pl.col("expected") / stated).otherwise("exposure"))


def _adjusted(
    spec: MortalitySpec, build: Build, study: Study, lives: Mapping[Sex, Deaths], wanted: Mapping[Sex, float]
) -> MortalitySpec | None:
    """The table, adjusted to expect the deaths wanted. None if no multiplier that is allowed will do."""
    stated, settings = getattr(spec, study.adjust), dict[Sex, float]()
    for sex in _SEXES:
        now = stated[sex] if isinstance(stated, dict) else stated
        if study.adjust == "set_forward":
            settings[sex] = now + lives[sex].set_forward(spec, wanted[sex])
        else:
            exact = _multiplier(spec, build, now, lives[sex], wanted[sex]) if now else now
            settings[sex] = float(rounded(np.array(now), np.array(exact), MULTIPLIER_UNIT))
    if study.adjust == "multiplier" and max(settings.values()) > MOST_MULTIPLIER:
        return None
    return spec.model_copy(update={study.adjust: settings if len(set(settings.values())) > 1 else settings["M"]})


def _multiplier(spec: MortalitySpec, build: Build, now: float, lives: Deaths, wanted: float) -> float:
    """Deaths are in proportion to it, except where a `floor` holds the rates up."""
    ratio = wanted / lives.expected(build(spec))

    def excess(multiplier: float) -> float:
        stated = spec.multiplier
        scaled = {s: m * multiplier / now for s, m in stated.items()} if isinstance(stated, dict) else multiplier
        return lives.expected(build(spec.model_copy(update={"multiplier": scaled}))) - wanted

    if spec.floor and abs(ratio - 1) > 1e-9:
        largest = max(spec.multiplier.values()) if isinstance(spec.multiplier, dict) else now
        if excess(most := MOST_MULTIPLIER * now / largest - 1e-9) < 0:
            return MOST_MULTIPLIER + 1
        if excess(MULTIPLIER_UNIT) < 0:
            return root_between(excess, MULTIPLIER_UNIT, most, within=MULTIPLIER_UNIT / 100)
    return max(now * ratio, MULTIPLIER_UNIT)


def _is_as_near(lives: Deaths, table: Mortality, current: Mortality, wanted: float) -> bool:
    return abs(lives.expected(table) - wanted) <= max(abs(lives.expected(current) - wanted), MULTIPLIER_UNIT * wanted)
