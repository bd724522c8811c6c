"""Which text in a census is known to be a code. Any other may be a person's name or number."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

import polars as pl

from muster.project.basis import AssumptionSet
from muster.project.codes import is_surely_a_code, plain_codes
from muster.project.fields import GROUPINGS
from muster.project.model import Project
from muster.project.rates import RateTable
from muster.project.rules.comparisons import read_as_text
from muster.project.schema.base import rules_in

SHARED_BY = 3  # members of one census


class CodeBook:
    """A code stands in a field that groups members, and is written in the project, is very short, or is shared."""

    def __init__(self, project: Project, sets: Mapping[str, AssumptionSet]) -> None:
        rates = (rate for each in sets.values() for b in each for rate in (*b.rates.values(), *b.factors.values()))
        tables = [rate.source for rate in rates if isinstance(rate.source, RateTable)]
        rules = list(rules_in([project.plan, project.assumptions, project.experience, project.replication]))
        names = {*GROUPINGS, *(name for rule in rules for name in rule.names), *(k for t in tables for k in t.fields)}
        names |= {name for layout in project.layouts.values() for name in (*layout.codes, *layout.constants)}
        names |= {name for study in (project.experience.studies if project.experience else ()) for name in study.by}
        names |= {*project.key_fields, *(project.replication.columns if project.replication else ())}
        self.fields = {name for name in names if project.field(name).kind == "text" and not project.field(name).codes}
        self.fields -= {"member_id"}
        self.taken_apart = {name for rule in rules for name in read_as_text(rule)} & self.fields
        written = [
            *_texts(project.written),
            *(code for t in tables for key in t.fields for code in t.rows[key].unique()),
        ]
        self.written = set(plain_codes(pl.Series(written, dtype=pl.String)))
        self.shared, self._seen = defaultdict[str, set[str]](set), defaultdict[str, dict[str, str]](dict)
        self.rare = set[str]()  # those asked about that are codes only if they are written in the project

    def note(self, rows: pl.DataFrame) -> None:
        """Takes in a snapshot's records."""
        for name in self.fields.intersection(rows.columns):
            members = rows.select(name, "record_key").unique() if "start_date" in rows else rows
            counts = members[name].drop_nulls().alias("code").value_counts()
            counts = counts.with_columns(plain=plain_codes(counts["code"]))
            self._seen[name] |= dict(counts.select("code", "plain").iter_rows())
            self.shared[name] |= set(counts.filter(pl.col("count").sum().over("plain") >= SHARED_BY)["plain"])

    def unknown(self, name: str, texts: Iterable[str] | None = None) -> list[str]:
        """Those of a field's values, or of the texts, that are not known to be codes."""
        given = list(self._seen[name] if texts is None else texts)
        plain = plain_codes(pl.Series(given, dtype=pl.String))
        rare = {code for code in plain if not (code in self.shared[name] or is_surely_a_code(code))}
        self.rare |= rare
        return [text for text, code in zip(given, plain, strict=True) if code in rare and code not in self.written]


def _texts(written: object) -> Iterator[str]:
    if isinstance(written, str):
        yield from (written, *(code.replace("''", "'") for code in re.findall(r"'((?:[^']|'')*)'", written)))
    elif isinstance(written, dict | list):
        for item in [*written, *written.values()] if isinstance(written, dict) else written:
            yield from _texts(item)
