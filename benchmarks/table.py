"""The table of results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from benchmarks.harness import Measured

GB = 10**9
_HEADINGS = ("Work", "Against", "Muster, s", "Other, s", "Ratio", "Muster, GB", "Other, GB", "Target", "Result")


@dataclass(frozen=True)
class Row:
    work: str
    against: str
    ours: Measured | None
    theirs: Measured | None
    ratio: str = ""
    target: str = ""
    met: bool | None = None

    def cells(self) -> list[str]:
        sides = (self.ours, self.theirs)
        seconds = [f"{side.seconds:,.2f}" if side else "" for side in sides]
        peaks = [f"{side.peak / GB:.2f}" if side and side.peak else "" for side in sides]
        result = {True: "met", False: "**missed**", None: ""}[self.met]
        return [self.work, self.against, *seconds, self.ratio, *peaks, self.target, result]


def faster(work: str, against: str, ours: Measured, theirs: Measured, times: float) -> Row:
    """A row whose target is to be so many times as fast."""
    ratio = theirs.seconds / ours.seconds
    return Row(work, against, ours, theirs, f"{ratio:,.2f}× as fast", f"{times:g}× as fast", ratio >= times)


def slower(work: str, against: str, ours: Measured, theirs: Measured, most: float | None = None) -> Row:
    """A row whose target, if it has one, is to take at most so many times as long."""
    ratio = ours.seconds / theirs.seconds
    row = Row(work, against, ours, theirs, f"{ratio:.2f}× the time")
    return row if most is None else replace(row, target=f"{most:g}× the time", met=ratio <= most)


def markdown(rows: Sequence[Row]) -> str:
    """The table, and under it where Muster's time went."""
    lines = [f"| {' | '.join(cells)} |" for cells in (_HEADINGS, ["---"] * len(_HEADINGS), *map(Row.cells, rows))]
    parts = {id(row.ours): (row.work, row.ours.parts) for row in reversed(rows) if row.ours and len(row.ours.parts) > 1}
    notes = [
        f"- {work}: {'; '.join(f'{name} {seconds:.2f} s' for name, seconds in times.items())}."
        for work, times in reversed(parts.values())
    ]
    return "\n".join([*lines, "", *notes])
