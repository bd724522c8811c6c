"""Charts, as SVG that needs no script and no font but the reader's own."""

import io
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from hashlib import sha256
from itertools import cycle

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from muster.reports.exhibits import Chart

NAVY, ORANGE, GREEN, GRAY = "#1f3a5f", "#c8641e", "#2e7d5b", "#d9dee5"
PALETTE = (NAVY, "#7fa3cc", ORANGE, GREEN, "#8d6cab", "#b9a13a", "#7a7a7a")
_LINE_COLORS, _DASHES = (NAVY, ORANGE, GREEN, *PALETTE[4:]), ("-", "--", ":", "-.")
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "muster",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a929c",
    "legend.frameon": False,
}

Values = Sequence[float | None]


class Canvas:
    def __init__(self, height: float) -> None:
        self.figure = Figure(figsize=(7.6, height))
        self.figure.subplots_adjust(left=0.095, right=0.91, top=1 - 0.34 / height, bottom=0.5 / height)
        self.axes: Axes = self.figure.add_subplot()

    def chart(self, title: str, notes: Sequence[str] = ()) -> Chart:
        handles = [pair for axes in self.figure.axes for pair in zip(*axes.get_legend_handles_labels(), strict=True)]
        if len(handles) > 1:
            self.figure.legend(
                *zip(*handles, strict=True), loc="upper left", ncols=len(handles), bbox_to_anchor=(0.08, 1.01)
            )
        buffer = io.StringIO()
        self.figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
        svg = buffer.getvalue()
        svg = re.sub(r' xmlns(:\w+)?="[^"]*"| (width|height)="[\d.]+pt"', "", svg[svg.index("<svg") :])
        svg = re.sub(r"<style.*?</style>|font-family: [^;\"]*;?| ?'DejaVu Sans'[^;\"]*", "", svg, flags=re.DOTALL)
        # Several charts share one page, so their ids must differ.
        prefix = "c" + sha256(svg.encode()).hexdigest()[:6]
        return Chart(title, re.sub(r'(\bid="|url\(#|href="#)', rf"\g<1>{prefix}", svg), notes)


@contextmanager
def canvas(height: float = 2.5) -> Iterator[Canvas]:
    # The reader's browser draws the text, so glyphs that matplotlib's font lacks do not matter.
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):  # type: ignore[arg-type]
        yield Canvas(height)


def short_number(value: float, position: object = None) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:,.4g}{suffix}"
    return f"{value:,.4g}"


def short_percent(value: float, position: object = None) -> str:
    return f"{round(value * 100, 6):g}%"


def _gaps(values: Values) -> list[float]:
    return [float("nan") if value is None else value for value in values]


def rates_chart(
    title: str,
    axis: str,
    bands: Sequence[str],
    exposure: Values,
    observed: Values,
    interval: tuple[Values, Values] | None,
    lines: Mapping[str, Values],
    notes: Sequence[str] = (),
) -> Chart:
    """Observed rates against assumed ones, over bars of exposure."""
    with canvas() as drawing:
        behind, places = drawing.axes, range(len(bands))
        # One outline for all the bars is far quicker to draw than a shape for each.
        edges = [place + side for place in places for side in (-0.4, 0.4)]
        heights = [height for value in exposure for height in (value or 0, 0)][:-1]
        behind.stairs(heights, edges, fill=True, color=GRAY, label="Exposure (right)")
        front = behind.twinx()
        behind.yaxis.tick_right()
        behind.yaxis.set_major_formatter(FuncFormatter(short_number))
        front.yaxis.tick_left()
        front.yaxis.set_major_formatter(FuncFormatter(short_percent))
        for (name, rates), color, dashes in zip(
            lines.items(), (ORANGE, GREEN, *PALETTE[4:]), ("-", "--", ":", "-.", ":"), strict=False
        ):
            front.plot(
                places,
                _gaps(rates),
                color=color,
                linestyle=dashes,
                marker="_" if len(bands) < 2 else "",
                label=name,
            )
        if interval:
            front.vlines(places, _gaps(interval[0]), _gaps(interval[1]), color=PALETTE[1], linewidth=1, zorder=1)
        front.plot(places, _gaps(observed), "o", color=NAVY, markersize=4, label="Observed", clip_on=False)
        # A thin cell's interval can reach 100%, and would flatten everything else.
        highest = max(value or 0 for values in (observed, *lines.values()) for value in values)
        front.set_ylim(min(0, *(value or 0 for value in observed)), min(front.get_ylim()[1], 1.5 * highest or 1))
        step = len(bands) // 16 + 1
        behind.set_xticks(places[::step], bands[::step])
        behind.set_xlabel(axis)
        return drawing.chart(title, notes)


def stacked_chart(title: str, years: Sequence[int], series: Mapping[str, Values], notes: Sequence[str] = ()) -> Chart:
    with canvas() as drawing:
        edges = [year - 0.5 for year in (*years, years[-1] + 1)]
        base = [0.0] * len(years)
        for (name, values), color in zip(series.items(), PALETTE, strict=False):
            if not any(values):
                continue
            top = [below + (value or 0) for below, value in zip(base, values, strict=True)]
            drawing.axes.stairs(top, edges, baseline=base, fill=True, color=color, label=name)
            base = top
        drawing.axes.set_ylim(bottom=0)
        drawing.axes.yaxis.set_major_formatter(FuncFormatter(short_number))
        drawing.axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return drawing.chart(title, notes)


def lines_chart(title: str, years: Sequence[int], series: Mapping[str, Values], *, percent: bool) -> Chart:
    with canvas() as drawing:
        for (name, values), color, dashes in zip(series.items(), cycle(_LINE_COLORS), cycle(_DASHES)):
            drawing.axes.plot(years, _gaps(values), color=color, linestyle=dashes, label=name)
        drawing.axes.set_ylim(bottom=0)
        drawing.axes.grid(axis="y", color=GRAY)
        drawing.axes.yaxis.set_major_formatter(FuncFormatter(short_percent if percent else short_number))
        drawing.axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 5, 10]))
        return drawing.chart(title)


def bars_chart(title: str, amounts: Mapping[str, float]) -> Chart:
    with canvas(0.7 + 0.16 * len(amounts)) as drawing:
        drawing.figure.subplots_adjust(left=0.4, top=0.99)
        drawing.axes.barh(
            list(amounts), list(amounts.values()), color=[ORANGE if a > 0 else NAVY for a in amounts.values()]
        )
        drawing.axes.invert_yaxis()
        drawing.axes.axvline(0, color="#8a929c", linewidth=0.8)
        drawing.axes.xaxis.set_major_formatter(FuncFormatter(short_number))
        return drawing.chart(title)
