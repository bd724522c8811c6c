"""One study's charts and tables, and the standard mortality tables that fit it best."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from muster.reports.charts import rates_chart
from muster.reports.exhibits import Block, Chart, Exhibit, Style, interval_in_words, words
from muster.sql.reader import Results

_MOST_CHARTS = 4  # for one study
_SEXES = {"M": "men", "F": "women"}
WEIGHTS = {"count": "headcount", "amount": "amount", "liability": "liability"}


@dataclass(frozen=True)
class Presentation:
    """What the charts and tables of one study have in common."""

    axis: str
    weight: str
    main: str  # the assumptions
    level: str  # of the intervals
    is_rare: bool  # its rates are those of death or disability, which span powers of ten

    @property
    def columns(self) -> list[tuple[str, Style]]:
        size: Style = "count" if self.weight == "headcount" else "money"
        return [
            ("Exposure", size),
            ("Actual", size),
            ("Expected", "one" if size == "count" else size),
            ("Observed rate", self.rate_style),
            (f"{self.level} interval", "percent"),
            ("Assumed rate", self.rate_style),
            ("A/E", "percent"),
        ]

    @property
    def rate_style(self) -> Style:
        return "rate" if self.is_rare else "percent2"

    def figures(self, row: Mapping[str, Any]) -> tuple[Any, ...]:
        interval = interval_in_words(row["rate_low"], row["rate_high"], self.rate_style)
        counts = (row[name] for name in ("exposure", "actual", "expected", "observed_rate"))
        return *counts, interval, row["assumed_rate"], row["actual_to_expected"]

    def chart(self, title: str, bands: pl.DataFrame, note: str = "") -> Chart:
        """`bands` are one series', in order, on every set of assumptions."""
        cells = bands.filter(assumptions=self.main)
        return rates_chart(
            f"{title} – observed and assumed rates",
            self.axis,
            cells["band"].to_list(),
            cells["exposure"].to_list(),
            cells["observed_rate"].to_list(),
            (cells["rate_low"].to_list(), cells["rate_high"].to_list()),
            {words(name): [own.get(band) for band in cells["band"]] for name, own in self._rates(bands).items()},
            [f"Weighted by {self.weight}. The upright lines are {self.level} intervals. {note}".strip()],
            logarithmic=self.is_rare,
        )

    def table(self, title: str, bands: pl.DataFrame, totals: pl.DataFrame | None, *, folded: bool = False) -> Exhibit:
        others = {name: own for name, own in self._rates(bands).items() if name != self.main}
        rows = [
            (row["band"], *self.figures(row), *(own.get(row["band"]) for own in others.values()))
            for row in bands.filter(assumptions=self.main).to_dicts()
        ]
        if totals is not None:
            whole = {row["assumptions"]: row for row in totals.to_dicts()}
            rows.append(("Total", *self.figures(whole[self.main]), *(whole[name]["assumed_rate"] for name in others)))
        more: list[tuple[str, Style]] = [(f"{words(name)} rate", self.rate_style) for name in others]
        columns: list[tuple[str, Style]] = [(self.axis, "text"), *self.columns, *more]
        return Exhibit(title, columns, rows, totals=[-1] * (totals is not None), folded=folded)

    def _rates(self, bands: pl.DataFrame) -> dict[str, dict[str, float]]:
        sets = dict.fromkeys([self.main, *bands["assumptions"].unique().sort()])
        return {name: dict(bands.filter(assumptions=name).select("band", "assumed_rate").rows()) for name in sets}


def presentation(study: Mapping[str, Any], main: str, level: str) -> Presentation:
    """`study` is a row of `report.studies`."""
    axis = words(study["axis"]) + (" at the end of the year" if study["at_year_end"] else "")
    return Presentation(axis, WEIGHTS[study["weighted_by"]], main, level, study["decrement"] in ("death", "disability"))


def study_tables(
    name: str, shown: Presentation, bands: pl.DataFrame, totals: pl.DataFrame, age_bands: pl.DataFrame
) -> Iterator[Block]:
    """Where there are `age_bands`, they are charted, and the single ages are detail."""
    ours = totals.filter(assumptions=shown.main)
    series = ours.drop_nulls("series").sort("exposure", descending=True)
    if series.height > 1:
        rows = [
            (words(row["series"] or "All"), *shown.figures(row))
            for row in ours.sort("series", nulls_last=True).to_dicts()
        ]
        yield Exhibit(f"{name}, weighted by {shown.weight}", [("", "text"), *shown.columns], rows, totals=[-1])
    for position, ((within, sex), own) in enumerate(age_bands.partition_by("series", "sex", as_dict=True).items()):
        parts = (part for part in str(within).split("; ") if part != "all" and not part.startswith("sex: "))
        title = ", ".join([name, *parts, _SEXES.get(sex, "sex not given")])
        if position < _MOST_CHARTS and own["band"].n_unique() > 1:
            yield shown.chart(title, own)
        yield shown.table(title, own, None)
    for position, total in enumerate(series.to_dicts()):
        title = name + (f", {total['series']}" if series.height > 1 else "")
        own, sums = bands.filter(series=total["series"]), totals.filter(series=total["series"])
        if age_bands.height:
            yield shown.table(f"{title}, by single age", own, sums, folded=True)
            continue
        fit = f"r² is {total['r_squared']:.2f}. " if total["r_squared"] is not None else ""
        inside = f"The {shown.main} rate is inside the {shown.level} interval in {total['share_inside']:.0%} of cells."
        if position < _MOST_CHARTS:
            yield shown.chart(title, own, f"{fit}{inside}")
        yield shown.table(title, own, sums, folded=position >= _MOST_CHARTS)


def mortality_fits(results: Results, study: str) -> Iterator[Block]:
    fits = results.frame(
        "select * from report.mortality_fits where study = $study order by fitted_to, rank", study=study
    )
    for (name,), rows in fits.partition_by("fitted_to", as_dict=True).items():
        yield Exhibit(
            f"Standard tables that fit best: {name[0].lower()}{name[1:]}",
            [
                ("Rank", "count"),
                ("Table", "text"),
                ("A/E", "percent"),
                ("Multiplier", "percent"),
                ("Or years set forward", "count"),
                ("Deviance", "one"),
            ],
            rows.select("rank", "table_name", "actual_to_expected", "multiplier", "set_forward", "deviance").rows(),
            [
                "The multiplier is weighted by credibility. "
                "Less deviance is a better fit; a gap under 4 or so could be chance."
            ],
        )
