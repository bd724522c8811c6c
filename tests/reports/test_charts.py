"""A chart puts each figure where its axes say."""

import re
from xml.etree import ElementTree

import pytest

from muster.reports.charts import bars_chart, lines_chart, rates_chart, short_number, stacked_chart
from muster.reports.plot import Scale


def labels(svg, coordinate):
    return {text.text: float(text.get(coordinate, 0)) for text in ElementTree.fromstring(svg).iter("text")}


def test_a_line_passes_through_its_years_and_values_and_breaks_at_a_gap():
    svg = lines_chart("", [2020, 2021, 2022, 2023], {"<b>": [0.2, 0.6, None, 1.0], "b": [0] * 4}, percent=True).svg
    x, y = labels(svg, "x"), labels(svg, "y")
    assert f"M{x['2020']} {y['20%']}L{x['2021']} {y['60%']}M{x['2023']} {y['100%']}m" in svg
    assert "<b>" in x and "<b>" not in svg


def test_bars_stack_and_point_the_way_of_their_sign():
    svg = stacked_chart("", [2020], {"a": [2e6], "b": [4e6]}).svg
    y = labels(svg, "y")
    assert re.findall(r'"M\S+ (\S+)H\S+V([\d.]+)H[\d.]+z"', svg) == [
        (str(y["0"]), str(y["2m"])),
        (str(y["2m"]), str(y["6m"])),
    ]
    svg = bars_chart("", {"loss": 400, "gain": -200}).svg
    x = labels(svg, "x")
    assert re.findall(r'"M(\S+) \S+?H([\d.]+)V\S+z"', svg) == [(str(x["0"]), str(x[end])) for end in ("400", "-200")]


@pytest.mark.parametrize("values", [[0], [None], [1e-7], [-3, -1], [7.3e9], [-0.02, 0.11], [float("inf"), 1]])
def test_any_values_get_a_few_ticks_that_include_zero(values):
    ticks = Scale.covering(values, short_number).ticks
    assert 3 <= len({label for _, label in ticks}) == len(ticks) <= 7 and (0, "0") in ticks
    assert rates_chart("", "Age", ["a"] * len(values), values, values, (values, values), {"x": values}).svg
