"""Each cell's members and their total amount, checked against the table's own margins."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from muster.intake.printed.figures import Figure, Key, Measure
from muster.project.errors import DataError, Problem

Place = tuple[Key, Key]  # an age and a column
Printed = Mapping[Place, Mapping[Measure, Figure]]
_MEND = "Check the figures against the report."


@dataclass(frozen=True)
class Cell:
    age: Key
    across: Key
    row: int
    members: float
    amount: float | None = None
    doubt: float = 0.0  # by how much rounding may have moved the amount


def cells_of(figures: Iterable[Figure], file: str) -> list[Cell]:
    """Those with members. One that has no amount gets an even share of what its row's or column's total leaves."""
    printed = _by_place(figures, file)
    has_columns = any(across is not None for _, across in printed)
    margins = [(age, across) for age, across in printed if age is None or (has_columns and across is None)]
    cells = [_cell(place, found, file) for place, found in printed.items() if place not in margins]
    cells = [cell for cell in cells if cell.members]
    margins.sort(key=lambda place: (place[0] is None, place[1] is None))
    kept: set[Place] = set()  # the cells that add up to a total exactly
    for place in margins:
        within = [cell for cell in cells if place[0] in (None, cell.age) and place[1] in (None, cell.across)]
        changed = dict(zip(within, _as_in_margin(within, printed[place], kept, file), strict=True))
        cells = [changed.get(cell, cell) for cell in cells]
        kept |= {(cell.age, cell.across) for cell in within if "total" in printed[place]}
    return cells


def _by_place(figures: Iterable[Figure], file: str) -> Printed:
    printed: dict[Place, dict[Measure, Figure]] = {}
    for figure in figures:
        earlier = printed.setdefault((figure.age, figure.across), {}).setdefault(figure.measure, figure)
        if earlier is not figure:
            cause = f"It gives a {figure.measure} that row {earlier.row} has given already."
            remedy = "Label each line or column `Number`, `Total pay` or `Average pay`."
            raise DataError(Problem(f"{file}, row {figure.row}", cause, remedy))
    return printed


def _amount(found: Mapping[Measure, Figure], members: float) -> tuple[float | None, float]:
    if total := found.get("total"):
        return total.value, total.unit
    average = found.get("average")
    return (average.value * members, average.unit * members) if average else (None, 0.0)


def _cell(place: Place, found: Mapping[Measure, Figure], file: str) -> Cell:
    members, row = found["count"].value if "count" in found else 0.0, min(figure.row for figure in found.values())
    amount, doubt = _amount(found, members)
    if not members and any(figure.value for figure in found.values()):
        raise DataError(Problem(f"{file}, row {row}", "A cell has an amount, but no members.", _MEND))
    if amount and (average := found.get("average")) and abs(average.value * members - amount) > doubt + members:
        raise DataError(Problem(f"{file}, row {average.row}", "An average is not its total over its count.", _MEND))
    return Cell(*place, row, members, amount, doubt)


def _as_in_margin(
    cells: Sequence[Cell], found: Mapping[Measure, Figure], kept: set[Place], file: str
) -> Iterator[Cell]:
    members = sum(cell.members for cell in cells)
    if (count := found.get("count")) and abs(count.value - members) > 1e-6:
        cause = f"A total gives {count.value:,.10g} members, but its cells add up to {members:,.10g}."
        raise DataError(Problem(f"{file}, row {count.row}", cause, _MEND))
    stated, doubt = _amount(found, members)
    if stated is None:
        return iter(cells)
    known, lacking = sum(cell.amount or 0 for cell in cells), sum(c.members for c in cells if c.amount is None)
    doubt += sum(cell.doubt for cell in cells)
    if known - stated > doubt or (stated - known > doubt and not lacking):
        cause = "A total or an average does not agree with the amounts in its cells."
        raise DataError(Problem(f"{file}, row {(found.get('total') or found['average']).row}", cause, _MEND))
    if lacking:
        each = max(stated - known, 0) / lacking
        return (
            replace(cell, amount=each * cell.members, doubt=doubt) if cell.amount is None else cell for cell in cells
        )
    # Averages are printed rounded, so a total is the better figure.
    is_better = "total" in found and known and not any((cell.age, cell.across) in kept for cell in cells)
    return (replace(cell, amount=(cell.amount or 0) * stated / known) if is_better else cell for cell in cells)
