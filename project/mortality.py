"""Generational mortality: a base table, its adjustments and an improvement scale."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from muster.project import soa
from muster.project.arrays import Floats, Ints
from muster.project.calendar import LAST_AGE
from muster.project.errors import Problem, ProjectError
from muster.project.fields import SEXES, squash
from muster.project.rates import RateTable, ReadTable, TableFile
from muster.project.rules.context import RuleContext
from muster.project.schema.assumptions import MortalitySpec, ScaleSpec, Sex, is_a_file

T = TypeVar("T")

AGES = np.arange(LAST_AGE + 1)
YEARS = np.arange(1800, 2400)
_BIRTHS = np.arange(1880, 2200)
LIFETIME = LAST_AGE + 2  # years, after which nothing is paid


@dataclass(frozen=True, eq=False)
class Mortality:
    description: str
    place: str
    table: Floats  # [sex, age, year], NaN at ages that the base lacks
    published_as: str | None = None  # its settings, where it can be made again from those alone

    def attempt(self, sex: Ints, age: Ints, year: Ints) -> Floats:
        """The chance of dying within a year, or NaN. Sex is 0 for men and 1 for women; arrays broadcast."""
        place = (sex * len(AGES) + np.clip(age, 0, LAST_AGE)) * len(YEARS) + np.clip(year - YEARS[0], 0, len(YEARS) - 1)
        rates: Floats = self.table.take(place)
        return rates

    def of(self, sex: Ints, age: Ints, year: Ints) -> Floats:
        """The same, but a rate that the table lacks is an error."""
        rates = self.attempt(sex, age, year)
        if (lacking := np.isnan(rates)).any():
            sexes, ages = (np.broadcast_to(values, rates.shape)[lacking] for values in (sex, age))
            cause = f"{self.description} has no rate for sex {SEXES[sexes[0]]}, age {ages[0]}."
            raise ProjectError(Problem(self.place, cause, "Use a table that covers that age, or add a row."))
        return rates

    def survival_curves(self, sex: Ints, age: Ints, year: Ints, years: int) -> Floats:
        """The chance [life, t] of being alive after t years, for t below `years`."""
        if (born := self._born(sex, age, year)) is not None:
            alive: Floats = sliding_window_view(self._alive, years, axis=2)[sex, born, age]
            return np.divide(alive, alive[:, :1].copy(), out=alive)
        ahead = np.arange(years)
        return surviving(self.of(sex[:, None], age[:, None] + ahead, year[:, None] + ahead))

    def surviving(self, sex: Ints, age: Ints, year: Ints, years: Ints) -> Floats:
        """Each life's chance of living `years` more."""
        if (born := self._born(sex, age, year)) is not None and years.max() <= LIFETIME:
            chance: Floats = self._alive[sex, born, age + years] / self._alive[sex, born, age]
            return chance
        ahead = np.minimum(np.arange(years.max()), years[:, None] - 1)
        deaths = self.of(sex[:, None], age[:, None] + ahead, year[:, None] + ahead)
        return np.asarray(np.prod(1 - deaths, axis=1, where=np.arange(years.max()) < years[:, None]))

    def __reduce__(self) -> tuple[Callable[..., "Mortality"], tuple[object, ...]]:
        """A worker can work out the rest for itself."""
        if self.published_as:
            return _from_published, (self.published_as, self.place)
        return Mortality, (self.description, self.place, self.table)

    def _born(self, sex: Ints, age: Ints, year: Ints) -> Ints | None:
        """Each life's place in `_alive`, if that serves for them all."""
        born: Ints = year - age - _BIRTHS[0]
        if not len(age) or age.min() < self._first_age or age.max() > LAST_AGE:
            return None
        within = born.min() >= 0 and born.max() < len(_BIRTHS)
        return born if within and self._alive[sex, born, age].min() > 1e-100 else None

    @cached_property
    def _first_age(self) -> int:
        """From which no rate is lacking."""
        return int(np.flatnonzero(np.isnan(self.table[:, :, 0]).any(axis=0)).max(initial=-1)) + 1

    @cached_property
    def _alive(self) -> Floats:
        """[sex, year of birth, age]: the chance of reaching each age. Any survival is a ratio of two of these."""
        ages = np.arange(LAST_AGE + LIFETIME + 1)
        years = np.minimum(_BIRTHS[:, None] + ages - YEARS[0], len(YEARS) - 1)
        rates = self.table[:, np.minimum(ages, LAST_AGE), years]
        return surviving(np.ascontiguousarray(np.where(ages < self._first_age, 0, rates)))


@dataclass(frozen=True)
class OneSex:
    """A table in its parts, since a set-forward moves the base table and not the scale."""

    description: str
    base: Floats  # by age, times the multiplier
    set_forward: int
    improvement: Floats  # [age, year]: what is left of the base year's rate, times any multiplier for the age
    floor: float = 0.0

    def table(self) -> Floats:
        rates: Floats = np.clip(self._base(AGES)[:, None] * self.improvement, self.floor, 1)
        rates[LAST_AGE] = 1
        return rates

    def attempt(self, age: Ints, year: Ints, shifts: Ints) -> Floats:
        """As [shift, case], with the table set forward by each of `shifts` more."""
        age, year = np.clip(age, 0, LAST_AGE), np.clip(year - YEARS[0], 0, len(YEARS) - 1)
        rates = self._base(age + shifts[:, None]) * self.improvement[age, year]
        return np.where(age == LAST_AGE, 1, np.clip(rates, self.floor, 1))

    def _base(self, age: Ints) -> Floats:
        return self.base[np.clip(age + self.set_forward, 0, LAST_AGE)]


def surviving(deaths: Floats) -> Floats:
    """The chance of being alive at the start of each year, along the last axis."""
    alive = np.ones_like(deaths)
    np.cumprod(1 - deaths[..., :-1], axis=-1, out=alive[..., 1:])
    return alive


def sex_index(sex: pl.Series) -> Ints:
    return (sex == "F").cast(pl.Int64).to_numpy()


def build_mortality(spec: MortalitySpec, read: ReadTable, place: str) -> Mortality:
    """multiplier × base(age + set_forward) × Π (1 − scale_multiplier × scale(age, y)), at most 1."""
    if spec.table is not None and (spec.scale is None or spec.scale.table is not None):
        return _from_published(spec.model_dump_json(exclude_defaults=True), place)
    return _build(spec, read, place)


@lru_cache(maxsize=64)
def _from_published(spec: str, place: str) -> Mortality:
    """Scenarios and proposals ask for the same few tables many times. These read no file."""
    built = _build(MortalitySpec.model_validate_json(spec), lambda file: pl.DataFrame(), place)
    return replace(built, published_as=spec)


def _build(spec: MortalitySpec, read: ReadTable, place: str) -> Mortality:
    men, women = mortality_by_sex(spec, read, place)
    words = men.description, women.description
    description = words[0] if words[0] == words[1] else f"Men: {words[0]}. Women: {words[1]}"
    return Mortality(description, place, np.stack([men.table(), women.table()]))


def mortality_by_sex(spec: MortalitySpec, read: ReadTable, place: str) -> tuple[OneSex, OneSex]:
    try:
        return _one_sex(spec, "M", read), _one_sex(spec, "F", read)
    except LookupError as error:
        raise ProjectError(Problem(place, str(error.args[0]))) from None


def blended(mortality: Mortality, male_share: float | None, year: int | None) -> Mortality:
    """A table made the same for both sexes, or for all years, or both."""
    table = mortality.table
    if male_share is not None:
        table = np.broadcast_to(male_share * table[0] + (1 - male_share) * table[1], table.shape)
    if year is not None:
        table = np.broadcast_to(table[:, :, [int(np.clip(year - YEARS[0], 0, len(YEARS) - 1))]], table.shape)
    return replace(mortality, table=table, published_as=None)


def _one_sex(spec: MortalitySpec, sex: Sex, read: ReadTable) -> OneSex:
    base_year = spec.base_year
    if spec.table is not None:
        named, table_sex = soa.find(_for(sex, spec.table), sex, "mortality")
        base, base_year = _published_base(named, table_sex), base_year or named.base_year
        words = [named.name if table_sex == sex else f"{named.name} for sex {table_sex}"]
    elif spec.blend is not None:
        (base, base_year, words), table_sex = _blend(spec, sex, read), sex
    else:
        words, table_sex = [_for(sex, spec.file or "")], sex
        base = _own_base(
            words[0], read(TableFile(words[0], spec.sheet, spec.column, "mortality", spec.interpolation)), sex
        )
        words[0] = ", ".join(filter(None, (words[0], spec.sheet, spec.column)))
        if spec.below is not None:
            first = int(np.argmax(~np.isnan(base)))
            base[:first] = _published_base(*soa.find(spec.below, sex, "mortality"))[:first]
            words.append(f"with {spec.below} below age {first}")
    if spec.rp_2006:
        if base_year != 2014 or (spec.table is not None and not _is_rp_2014(spec, sex)):
            raise LookupError("`rp_2006` is for an RP-2014 table: a named one, or a `file` with `base_year: 2014`.")
        base, base_year = base / _mp_2014_improvement(table_sex), 2006
        words.append("with MP-2014's improvement for 2007 to 2014 taken out (RP-2006)")
    elif keeps_mp_2014(spec):
        words.append("with MP-2014's improvement for 2007 to 2014 kept")
    words += [f"interpolated ({spec.interpolation})"] if spec.interpolation and spec.file else []
    multiplier, forward = _for(sex, spec.multiplier), _for(sex, spec.set_forward)
    words += [f"× {multiplier:g}"] if multiplier != 1 else []
    words += [f"set {'forward' if forward > 0 else 'back'} {abs(forward)}"] if forward else []
    improvement = np.broadcast_to(1.0, (len(AGES), len(YEARS)))
    if spec.scale is not None:
        if base_year is None:
            raise LookupError(f"A scale needs the year of `{words[0]}`. Add `base_year`.")
        name, improvement = _improvement(spec.scale, sex, spec.scale_multiplier, base_year, read)
        share = f"{spec.scale_multiplier * 100:g}% of " if spec.scale_multiplier != 1 else ""
        words.append(f"projected from {base_year} with {share}{name}")
    if bands := sorted(_of_sex(sex, spec.age_multipliers).items()):
        by_age = np.array([1.0, *(share for _, share in bands)])[
            np.searchsorted([age for age, _ in bands], AGES, "right")
        ]
        improvement = improvement * by_age[:, None]
        words += (f"× {share:g} from age {age}" for age, share in bands)
    floor = _for(sex, spec.floor)
    words += [f"at least {floor:g}"] if floor else []
    return OneSex(", ".join(words), multiplier * base, forward, improvement, floor)


def _of_sex(sex: Sex, setting: Mapping[Any, Any]) -> Mapping[Any, float]:
    """A setting that is itself a table, and may be one for each sex."""
    own: Mapping[Any, float] = _for(sex, dict(setting)) if setting.keys() & set(SEXES) else setting
    return own


def _blend(spec: MortalitySpec, sex: Sex, read: ReadTable) -> tuple[Floats, int | None, list[str]]:
    """The base table, its year and its description."""
    base, years, words = np.zeros(len(AGES)), set[int | None](), []
    for name, weight in _of_sex(sex, spec.blend or {}).items():
        if is_a_file(name):
            rates = _own_base(
                name, read(TableFile(name, spec.sheet, spec.column, "mortality", spec.interpolation)), sex
            )
            years.add(None)
        else:
            named, table_sex = soa.find(name, sex, "mortality")
            rates, name = _published_base(named, table_sex), named.name + f" for sex {table_sex}" * (table_sex != sex)
            years.add(named.base_year)
        base += weight * rates
        words.append(f"{weight * 100:g}% of {name}")
    if spec.scale and len(years - {None}) > 1:
        raise LookupError("The tables of the `blend` have different base years, so no one scale can project them.")
    return base, spec.base_year or (years.pop() if len(years) == 1 else None), [" and ".join(words)]


def keeps_mp_2014(spec: MortalitySpec) -> bool:
    """Whether this is RP-2014 as published, on a later scale that has its own rates for 2007 to 2014."""
    if spec.rp_2006 or spec.scale is None or not (_is_rp_2014(spec, "M") or _is_rp_2014(spec, "F")):
        return False
    if spec.scale.table is None:  # the scales after MP-2020 come as files
        return True
    name = soa.find(_for("M", spec.scale.table), "M", "scale")[0].name
    return name.startswith("MP-") and name != "MP-2014"


def _is_rp_2014(spec: MortalitySpec, sex: Sex) -> bool:
    if spec.table is not None:
        return soa.find(_for(sex, spec.table), sex, "mortality")[0].name.startswith("RP-2014")
    if spec.blend is not None:
        return all("rp2014" in squash(name) for name in _of_sex(sex, spec.blend))
    return spec.base_year == 2014 and "rp2014" in squash(f"{spec.file} {spec.sheet} {spec.column}")


def _mp_2014_improvement(sex: str) -> Floats:
    """By age, what was left of 2006's rate in 2014. The edge ages repeat."""
    factors = soa.rows(soa.MP_2014_FACTORS[sex])
    return np.asarray(np.interp(AGES, factors["age"].to_numpy(), factors["rate"].to_numpy()))


def _for(sex: Sex, setting: T | dict[Sex, T]) -> T:
    if not isinstance(setting, dict):
        return setting
    if sex not in setting:
        raise LookupError(f"A setting by sex has no entry for {sex}. Give both M and F.")
    return setting[sex]


def _published_base(named: soa.Named, sex: str) -> Floats:
    def alone(table: soa.Named) -> Floats:
        rows = soa.rows(table.id_for(sex))
        if "year" in rows.columns:
            raise LookupError(f"`{table.name}` has two axes, but a base table goes by age alone.")
        ages, stated = (rows[name].to_numpy()[rows["age"].to_numpy() <= LAST_AGE] for name in ("age", "rate"))
        if ((stated < 0) | (stated > 1)).any():
            raise LookupError(f"`{table.name}` has figures outside 0 to 1, so they are not rates of death.")
        rates = np.full(len(AGES), np.nan)
        rates[ages] = stated
        return rates

    rates = alone(named)
    first, last = np.flatnonzero(~np.isnan(rates))[[0, -1]]
    if named.below:
        rates[:first] = _published_base(soa.TABLES[named.below], sex)[:first]
    if named.above:
        rates[last + 1 :] = alone(soa.TABLES[named.above])[last + 1 :]
    elif rates[last] == 1:
        rates[last:] = 1
    return rates


def _own_base(name: str, rows: pl.DataFrame, sex: str) -> Floats:
    if extra := set(rows.columns) - {"row", "rate", "age", "sex"}:
        raise LookupError(f"`{name}` is keyed by `{min(extra)}`, but mortality goes by age and sex. Use `groups`.")
    if not rows["rate"].is_between(0, 1).all():
        raise LookupError(f"`{name}` has a rate outside 0 to 1. Give probabilities, not deaths per thousand.")
    ages = np.unique(rows["age"].to_numpy()) if "age" in rows.columns else AGES
    if len(steps := np.diff(ages[(ages >= 50) & (ages <= 100)])) >= 4 and steps.min() > 1:
        raise LookupError(
            f"`{name}` skips ages, and each rate would hold until the next, which is too low. Set `interpolation`."
        )
    return RateTable(name, rows).lookup(RuleContext.of(pl.DataFrame({"age": AGES, "sex": sex})))


def _improvement(spec: ScaleSpec, sex: Sex, share: float, base_year: int, read: ReadTable) -> tuple[str, Floats]:
    """By [age, year], what is left of the base year's rate. The scale's edge ages and years repeat."""
    if spec.table is not None:
        named, table_sex = soa.find(_for(sex, spec.table), sex, "scale")
        return named.name, _published_improvement(named.name, named.id_for(table_sex), sex, share, base_year)
    name = _for(sex, spec.file or "")
    rows = read(TableFile(name, use="scale"))
    scale = _scale_grid(name, rows.filter(sex=sex) if "sex" in rows.columns else rows, sex)
    return name, _compounded(share * scale, base_year)


@lru_cache(maxsize=32)
def _published_improvement(name: str, table: soa.TableId, sex: Sex, share: float, base_year: int) -> Floats:
    return _compounded(share * _scale_grid(name, soa.rows(table), sex), base_year)


def _compounded(scale: Floats, base_year: int) -> Floats:
    improved = np.cumprod(1 - scale, axis=1)
    left: Floats = improved / improved[:, [base_year - YEARS[0]]]
    return left


def _scale_grid(name: str, rows: pl.DataFrame, sex: Sex) -> Floats:
    if "year" not in rows.columns:
        rows = rows.with_columns(year=0)
    if "age" not in rows.columns or rows.is_empty() or not (rows["rate"].abs() < 0.25).all(ignore_nulls=False):
        raise LookupError(f"`{name}` is not a scale. Give an improvement rate by age, sex and year.")
    ages, years = (np.unique(rows[key].to_numpy()) for key in ("age", "year"))
    if rows.height != len(ages) * len(years) or rows.select("age", "year").is_duplicated().any():
        raise LookupError(f"`{name}` must have one rate for each age and year, for sex {sex}.")
    grid = rows.sort("age", "year")["rate"].to_numpy().reshape(len(ages), len(years))
    age, year = (np.maximum(np.searchsorted(*pair, side="right") - 1, 0) for pair in ((ages, AGES), (years, YEARS)))
    scale: Floats = grid[np.ix_(age, year)]
    return scale
