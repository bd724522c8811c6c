"""Asset statements and employers' figures, read from a table with a row for each year."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import TypeVar

from pydantic import ValidationError

from muster.intake.columns import parse_columns
from muster.intake.tables import read_table
from muster.project.errors import DataError, Problem, suggest
from muster.project.fields import Field, snake_case
from muster.project.model import Project
from muster.project.schema.base import Section
from muster.project.schema.funding import Statement
from muster.project.schema.gasb68 import EmployerYear, MeasurementYear
from muster.project.schema.inputs import Layout

S = TypeVar("S", bound=Section)


class _EmployerRow(EmployerYear):
    employer: str
    year: MeasurementYear


def read_statements(project: Project, name: str) -> list[Statement]:
    kinds = [Field("to", "date"), Field("interest", "share")]
    return [
        row for _, row in _rows(project, name, Statement, kinds, "Money going out is written as a positive amount.")
    ]


def read_employers(project: Project, name: str) -> dict[str, dict[int, EmployerYear]]:
    """Each employer's years."""
    kinds = [Field("employer", "text"), Field("year", "number"), Field("proportion", "share")]
    found: dict[str, dict[int, EmployerYear]] = {}
    for number, row in _rows(project, name, _EmployerRow, kinds):
        if row.year in (own := found.setdefault(row.employer, {})):
            raise DataError(Problem(f"{name}, row {number}", "The employer has that year already.", "Keep one row."))
        own[row.year] = EmployerYear(**row.model_dump(exclude={"employer", "year"}, exclude_none=True))
    return found


def _rows(
    project: Project, name: str, model: type[S], kinds: Sequence[Field], hint: str = ""
) -> Iterator[tuple[int, S]]:
    """The model's keys are the headings. Any that is not among the `kinds` is money."""
    keys, fields = list(model.model_fields), {field.name: field for field in kinds}
    table = read_table(project.path(name), name, Layout(), keys)
    for heading in (heading for heading in table.headings if heading and snake_case(heading) not in (*keys, "note")):
        raise DataError(Problem(name, f"`{heading}` is not an item of this table.", suggest(snake_case(heading), keys)))
    texts = {fields.get(key, Field(key, "money")): table.cells[column] for key in keys if (column := table.column(key))}
    parsed = parse_columns(texts, Layout(), table.grid, date.today())
    for position, row in enumerate(table.cells["row"]):
        faults = [
            f"`{key}`: {r.message}"
            for key, p in parsed.items()
            for r in p.remarks
            if r.where is not None and r.where[position]
        ]
        faults += ["The row has too many or too few cells."] * (row in table.grid.ragged)
        try:
            found = model.model_validate(
                {k: p.values[position] for k, p in parsed.items() if p.values[position] is not None}
            )
        except ValidationError as error:
            faults += [f"`{fault['loc'][0]}`: {fault['msg']}. {hint}".strip() for fault in error.errors()]
        if faults:
            raise DataError(Problem(f"{name}, row {row}", faults[0]))
        yield row, found
