"""One study's charts and tables, and the standard mortality tables that fit it best."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from muster.reports.charts import rates_chart
from muster.reports.exhibits import Block, Exhibit, Style, interval_in_words, words
from muster.sql.reader import Results

_MOST_CHARTS = 4  # for one study
WEIGHTS = {"count": "headcount", "amount": "amount", "liability": "liability"}


def study_tables(
    study: dict[str, Any], bands: pl.DataFrame, totals: pl.DataFrame, main: str, level: str
) -> Iterator[Block]:
    weight = WEIGHTS[study["weighted_by"]]
    axis = words(study["axis"]) + (" at the end of the year" if study["at_year_end"] else "")
    sets = [main, *(name for name in bands["assumptions"].unique().sort() if name != main)]
    ours = totals.filter(assumptions=main)
    size: Style = "count" if weight == "headcount" else "money"
    columns: list[tuple[str, Style]] = [
        ("Exposure", size),
        ("Actual", size),
        ("Expected", "one" if size == "count" else size),
    ]
    columns += [
        ("Observed rate", "percent2"),
        (f"{level} interval", "percent"),
        ("Assumed rate", "percent2"),
        ("A/E", "percent"),
    ]

    def figures(row: dict[str, Any]) -> tuple[Any, ...]:
        interval = interval_in_words(row["rate_low"], row["rate_high"], "percent2")
        return (
            row["exposure"],
            row["actual"],
            row["expected"],
            row["observed_rate"],
            interval,
            row["assumed_rate"],
            row["actual_to_expected"],
        )

    series = ours.drop_nulls("series").sort("exposure", descending=True)
    if series.height > 1:
        rows = [
            (words(row["series"] or "All"), *figures(row)) for row in ours.sort("series", nulls_last=True).to_dicts()
        ]
        yield Exhibit(f"{study['study']}, weighted by {weight}", [("", "text"), *columns], rows, totals=[-1])
    for position, total in enumerate(series.to_dicts()):
        title = study["study"] + (f", {total['series']}" if series.height > 1 else "")
        cells = bands.filter(series=total["series"], assumptions=main)
        rates = {
            name: dict(bands.filter(series=total["series"], assumptions=name).select("band", "assumed_rate").rows())
            for name in sets
        }
        fit = f"r² is {total['r_squared']:.2f}. " if total["r_squared"] is not None else ""
        note = (
            f"Weighted by {weight}. The upright lines are {level} intervals. "
            f"{fit}The {main} rate is inside the {level} interval in {total['share_inside']:.0%} of cells."
        )
        if position < _MOST_CHARTS:
            lines = {words(name): [by_band.get(band) for band in cells["band"]] for name, by_band in rates.items()}
            interval = (cells["rate_low"].to_list(), cells["rate_high"].to_list())
            yield rates_chart(
                f"{title}: observed and assumed rates",
                axis,
                cells["band"].to_list(),
                cells["exposure"].to_list(),
                cells["observed_rate"].to_list(),
                interval,
                lines,
                [note],
            )
        rows = [
            (row["band"], *figures(row), *(rates[name].get(row["band"]) for name in sets[1:]))
            for row in cells.to_dicts()
        ]
        rows.append(("Total", *figures(total), *(None for _ in sets[1:])))
        more: list[tuple[str, Style]] = [(f"{words(name)} rate", "percent2") for name in sets[1:]]
        yield Exhibit(f"{title}: the table", [(axis, "text"), *columns, *more], rows, [note], totals=[-1], folded=True)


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
