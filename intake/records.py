"""A table of text as typed records, by a layout."""

import difflib
import re
from collections.abc import Iterator, Mapping, Set
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from muster.intake.cells import Parsed
from muster.intake.columns import parse_columns, parse_plain
from muster.intake.supplied import Supplied, birth_dates, joined_ids, required_column, service
from muster.intake.tables import Table
from muster.project.errors import DataError, Problem, Problems, ProjectError
from muster.project.fields import NUMERIC, RESERVED, STANDARD_FIELDS, snake_case, squash
from muster.project.findings import all_findings, findings
from muster.project.model import Project
from muster.project.rules.context import RuleContext
from muster.project.rules.parsing import Rule
from muster.project.schema.inputs import Layout

# Nobody retires or is hired as a child, so a two-digit year that says so is a century out.
_YOUNGEST_MEMBER = 14
_MANY = 20  # findings in a column, from which it is the column's own
_MAY_BE_CHILDREN = ["beneficiary", "alternate_payee", "deceased", "withdrawn"]


@dataclass(frozen=True)
class Records:
    rows: pl.DataFrame  # `row_id`, `file`, `row`, and the fields that the file carries
    findings: pl.DataFrame
    headings: dict[str, str]  # each field read from a column, and that column's heading
    stated_totals: dict[str, float]  # what a totals row says, by field or `rows`
    supplied: list[Supplied]


def wanted_headings(layout: Layout) -> list[str]:
    return [
        *STANDARD_FIELDS,
        *(heading for headings in layout.columns.values() for heading in headings or ()),
        *layout.id_from,
    ]


def read_records(
    table: Table,
    layout: Layout,
    project: Project,
    as_of: date,
    row_ids: pl.Series,
    needs: Set[str] = frozenset(),
    also: Mapping[str, str] | None = None,
) -> Records:
    """`needs` are the fields to work out from others, if the file lacks them and its layout does not say.

    `also` are more fields to read, with their headings, unless the layout gives them.
    """
    columns = _find_columns(table, layout, project)
    for name, heading in (also or {}).items():
        if name not in (*columns, *layout.derive, *layout.constants):
            columns[name] = required_column(table, heading, "count")
    rows = table.cells.select(row_id=row_ids, file=pl.lit(table.name), row="row")
    texts = {project.field(name): table.cells[column] for name, column in columns.items()}
    parsed = parse_columns(texts, layout, table.grid, as_of)
    for name, constant in layout.constants.items():
        one = parse_plain(project.field(name), pl.Series([constant]), as_of, layout)
        if one.values.has_nulls():
            cause = f"The constant `{constant}` is not a value of `{name}`."
            raise ProjectError(Problem(f"muster.yml, for {table.name}", cause, "Check its spelling."))
        parsed[name] = Parsed(one.values.new_from_index(0, rows.height))
    if layout.id_from:
        parsed["member_id"] = Parsed(joined_ids(table, layout.id_from))
    rows = rows.hstack([result.values.alias(name) for name, result in parsed.items()])
    rows = _without_child_members(rows, parsed, as_of)
    headings = {name: table.heading(column) for name, column in columns.items()}
    found = [
        finding
        for name, column in columns.items()
        for finding in _remarks(rows, name, parsed[name], table.cells[column], headings[name], table.name)
    ]
    for name, rule in layout.derive.items():
        result = _derived(rule, rows, table, as_of)
        derived = parse_plain(project.field(name), result, as_of, layout)
        rows = rows.with_columns(derived.values.alias(name))
        found.extend(_remarks(rows, name, derived, result, None, table.name))
    supplied: list[Supplied] = []
    if layout.age_column or ("birth_date" in needs and "birth_date" not in rows):
        supplied += filter(None, [birth_dates(table, layout, as_of)])
    by_default = layout.service_from_hire_date is None and "service" in needs and "service" not in rows
    if layout.service_from_hire_date and "hire_date" not in rows:
        raise DataError(Problem(table.name, "There is no `hire_date` to count service from.", "Map its column."))
    if (layout.service_from_hire_date or by_default) and {"hire_date", "status"} <= set(rows.columns):
        supplied += [service(rows, layout, as_of)] if (rows["status"] == "active").any() else []
    for each in supplied:
        if each.field in rows:
            raise DataError(
                Problem(table.name, f"It has a `{each.field}` of its own.", "Set that to null under `columns`.")
            )
        rows = rows.with_columns(each.parsed.values.alias(each.field))
        found.extend(_remarks(rows, each.field, each.parsed, each.texts, None, table.name))
    ragged = rows.filter(pl.col("row").is_in(list(table.grid.ragged)))
    message = "The row has more or fewer cells than it should, so they may be in the wrong columns. Mend it."
    found.append(findings(ragged, rule="ragged_row", message=message))
    return Records(
        rows, all_findings(found), headings, _stated_totals(table, columns, layout, project, as_of), supplied
    )


def _find_columns(table: Table, layout: Layout, project: Project) -> dict[str, str]:
    """Each field's column: the one that the layout names, or else the one headed with its own name."""
    columns: dict[str, str] = {}
    problems = Problems()
    for name, headings in layout.columns.items():
        with problems.gathered():
            if headings and name not in layout.constants:
                columns[name] = _first_present(table, name, headings)
    taken = set(columns.values())
    own_names = [*STANDARD_FIELDS, *project.field_kinds, *project.key_fields]
    own_names += [name for name in map(snake_case, table.headings) if project.field(name).kind == "money"]
    if not (layout.columns or layout.id_from):
        own_names += [name for name in map(snake_case, table.headings) if _may_be_a_field(name, table)]
    for name in dict.fromkeys(own_names):
        with problems.gathered():
            free = name not in layout.columns and name not in layout.constants
            if free and (column := table.column(name)) and column not in taken:
                columns[name] = column
                taken.add(column)
    problems.raise_any()
    return columns


def _may_be_a_field(name: str, table: Table) -> bool:
    usable = re.fullmatch(r"[a-z][a-z0-9_]*", name) and name not in RESERVED and not name.startswith("prior_")
    return bool(usable) and len(table.positions(name)) == 1


def _first_present(table: Table, name: str, headings: list[str]) -> str:
    if column := next(filter(None, map(table.column, headings)), None):
        return column
    remedy = f"Change `columns: {name}` in the layout.{heading_hint(table, headings[0])}"
    raise DataError(Problem(table.name, f"There is no column headed `{headings[0]}`.", remedy))


def heading_hint(table: Table, heading: str) -> str:
    """Only a close match is shown: in a file with no headings, the first row is a member's."""
    if len(table.headings) == 1:
        return " The file was read as one column: give its `delimiter`, its `widths` if fixed, or its `header_row`."
    others = {squash(own): own for own in table.headings if squash(own) not in map(squash, STANDARD_FIELDS)}
    near = difflib.get_close_matches(squash(heading), others, n=1, cutoff=0.7)
    return f" Is it `{others[near[0]]}`?" if near else ""


def _derived(rule: Rule, rows: pl.DataFrame, table: Table, as_of: date) -> pl.Series:
    """A column headed `Year` or `Age` is the file's own. It is text: a rule that takes a number means ours."""
    columns = {name: column for name in sorted(rule.names - set(rows.columns)) if (column := table.column(name))}
    own = [table.cells[column].alias(name) for name, column in columns.items()]
    cases = RuleContext.of(rows, as_of)
    try:
        return replace(cases, members=cases.members.with_columns(own)).evaluate(rule)
    except ProjectError:
        if not columns.keys() & set(cases.members.columns):
            raise
    return replace(cases, members=cases.members.with_columns(c for c in own if c.name not in cases.members)).evaluate(
        rule
    )


def _without_child_members(rows: pl.DataFrame, parsed: dict[str, Parsed], as_of: date) -> pl.DataFrame:
    remarks = parsed["birth_date"].remarks if "birth_date" in parsed and "status" in parsed else []
    for remark in remarks:
        if remark.rule == "assumed_century" and remark.where is not None:
            born = pl.col("birth_date")
            child = (born.dt.year() > as_of.year - _YOUNGEST_MEMBER) & ~pl.col("status").is_in(_MAY_BE_CHILDREN)
            older = pl.when(child & remark.where).then(born.dt.offset_by("-100y")).otherwise(born)
            return rows.with_columns(birth_date=older)
    return rows


def _remarks(
    rows: pl.DataFrame, name: str, parsed: Parsed, texts: pl.Series, heading: str | None, file: str
) -> Iterator[pl.DataFrame]:
    for remark in parsed.remarks:
        about = {"rule": remark.rule, "field": name, "message": remark.message, "heading": heading}
        if remark.where is None:
            yield findings(file=file, **about)
        elif remark.rule == "assumed_century" and remark.where.sum() >= max(_MANY, texts.count() / 2):
            message = f"The years have two digits in {remark.where.sum():,} records, so their centuries were assumed."
            yield findings(file=file, **about | {"message": message})
        elif remark.where.any():
            yield findings(rows.select("row_id", "file", "row", value=texts).filter(remark.where), **about)


def _stated_totals(
    table: Table, columns: dict[str, str], layout: Layout, project: Project, as_of: date
) -> dict[str, float]:
    """The sums under the amounts in the last totals row, and a count if it has just one other number."""
    with_numbers = table.trailers.filter(pl.any_horizontal(pl.exclude("row").str.contains(r"\d")))
    if with_numbers.is_empty():
        return {}
    last = with_numbers.tail(1).drop("row")
    amounts = {name: column for name, column in columns.items() if project.field(name).kind in NUMERIC}
    texts = {
        project.field(name): table.cells[column].head(1000).append(last[column]) for name, column in amounts.items()
    }
    sums = {name: parsed.values[-1] for name, parsed in parse_columns(texts, layout, table.grid, as_of).items()}
    totals = {name: total for name, total in sums.items() if total is not None}
    words = ("" if layout.widths else " ").join(cell or "" for cell in last.drop(set(amounts.values())).row(0))
    if count := re.fullmatch(r"(?i)\W*(?:t|tr\w+|total\w*|count|records?|rows)\D*([\d,]+)\D*", words):
        totals["rows"] = float(count[1].replace(",", "") or 0)
    return totals
