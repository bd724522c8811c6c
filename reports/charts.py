"""Charts, as SVG that needs no script and no font but the reader's own."""

from collections.abc import Mapping, Sequence
from itertools import cycle

from muster.reports.exhibits import Chart
from muster.reports.plot import Plot, Scale, Values

NAVY, ORANGE, GREEN, GRAY = "#1f3a5f", "#c8641e", "#2e7d5b", "#d9dee5"
PALETTE = (NAVY, "#7fa3cc", ORANGE, GREEN, "#8d6cab", "#b9a13a", "#7a7a7a")
_LETTERS_ACROSS = 86
_LINE_COLORS, _DASHES = (NAVY, ORANGE, GREEN, *PALETTE[4:]), ("", "5.5 2.4", "1.5 2.5", "9 2.4 1.5 2.4")


def short_number(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:,.4g}{suffix}"
    return f"{value:,.4g}"


def short_percent(value: float) -> str:
    return f"{round(value * 100, 6):g}%"


def rates_chart(
    title: str,
    axis: str,
    bands: Sequence[str],
    exposure: Values,
    observed: Values,
    interval: tuple[Values, Values] | None,
    lines: Mapping[str, Values],
    notes: Sequence[str] = (),
    *,
    logarithmic: bool = False,
) -> Chart:
    """Observed rates against assumed ones, over bars of exposure. A logarithmic scale has no place for a rate of 0."""
    places, rates = range(len(bands)), [value or 0 for values in (observed, *lines.values()) for value in values]
    # A thin cell's interval can reach 100%, and would flatten everything else.
    reach = [min(value or 0, 1.5 * max(rates) or 1) for value in (interval[1] if interval else ())]
    every = len(bands) * (max(map(len, bands), default=0) + 2) // _LETTERS_ACROSS + 1
    ticks, lives = list(enumerate(bands))[::every], Scale.covering(exposure, short_number)
    scale = Scale.covering(rates + reach, short_percent)
    if logarithmic:
        scale = Scale.logarithmic([*rates, *(interval[1] if interval else ())], short_percent)
        observed, lines = _above_zero(observed), {name: _above_zero(values) for name, values in lines.items()}
        notes = [*notes, "The scale is logarithmic, so a band with no events has no dot."]
    plot = Plot(Scale(-0.7, len(bands) - 0.3, ticks), scale, axis, lives)
    bars = [(place - 0.4, place + 0.4, 0.0, value or 0) for place, value in enumerate(exposure)]
    plot.boxes(bars, GRAY, "Exposure (right)", on=lives)
    if interval:
        plot.spans(places, *interval, PALETTE[1])
    for (name, values), color, dashes in zip(lines.items(), cycle(_LINE_COLORS[1:]), cycle(_DASHES)):
        plot.line(places, values, color, dashes, name)
    plot.dots(places, observed, NAVY, "Observed")
    return Chart(title, plot.svg(), notes)


def _above_zero(values: Values) -> Values:
    return [value or None for value in values]


def stacked_chart(title: str, years: Sequence[int], series: Mapping[str, Values], notes: Sequence[str] = ()) -> Chart:
    totals = [sum(value or 0 for value in values) for values in zip(*series.values(), strict=True)]
    plot = Plot(_years([years[0] - 0.5, years[-1] + 0.5]), Scale.covering(totals, short_number))
    base = [0.0] * len(years)
    for (name, values), color in zip(series.items(), cycle(PALETTE)):
        if any(values):
            top = [below + (value or 0) for below, value in zip(base, values, strict=True)]
            plot.boxes([(y - 0.5, y + 0.5, a, b) for y, a, b in zip(years, base, top, strict=True)], color, name)
            base = top
    return Chart(title, plot.svg(), notes)


def columns_chart(title: str, years: Sequence[int], series: Mapping[str, Values]) -> Chart:
    """Each year's amounts side by side."""
    scale = Scale.covering([value for values in series.values() for value in values], short_number)
    plot, width = Plot(_years([years[0] - 0.5, years[-1] + 0.5]), scale, has_grid=True), 0.8 / len(series)
    for place, ((name, values), color) in enumerate(zip(series.items(), cycle(PALETTE))):
        lefts = [year - 0.4 + place * width for year in years]
        plot.boxes([(x, x + width, 0, value or 0) for x, value in zip(lefts, values, strict=True)], color, name)
    return Chart(title, plot.svg())


def lines_chart(title: str, years: Sequence[int], series: Mapping[str, Values], *, percent: bool) -> Chart:
    scale = Scale.covering(
        [v for values in series.values() for v in values], short_percent if percent else short_number
    )
    plot = Plot(_years(years), scale, has_grid=True)
    for (name, values), color, dashes in zip(series.items(), cycle(_LINE_COLORS), cycle(_DASHES)):
        plot.line(years, values, color, dashes, name)
    return Chart(title, plot.svg())


def fan_chart(title: str, years: Sequence[int], percentiles: Sequence[Values], *, percent: bool) -> Chart:
    """The 5th, 25th, 50th, 75th and 95th."""
    scale = Scale.covering([v for values in percentiles for v in values], short_percent if percent else short_number)
    plot, (lowest, low, median, high, highest) = Plot(_years(years), scale, has_grid=True), percentiles
    plot.band(years, lowest, highest, "#d3e0ef", "Nine paths in ten")
    plot.band(years, low, high, PALETTE[1], "Half the paths")
    plot.line(years, median, NAVY, "", "Median")
    return Chart(title, plot.svg())


def bars_chart(title: str, amounts: Mapping[str, float]) -> Chart:
    names = Scale(0.4 - len(amounts), 0.6, [(-place, name) for place, name in enumerate(amounts)])
    plot = Plot(
        Scale.covering(list(amounts.values()), short_number), names, height=30 + 12 * len(amounts), left=219, top=2
    )
    for place, amount in enumerate(amounts.values()):
        plot.boxes([(0, amount, -place - 0.4, 0.4 - place)], ORANGE if amount > 0 else NAVY)
    plot.spans([0], [names.low], [names.high], "#8a929c")
    return Chart(title, plot.svg())


def _years(years: Values) -> Scale:
    return Scale.covering(years, "{:.0f}".format, whole=True)
