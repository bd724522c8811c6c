"""What a page of the explorer has beside a report's blocks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from muster.reports import exhibits
from muster.reports.exhibits import Cell, Exhibit


@dataclass(frozen=True)
class Link(Cell):
    address: str = ""


@dataclass(frozen=True)
class Entry(Cell):
    """A cell to type in."""

    name: str = ""
    label: str = ""


@dataclass(frozen=True)
class Control:
    """A choice among `options`, which are labels by value; or, with none, a box to type in."""

    name: str
    label: str
    value: str = ""
    options: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Filters:
    """Choices of what the page shows. They go in its address."""

    controls: Sequence[Control]


@dataclass(frozen=True)
class Listing:
    """One page of a table that may be long."""

    exhibit: Exhibit
    summary: str
    pages: Sequence[Link]


@dataclass(frozen=True)
class Form:
    """What is typed in it is posted, and so is in no address."""

    buttons: Mapping[str, str]  # labels by action
    controls: Sequence[Control] = ()
    tables: Sequence[Exhibit | Listing] = ()


Block = exhibits.Block | Filters | Listing | Form


def tables_in(blocks: Sequence[Block]) -> list[Exhibit]:
    inner = (table for block in blocks for table in (block.tables if isinstance(block, Form) else [block]))
    found = (table.exhibit if isinstance(table, Listing) else table for table in inner)
    return [table for table in found if isinstance(table, Exhibit)]
