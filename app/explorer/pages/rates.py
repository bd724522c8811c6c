"""The proposed rates, to smooth otherwise or type over, with their A/E and their cost."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from muster.experience.proposals.changes import Change, Judgment
from muster.explorer.controls import Block, Control, Entry, Filters, Form, Link
from muster.explorer.visit import Visit, read_number
from muster.explorer.workbench import SALARY, Choices, Workbench
from muster.project.schema.assumptions import MOST_MULTIPLIER, Sex
from muster.reports.charts import rates_chart
from muster.reports.exhibits import Cell, Chart, Exhibit, Heading, Notice, Style, percent_in_words, words
from muster.reports.sections.study_tables import presentation

_COSTS = {"aal": "Accrued liability", "normal_cost": "Normal cost", "pvb": "Present value of benefits"}
_SEXES: dict[Sex, str] = {"M": "Multiplier for men (%)", "F": "Multiplier for women (%)"}
_NUMBERS = {"smoothness": ("Smoothness", 0, 1e9, 1), "target": ("Target A/E (%)", 50, 200, 100)}
_OPTIONS = {
    "order": ("Order of differences", {order: order for order in "1234"}),
    "table": ("Start from", {"current": "The current table", "best": "The best-fitting table"}),
    "adjust": ("Adjust by", {"multiplier": "A multiplier", "set_forward": "Setting it forward"}),
}
_TYPED = (
    "Type a rate to set that band, for every group of members; leave it empty to take the proposal. Proposed rates are "
    "shown as the study reads them: averaged over a band's members, and after any other decrement has taken its share."
)
_MOST_CHARTS = 4


def show(visit: Visit) -> Iterator[Block]:
    bench = visit.run.workbench
    bench.require_unchanged()
    which, outcome = _which(visit), bench.outcome()
    name = which.options[which.value]
    yield Filters([which])
    yield from _cost(bench)
    yield Heading(name)
    remarks = outcome.remarks[name]
    yield from (f"{each.caption}." if isinstance(each, Change) else Notice(each.message) for each in remarks)
    if not any(isinstance(each, Change) for each in remarks):
        yield Notice("Nothing here differs from the current assumptions.", "note")
    if (chosen := bench.choices.get(name)) and chosen.keeps_current and chosen.judgment != Judgment():
        yield Notice("What you typed is not used while Use is “The current rates”.")
    overview = _overview(visit)
    if name != SALARY:
        now, proposed = (Cell(ratio, "percent1") for ratio in overview.rows[int(which.value)][2:])
        yield f"A/E is {now} on the current rates, and {proposed} on those proposed."
    blocks = list(_salary(bench) if name == SALARY else _decrement(visit, name))
    yield from [block for block in blocks if isinstance(block, Chart)][:_MOST_CHARTS]
    buttons = {"try": "Try these", "reset": "Back to the proposal", "save": "Save the whole set"}
    controls = [*_controls(bench, name), Control("name", "Name to save the set under")]
    yield Form(buttons, controls, [block for block in blocks if isinstance(block, Exhibit)])
    yield Heading("The whole set")
    yield overview


def edit(visit: Visit) -> tuple[str, str]:
    bench, posted, which = visit.run.workbench, visit.posted, _which(visit)
    bench.require_unchanged()
    study = which.options[which.value]
    bench.choose(study, Choices() if posted.get("action") == "reset" else _as_posted(visit, study))
    if posted.get("action") == "save":
        file, main = bench.save(name := posted.get("name", "").strip()), bench.project.main_assumptions
        funding = f" Under `funding`, set `prior_assumptions: {main}`." * bool(bench.project.funding)
        adopt = f"add `include: {name}/{file.name}` to muster.yml, and set `assumptions: {name}` under `valuation`."
        return visit.again(), f"Saved in {file.parent}. To adopt it, {adopt}{funding}"
    return visit.again(), ""


def _which(visit: Visit) -> Control:
    return visit.choice("study", "Assumption", {str(n): name for n, name in enumerate(visit.run.workbench.names)})


def _settings(bench: Workbench, name: str) -> dict[str, Any]:
    """Those that the study has, as the project states them."""
    if name == SALARY:
        return {"smoothness": bench.study.salary.smoothness}
    study = bench.tables[name].study
    keys = ("target", "table", "adjust") if study.decrement == "death" else ("smoothness", "order", "target")
    return {key: getattr(study, key) for key in keys}


def _controls(bench: Workbench, name: str) -> Iterator[Control]:
    choices, uses = (
        bench.choices.get(name, Choices()),
        {"proposed": "The proposed rates", "current": "The current rates"},
    )
    yield Control("use", "Use", "current" if choices.keeps_current else "proposed", uses)
    for key, value in (settings := {**_settings(bench, name), **choices.settings}).items():
        if key in _NUMBERS:
            yield Control(key, _NUMBERS[key][0], f"{value * _NUMBERS[key][3]:.10g}")
        else:
            yield Control(key, _OPTIONS[key][0], str(value), _OPTIONS[key][1])
    for sex, label in _SEXES.items() if "table" in settings else ():
        yield Control(sex, label, _as_percent(choices.judgment.multipliers.get(sex)))


def _as_posted(visit: Visit, name: str) -> Choices:
    bench, posted, settings = visit.run.workbench, visit.posted, dict[str, Any]()
    for key, stated in _settings(bench, name).items():
        if key in _NUMBERS:
            label, least, most, scale = _NUMBERS[key]
            value = stated if (typed := read_number(posted.get(key, ""), label, least, most)) is None else typed / scale
        else:
            value = type(stated)(posted[key]) if posted.get(key) in _OPTIONS[key][1] else stated
        settings |= {key: value} if value != stated else {}
    most = 100 * MOST_MULTIPLIER
    multipliers = {sex: read_number(posted.get(sex, ""), label, 1, most) for sex, label in _SEXES.items()}
    least = -50 if name == SALARY else 0
    rates = {
        place: read_number(posted.get(f"rate {n}", ""), f"The rate at {place[1]}", least, 100)
        for n, place in enumerate(_bands(visit, name))
    }
    judgment = Judgment(_as_shares(rates), _as_shares(multipliers))
    return Choices(posted.get("use") == "current", settings, judgment)


def _as_shares(percents: Mapping[Any, float | None]) -> dict[Any, float]:
    return {key: round(value / 100, 12) for key, value in percents.items() if value is not None}


def _as_percent(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.10g}"


def _bands(visit: Visit, name: str) -> list[tuple[str, str]]:
    """Each series and band, in the order in which they are numbered."""
    if name == SALARY:
        return [("all", f"{band:.0f}") for band in visit.run.workbench.raises["band"].drop_nulls().sort()]
    return _current(visit, name).select("series", "band").rows()


def _current(visit: Visit, name: str) -> pl.DataFrame:
    query = """
        from experience.study_tables semi join experience.studies using (study, weighted_by)
        where study = $study and assumptions = $main order by series, band_start nulls last, band
    """
    return visit.results.frame(query, study=name, main=visit.run.about["assumptions"])


def _entry(bench: Workbench, name: str, number: int, place: tuple[str, str]) -> Entry | None:
    typed = bench.choices.get(name, Choices()).judgment.rates.get(place)
    return (
        None
        if place[1] == "unknown"
        else Entry(_as_percent(typed), "two", f"rate {number}", f"Your rate at {place[1]}")
    )


def _decrement(visit: Visit, name: str) -> Iterator[Exhibit | Chart]:
    bench, results = visit.run.workbench, visit.results
    study = results.frame("from report.studies where study = $study", study=name).row(0, named=True)
    level = percent_in_words(results.frame("select confidence from report.study_basis").item())
    shown, takes_rates = presentation(study, "current", level), study["decrement"] != "death"
    proposed = bench.outcome().experience.filter(study=name).with_columns(assumptions=pl.lit("proposed"))
    current = _current(visit, name).with_columns(assumptions=pl.lit("current")).with_row_index("number")
    columns: list[tuple[str, Style]] = [(shown.axis, "text"), *shown.columns, ("Proposed rate", shown.rate_style)]
    columns += [("Proposed A/E", "percent"), *[("Your rate (%)", "two")] * takes_rates]  # type: ignore[list-item]
    for (series,), own in current.partition_by("series", as_dict=True).items():
        title, theirs = name + f", {series}" * (series != "all"), proposed.filter(series=series).drop_nulls("band")
        yield shown.chart(title, pl.concat([own, theirs], how="diagonal_relaxed"))
        new = {band: rest for band, *rest in theirs.select("band", "assumed_rate", "actual_to_expected").rows()}
        rows = [
            (row["band"], *shown.figures(row), *new.get(row["band"], (None, None)))
            + (_entry(bench, name, row["number"], (series, row["band"])),) * takes_rates
            for row in own.to_dicts()
        ]
        yield Exhibit(title, columns, rows, [_TYPED] * takes_rates)


def _salary(bench: Workbench) -> Iterator[Exhibit | Chart]:
    bands = bench.raises.drop_nulls("band").join(bench.outcome().raises, on="band", how="left").sort("band")
    labels, axis = [f"{band:.0f}" for band in bands["band"]], words(bench.study.salary.by)
    lives, observed, low, high = (bands[name].to_list() for name in ("member_years", "observed", "low", "high"))
    lines = {"Current": bands["assumed"].to_list(), "Proposed": bands["proposed"].to_list()}
    yield rates_chart(f"{SALARY} – observed and assumed rates", axis, labels, lives, observed, (low, high), lines)
    columns: list[tuple[str, Style]] = [(axis, "text"), ("Member years", "count")]
    columns += [(heading, "percent2") for heading in ("Observed", "Of which merit", "Current", "Proposed")]
    figures = bands.select("member_years", "observed", "merit", "assumed", "proposed").rows()
    rows = [(at, *figures[n], _entry(bench, SALARY, n, ("all", at))) for n, at in enumerate(labels)]
    yield Exhibit(
        SALARY, [*columns, ("Your rate (%)", "two")], rows, ["A typed rate is the whole increase, with inflation."]
    )


def _cost(bench: Workbench) -> Iterator[Block]:
    if sample := bench.sample:
        costs, whole = bench.outcome().costs, sample.size == sample.population
        yield Exhibit(
            "The cost of the whole set",
            [("", "text"), ("Current", "dollars"), ("Proposed", "dollars"), ("Change", "dollars")],
            [
                (label, sample.main[name], costs[name], costs[name] - sample.main[name])
                for name, label in _COSTS.items()
            ],
            [] if whole else [f"The changes are estimated from a sample of {sample.size:,} members."],
        )


def _overview(visit: Visit) -> Exhibit:
    bench, main = visit.run.workbench, visit.run.about["assumptions"]
    query = """
        select study, actual_to_expected
        from experience.study_totals semi join experience.studies using (study, weighted_by)
        where series is null and assumptions = $main
    """
    current, outcome = dict(visit.results.rows(query, main=main).rows), bench.outcome()
    proposed = dict(outcome.experience.filter(pl.col("series").is_null()).select("study", "actual_to_expected").rows())
    rows = [
        (
            Link(name, "text", visit.again(study=number)),
            "; ".join(each.caption for each in outcome.remarks[name] if isinstance(each, Change)) or "As now",
            current.get(name),
            proposed.get(name),
        )
        for number, name in enumerate(bench.names)
    ]
    columns: list[tuple[str, Style]] = [("Assumption", "text"), ("Proposed", "text"), ("A/E now", "percent1")]
    return Exhibit("Each assumption", [*columns, ("A/E as proposed", "percent1")], rows)
