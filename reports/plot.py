"""Axes and marks, placed on a small SVG. A plotting library would take longer to load than a small plan to value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import groupby

import jinja2

WIDTH = 547
_LETTER = 5.0  # wide, on average

Values = Sequence[float | None]
Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    ticks: Ticks = ()
    is_log: bool = False

    @classmethod
    def logarithmic(cls, values: Values, label: Callable[[float], str]) -> "Scale":
        """Over the values above 0, on which a steady rise by a share is a straight line."""
        given = [value for value in values if value and 0 < value < math.inf] or [0.01]
        low, high = min(given) / 1.6, max(given) * 1.3
        steps = (1,) if high / low > 3000 else (1, 3) if high / low > 100 else (1, 2, 5)
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        ticks = [tick for power in powers for step in steps if low <= (tick := step * 10.0**power) <= high]
        return cls(low, high, [(tick, label(tick)) for tick in ticks or given[:1]], is_log=True)

    @classmethod
    def covering(cls, values: Values, label: Callable[[float], str], *, whole: bool = False) -> "Scale":
        """From 0 to the values, with round ticks; or, if `whole`, over the values alone, which are years."""
        given = [value for value in values if value is not None and math.isfinite(value)] + [0.0] * (not whole)
        low, high = min(given), max(given)
        high = high if high > low else low + 1
        size = 10.0 ** math.floor(math.log10((high - low) / 6))
        multiples = (1, 5, 10) if whole else (1, 2, 2.5, 5, 10)
        step = max(next(size * n for n in multiples if (high - low) / (size * n) <= 6 + 4 * whole), whole)
        ticks = [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
        room = 0 if whole else 0.05 * (high - low)
        return cls(low - room * (low < 0), high + room, [(tick, label(tick)) for tick in ticks])

    def share(self, value: float) -> float:
        """Of the way along; a value beyond the scale stops at its end."""
        if self.is_log:
            return min(math.log(max(value, self.low) / self.low) / math.log(self.high / self.low), 1)
        return min(max((value - self.low) / (self.high - self.low), 0), 1)


@dataclass(frozen=True)
class Mark:
    path: str
    color: str
    width: float = 0  # of its line; with none it is filled
    dashes: str = ""


@dataclass
class Plot:
    x: Scale
    y: Scale
    x_title: str = ""
    y_right: Scale | None = None
    has_grid: bool = False
    height: float = 180
    left: float = 52
    right: float = WIDTH - 49
    top: float = 24
    marks: list[Mark] = field(default_factory=list)
    legend: list[tuple[str, Mark]] = field(default_factory=list)

    @property
    def bottom(self) -> float:
        return self.height - (36 if self.x_title else 22)

    def across(self, x: float) -> float:
        return round(self.left + self.x.share(x) * (self.right - self.left), 1)

    def up(self, y: float, scale: Scale | None = None) -> float:
        return round(self.bottom - (scale or self.y).share(y) * (self.bottom - self.top), 1)

    def line(self, xs: Sequence[float], ys: Values, color: str, dashes: str = "", name: str = "") -> None:
        """It breaks where there is no value, and a lone value is a dash."""
        path = ""
        for is_given, points in groupby(zip(xs, ys, strict=True), lambda point: point[1] is not None):
            places = [f"{self.across(x)} {self.up(y or 0)}" for x, y in points] * is_given
            path += f"M{'L'.join(places)}" + "m-3 0h6" * (len(places) == 1) if places else ""
        self._add(Mark(path, color, 1.5, dashes), name, "M0 0h18")

    def dots(self, xs: Sequence[float], ys: Values, color: str, name: str = "") -> None:
        dot = "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0"
        places = (f"M{self.across(x)} {self.up(y)}{dot}" for x, y in zip(xs, ys, strict=True) if y is not None)
        self._add(Mark("".join(places), color), name, f"M9 0{dot}")

    def spans(self, xs: Sequence[float], lows: Values, highs: Values, color: str) -> None:
        ends = ((x, a, b) for x, a, b in zip(xs, lows, highs, strict=True) if a is not None and b is not None)
        self._add(Mark("".join(f"M{self.across(x)} {self.up(a)}V{self.up(b)}" for x, a, b in ends), color, 1))

    def boxes(
        self, corners: Sequence[tuple[float, float, float, float]], color: str, name: str = "", on: Scale | None = None
    ) -> None:
        """Each is its left, right, bottom and top."""
        sides = ((self.across(a), self.across(b), self.up(c, on), self.up(d, on)) for a, b, c, d in corners)
        self._add(Mark("".join(f"M{a} {c}H{b}V{d}H{a}z" for a, b, c, d in sides), color), name, "M0-3.5h18v7H0z")

    def band(self, xs: Sequence[float], lows: Values, highs: Values, color: str, name: str = "") -> None:
        outline = [*zip(xs, highs, strict=True), *reversed(list(zip(xs, lows, strict=True)))]
        path = "L".join(f"{self.across(x)} {self.up(y or 0)}" for x, y in outline)
        self._add(Mark(f"M{path}z", color), name, "M0-3.5h18v7H0z")

    def svg(self) -> str:
        """The legend goes above, on as many lines as it needs."""
        entries, x, row = list[tuple[str, Mark, float, int]](), self.left, 0
        for name, mark in self.legend if len(self.legend) > 1 else ():
            if x + (width := 38 + _LETTER * len(name)) > WIDTH and entries:
                x, row = self.left, row + 1
            entries.append((name, mark, x, row))
            x += width
        return _template().render(plot=self, legend=entries, more_rows=row, width=WIDTH)

    def _add(self, mark: Mark, name: str = "", sample: str = "") -> None:
        self.marks.append(mark)
        self.legend += [(name, Mark(sample, mark.color, mark.width, mark.dashes))] * bool(name)


@cache
def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader("muster.reports")
    return jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True).get_template(
        "plot.svg"
    )
