"""Actual against expected, and what is proposed from it."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from muster.reports.charts import rates_chart
from muster.reports.exhibits import Block, Cell, Exhibit, Heading, Notice, Style, day_in_words, words
from muster.sql.reader import Results

_MOST_CHARTS = 4  # for one study
_TABLES_RANKED = 5
_WEIGHTS = {"count": "headcount", "amount": "amount", "liability": "liability"}


def blocks(results: Results) -> Iterator[Block]:
    studies = results.frame("select * from results.studies order by position")
    if studies.is_empty():
        return
    settings = results.frame("select * from experience.settings, (select assumptions from results.run)").row(
        0, named=True
    )
    main, level = settings["assumptions"], f"{settings['confidence'] * 100:g}%"
    yield (
        f"The study covers {day_in_words(settings['first_day'])} to {day_in_words(settings['last_day'])}. A/E is the "
        f"ratio of actual events to those that the assumptions expected. Where the {level} interval holds 100%, "
        "the difference could be chance. Credibility is the weight that the plan's own experience deserves."
    )
    for year, weight, reason in results.rows("select * from results.year_weights order by 1").rows:
        yield Notice(f"{year} is {f'given a weight of {weight:.0%}' if weight else 'left out'}: {reason}", "note")
    totals = results.frame("select * from results.study_totals")
    yield _overview(studies, totals.filter(pl.col("series").is_null()), main, level)
    yield from _left_out(results)
    yield from _proposal(results)
    tables = results.frame("select * from results.study_tables order by series, band_start nulls last, band")
    for study in studies.to_dicts():
        yield Heading(study["study"])
        ours = {"study": study["study"], "weighted_by": study["weighted_by"]}
        yield from _study(study, tables.filter(**ours), totals.filter(**ours), settings, level)
        yield from _ranking(results, study)
    yield from _salaries(results, main, level)
    yield from _small_assumptions(results, level)


def _interval(low: float | None, high: float | None, style: Style) -> str:
    return "–" if low is None else f"{Cell(low, style)} to {Cell(high, style)}"


def _overview(studies: pl.DataFrame, totals: pl.DataFrame, main: str, level: str) -> Exhibit:
    ratios = {
        row[:3]: row[3] for row in totals.select("study", "assumptions", "weighted_by", "actual_to_expected").rows()
    }
    weights = [weight for weight in _WEIGHTS if weight in totals["weighted_by"] and weight != "count"]
    others = [name for name in totals["assumptions"].unique(maintain_order=True) if name != main]
    counted = studies.select("study").join(
        totals.filter(assumptions=main, weighted_by="count"), on="study", maintain_order="left"
    )
    columns: list[tuple[str, Style]] = [
        ("Study", "text"),
        ("Exposure", "count"),
        ("Actual", "count"),
        ("Expected", "one"),
    ]
    columns += [("A/E", "percent"), (f"{level} interval", "percent"), ("Credibility", "percent")]
    columns += [(f"A/E by {weight}", "percent") for weight in weights] + [
        (f"A/E on {name}", "percent") for name in others
    ]
    rows = [
        (
            *(row[name] for name in ("study", "exposure", "actual", "expected", "actual_to_expected")),
            _interval(row["ae_low"], row["ae_high"], "percent"),
            row["credibility"],
            *(ratios.get((row["study"], main, weight)) for weight in weights),
            *(ratios.get((row["study"], name, "count")) for name in others),
        )
        for row in counted.to_dicts()
    ]
    return Exhibit(f"Actual to expected, by headcount, on the {main} assumptions", columns, rows)


def _left_out(results: Results) -> Iterator[Block]:
    query = (
        "select decrement, coalesce(left_out, 'counted, but inferred "
        "from a missing record'), count(*) from results.events"
    )
    if rows := results.rows(f"{query} where left_out is not null or inferred group by all order by all").rows:
        columns: list[tuple[str, Style]] = [("Event", "text"), ("Why", "text"), ("Count", "count")]
        note = "An event is not exposed when the assumption does not apply, as with a retirement before eligibility."
        yield Exhibit("Events left out or inferred", columns, [(words(d), words(why), n) for d, why, n in rows], [note])


def _proposal(results: Results) -> Iterator[Block]:
    steps = results.frame("select * from results.proposal_steps order by position")
    if steps.is_empty():
        return
    notes = ["These are mechanical proposals for the actuary to judge. The files are in the run's proposed folder."]
    columns: list[tuple[str, Style]] = [("Assumption", "text"), ("Proposal", "text")]
    if steps["aal"].has_nulls():
        yield Exhibit("Proposed assumptions", columns, steps.select("step", "description").rows()[1:], notes)
        return
    if steps["members_valued"][0] < results.frame("select count(*) from results.member_values").item():
        notes.append(f"The changes are estimated from a sample of {steps['members_valued'][0]:,} members.")
    first, last = steps.row(0, named=True), steps.row(-1, named=True)
    rows = [(first["step"], "", first["aal"], first["normal_cost"])]
    rows += steps.select("step", "description", "aal_change", "normal_cost_change").rows()[1:]
    rows.append(("Proposed assumptions", "", last["aal"], last["normal_cost"]))
    columns += [("Accrued liability", "money"), ("Normal cost", "money")]
    yield Exhibit("Proposed assumptions, and what each changes in turn", columns, rows, notes, totals=[0, -1])


def _study(
    study: dict[str, Any], bands: pl.DataFrame, totals: pl.DataFrame, settings: dict[str, Any], level: str
) -> Iterator[Block]:
    main, axis, weight = settings["assumptions"], words(study["axis"]), _WEIGHTS[study["weighted_by"]]
    if (
        study["decrement"] == "retirement"
        and settings["eligibility_at"] == "end"
        and study["axis"] in ("age", "service")
    ):
        axis += " at the end of the year"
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
        interval = _interval(row["rate_low"], row["rate_high"], "percent2")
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


def _ranking(results: Results, study: dict[str, Any]) -> Iterator[Block]:
    fits = results.frame(
        "select * from results.mortality_fits where starts_with(study, $study) and rank <= $n order by study, rank",
        study=study["study"],
        n=_TABLES_RANKED,
    )
    for (name,), rows in fits.partition_by("study", as_dict=True).items():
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


def _salaries(results: Results, main: str, level: str) -> Iterator[Block]:
    every = results.frame("select * from results.salary_increases order by band nulls last")
    rows = every.filter(assumptions=main)
    if rows.is_empty():
        return
    axis = words(results.frame("select value from results.settings where name = 'Pay is studied by'").item())
    bands, total = rows.head(-1), rows.row(-1, named=True)
    yield Heading("Pay increases")
    yield (
        f"Pay rose by {total['observed']:.2%} a year, against {total['assumed']:.2%} assumed. Of that, "
        f"{total['general'] or 0:.2%} was general (against "
        f"{total['assumed_general'] or 0:.2%}), and the rest was merit."
    )
    lines = {
        words(name): own["assumed"].head(-1).to_list()
        for (name,), own in every.sort(pl.col("assumptions") != main, maintain_order=True)
        .partition_by("assumptions", as_dict=True)
        .items()
    }
    labels = bands["band"].cast(pl.String).to_list()
    yield rates_chart(
        "Pay increases",
        axis,
        labels,
        bands["member_years"].to_list(),
        bands["observed"].to_list(),
        (bands["low"].to_list(), bands["high"].to_list()),
        lines,
    )
    shown = ("observed", "assumed", "general", "assumed_general", "merit", "assumed_merit")
    yield Exhibit(
        "Pay increases: the table",
        [(axis, "text"), ("Member-years", "count"), *((words(name), "percent2") for name in shown)],
        rows.select(pl.col("band").cast(pl.String).fill_null("Total"), "member_years", *shown).rows(),
        totals=[-1],
        folded=True,
    )


def _small_assumptions(results: Results, level: str) -> Iterator[Block]:
    rows = []
    for row in results.frame("select * from results.other_assumptions").to_dicts():
        style: Style = "percent" if row["is_share"] else "one"
        label = ": ".join(filter(None, (row["topic"], row["category"])))
        rows.append(
            (
                label,
                row["members"],
                Cell(row["observed"], style),
                _interval(row["low"], row["high"], style),
                Cell(row["assumed"], style),
            )
        )
    if rows:
        yield Heading("Other assumptions")
        columns: list[tuple[str, Style]] = [
            ("Assumption", "text"),
            ("Members", "count"),
            ("Observed", "one"),
            (f"{level} interval", "one"),
            ("Assumed", "one"),
        ]
        yield Exhibit("What members who left were like, and what they chose", columns, rows)
