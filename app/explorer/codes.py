"""The fields, cuts and eligibilities by which a study's lives can be divided."""

import polars as pl

from muster.sql.reader import Results
from muster.sql.warehouse import identifier

_NO_CUTS = ("assumptions", "decrement", "status", "member_id", "record_key", "file")
_MOST_CODES = 60


def codes_in_study(results: Results) -> dict[str, list[str]]:
    """The labels in each column that has several, and few enough to choose among."""
    kinds = results.frame("from experience.exposures limit 0").schema
    names = [name for name, kind in kinds.items() if kind in (pl.String, pl.Boolean) and name not in _NO_CUTS]
    lists = (f"list_sort(list(distinct {as_label(name)}))[:{_MOST_CODES + 1}] as {identifier(name)}" for name in names)
    found = results.frame(f"select {', '.join(lists)} from experience.exposures").row(0, named=True)
    return {name: codes for name, codes in found.items() if 1 < len(codes or ()) <= _MOST_CODES}


def as_label(name: str) -> str:
    """SQL for a column's values as a study's tables show them."""
    text = f"{identifier(name)}::varchar"
    return f"case {text} when 'true' then 'yes' when 'false' then 'no' else coalesce({text}, 'unknown') end"
