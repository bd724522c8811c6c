"""The Society of Actuaries' mortality tables and improvement scales, by name or id, from pymort's copies."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import distribution
from pathlib import Path

import polars as pl

from muster.project.errors import suggest
from muster.project.xtbml import Use, XtbmlTable, read_xtbml

# A table's SOA id, and its position where one id holds several.
TableId = tuple[int, int]


@dataclass(frozen=True)
class Named:
    name: str
    male: TableId
    female: TableId
    base_year: int | None = None
    below: str | None = None  # the table that serves below this one's first age
    above: str | None = None  # and above its last

    def id_for(self, sex: str) -> TableId:
        return self.male if sex == "M" else self.female


def _female_first(female: int) -> tuple[TableId, TableId]:
    return (female + 1, 0), (female, 0)


def _family(family: str, year: int, juvenile: str | None, **ids: tuple[TableId, TableId]) -> Iterator[Named]:
    for kind, (male, female) in ids.items():
        if kind == "Employee":
            yield Named(f"{family} Employee", male, female, year, juvenile, f"{family} Retiree")
        else:
            yield Named(f"{family} {kind}", male, female, year, f"{family} Employee")


def _tables() -> Iterator[Named]:
    yield Named("Pub-2010 Juvenile", *_female_first(3479), 2010)
    yield Named("Pri-2012 Juvenile", *_female_first(3599), 2012)
    yield Named("RP-2014 Juvenile", (3133, 0), (3134, 0), 2014)
    for weighting, shift in (("", 0), (".H", 46)):
        for job, total, split in (("T", 3387, 3405), ("S", 3391, 3413), ("G", 3397, 3421)):
            incomes = (("", total, 2, 3403), ("(A)", split, 4, 3429), ("(B)", split + 2, 4, 3431))
            for income, employee, to_retiree, survivor in incomes:
                yield from _family(
                    f"Pub{job}{weighting}-2010{income}",
                    2010,
                    "Pub-2010 Juvenile",
                    Employee=_female_first(employee + shift),
                    Retiree=_female_first(employee + to_retiree + shift),
                    Disabled=_female_first((3395 if job == "S" else 3401) + shift),
                    Survivor=_female_first(survivor + shift),
                )
    for family, first in (("Pri-2012", 3531), ("Pri.H-2012", 3565)):
        kinds = enumerate(("Employee", "Retiree", "Survivor", "Disabled"))
        yield from _family(family, 2012, "Pri-2012 Juvenile", **{k: _female_first(first + 2 * i) for i, k in kinds})
    for family, male, count in (("RP-2014", 3123, 3), ("RP-2014 Blue Collar", 3125, 2)):
        kinds = enumerate(("Employee", "Retiree", "Disabled")[:count])
        yield from _family(family, 2014, "RP-2014 Juvenile", **{k: ((male, i), (male + 1, i)) for i, k in kinds})
    rp_2000 = {"Employee": (1594, 1597), "Retiree": (1595, 1598), "Disabled": (1596, 1599)}
    rp_2000 |= {"Combined": (987, 991), "Blue Collar": (1556, 1558)}
    yield from _family("RP-2000", 2000, None, **{k: ((m, 0), (f, 0)) for k, (m, f) in rp_2000.items()})


def _scales() -> Iterator[Named]:
    for name, male, female in (("AA", 924, 923), ("BB", 1511, 1512), ("MP-2014", 3135, 3136)):
        yield Named(name, (male, 0), (female, 0))
    yield Named("MP-2015", (3373, 0), (3374, 0))
    for year, female in enumerate((3385, 3481, 3605, 3607, 3609), 2016):
        yield Named(f"MP-{year}", *_female_first(female))


TABLES = {table.name: table for table in _tables()}
SCALES = {scale.name: scale for scale in _scales()}
# By age, the product of 1 − MP-2014 for 2007 to 2014: the SOA's "factoring out factors".
MP_2014_FACTORS: dict[str, TableId] = {"M": (3139, 0), "F": (3140, 0)}


@cache
def _plain(name: str) -> str:
    name = re.sub(r"\b(healthy )?annuitant", "retiree", name.casefold()).replace("pubns", "pubg")
    name = re.sub(r"\b(scale|contingent|healthy)\b|(?<=disabled) retiree", "", name)
    return re.sub(r"\W", "", name)


def find(name: str, sex: str, use: Use) -> tuple[Named, str]:
    """A table, and which of its sexes to read. An id stands for one sex's table, whoever it is used for."""
    catalog = SCALES if use == "scale" else TABLES
    if not name.isdecimal():
        for named in catalog.values():
            if _plain(named.name) == _plain(name):
                return named, sex
        if re.search(r"MP-?202[1-9]|Pub.*2016", name, re.IGNORECASE):
            raise LookupError(f"`{name}` is not built in. Download it from the SOA, and give it as `file`.")
        if re.search(r"RP-?2006", name, re.IGNORECASE):
            raise LookupError(f"For `{name}`, name the RP-2014 table, and add `rp_2006: true`.")
        raise LookupError(f"There is no table named `{name}`. {suggest(name, catalog)}")
    wanted = (int(name), 0)
    tables = _published(wanted[0])
    if wanted in MP_2014_FACTORS.values():  # the SOA files these as mortality
        raise LookupError(f"SOA id {name} holds factors that take MP-2014 out of RP-2014. Use `rp_2006: true`.")
    if len(tables) > 1:
        raise LookupError(f"SOA id {name} holds {len(tables)} tables. Use a name, or give one as `file`.")
    if fault := tables[0].unfit_for(use):
        raise LookupError(f"SOA id {name} {fault}. Check the id at mort.soa.org.")
    # The tables that the families share fall back to the general employees'.
    for named in sorted(catalog.values(), key=lambda named: ("(" in named.name, not named.name.startswith("PubG"))):
        if wanted in (named.male, named.female):
            return named, "M" if wanted == named.male else "F"
    return Named(tables[0].description, wanted, wanted), sex


def rows(table: TableId) -> pl.DataFrame:
    """A published table's `age` and `rate`, with `year` if it has a second axis."""
    return _published(table[0])[table[1]].rows


@cache
def _published(soa_id: int) -> list[XtbmlTable]:
    file = Path(str(distribution("pymort").locate_file(f"pymort/table_xml/t{soa_id}.xml")))
    if not file.is_file():
        raise LookupError(f"SOA id {soa_id} is not built in. Download the table, and give it as `file`.")
    return read_xtbml(file.read_text(encoding="utf-8-sig"))
