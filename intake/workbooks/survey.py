"""What must be known of a workbook beside its values, and before they are loaded. Rows count from 1, columns from 0."""

from dataclasses import dataclass, field
from typing import Literal

Place = tuple[int, int]  # row and column

# A sheet is loaded as one rectangle, so a cell far from the rest takes memory for all that lies between.
_ROOMY, _SPARSEST = 2_000_000, 50


@dataclass
class Sheet:
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # first and last cell
    no_value: list[Place] = field(default_factory=list)  # errors, and formulas whose result was not stored
    percents: set[Place] | None = None  # cells shown as percentages, where that is known
    stray: Place | None = None


@dataclass(frozen=True)
class Contents:
    hidden: dict[str, bool]  # each worksheet, by title; chart sheets are left out
    date_system: Literal[1900, 1904] = 1900


def is_sparse(rows: int, columns: int, cells: int) -> bool:
    return rows * columns > max(_ROOMY, _SPARSEST * cells)


def stray_cell(cells: list[Place]) -> Place | None:
    """The farthest cell, if the sheet is mostly empty space."""
    rows, columns = max((row for row, _ in cells), default=0), max((column + 1 for _, column in cells), default=0)
    return max(cells, key=lambda at: at[0] * (at[1] + 1)) if is_sparse(rows, columns, len(cells)) else None


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)
