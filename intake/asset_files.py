"""Asset statements, read from a table with a row for each year."""

from datetime import date

from pydantic import ValidationError

from muster.intake.columns import parse_columns
from muster.intake.tables import read_table
from muster.project.errors import DataError, Problem, suggest
from muster.project.fields import Field, snake_case
from muster.project.model import Project
from muster.project.schema.funding import Statement
from muster.project.schema.inputs import Layout


def read_statements(project: Project, name: str) -> list[Statement]:
    keys = list(Statement.model_fields)
    table = read_table(project.path(name), name, Layout(), keys)
    for heading in (heading for heading in table.headings if heading and snake_case(heading) not in (*keys, "note")):
        raise DataError(
            Problem(name, f"`{heading}` is not an item of a statement.", suggest(snake_case(heading), keys))
        )
    kinds = {"to": Field("to", "date"), "interest": Field("interest", "share")}
    texts = {kinds.get(key, Field(key, "money")): table.cells[column] for key in keys if (column := table.column(key))}
    parsed = parse_columns(texts, Layout(), table.grid, date.today())
    statements = []
    for position, row in enumerate(table.cells["row"]):
        faults = [
            f"`{key}`: {r.message}"
            for key, p in parsed.items()
            for r in p.remarks
            if r.where is not None and r.where[position]
        ]
        faults += ["The row has too many or too few cells."] * (row in table.grid.ragged)
        try:
            statements.append(
                Statement.model_validate(
                    {k: p.values[position] for k, p in parsed.items() if p.values[position] is not None}
                )
            )
        except ValidationError as error:
            faults += [
                f"`{fault['loc'][0]}`: {fault['msg']}. Money going out is written as a positive amount."
                for fault in error.errors()
            ]
        if faults:
            raise DataError(Problem(f"{name}, row {row}", faults[0]))
    return statements
