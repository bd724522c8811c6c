"""Actual against expected, cut and filtered at will, and the members behind a cell."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from muster.experience.cuts import band
from muster.explorer.codes import as_label
from muster.explorer.controls import Block, Control, Filters, Link
from muster.explorer.visit import Visit
from muster.project.errors import Problem, ProjectError
from muster.project.rules.parsing import parse_rule
from muster.project.schema.experience import Cut
from muster.reports.exhibits import Exhibit, Style, interval_in_words, percent_in_words, words
from muster.reports.sections.study_tables import WEIGHTS, Presentation
from muster.sql.warehouse import identifier

_NUMBERS = ("age", "service", "year")
_MOST_CHARTS = 4
_NO_STUDY = (
    "This run has no experience study. It needs `experience` in muster.yml, and data that does not stop the run."
)


@dataclass(frozen=True)
class Selection:
    """What the controls ask for. `query` starts with the lives chosen, each with its `series` and `band`."""

    controls: list[Control]
    study: dict[str, Any]
    values: dict[str, str]  # of the controls, by name
    query: str
    parameters: dict[str, Any]

    def summary(self, visit: Visit, *groups: str) -> pl.DataFrame:
        columns = ["decrement", *(f"chosen {name}" for name in groups)]
        query = f"{self.query} select * from experience.summarize('chosen', {columns}) order by all"
        return visit.results.frame(query, **self.parameters).rename(lambda name: name.removeprefix("chosen "))

    def cells(self, visit: Visit) -> pl.DataFrame:
        """In order, with the `label` of each band."""
        cells, by = self.summary(visit, "series", "band"), self.values["by"]
        cut = Cut(by=parse_rule("0"), width=1 if by == "year" else float(self.values["width"]))
        first = pl.col("label").str.extract(r"^(-?[\d.]+)").cast(pl.Float64, strict=False)  # in a project's own cut
        cells = cells.with_columns(label=band(cells["band"], cut).label)
        return cells.sort("series", pl.col("label") == "unknown", first, "label").with_row_index("number")


def show(visit: Visit) -> Iterator[Block]:
    if (chosen := _selection(visit)) is None:
        yield _NO_STUDY
        return
    yield Filters(chosen.controls)
    if (cells := chosen.cells(visit)).is_empty():
        yield "No exposure meets these choices."
        return
    values, confidence = chosen.values, visit.results.frame("select confidence from report.study_basis").item()
    axis = words(values["by"]) + f" at the {'end' if chosen.study['at_year_end'] else 'start'} of the year" * (
        values["by"] in ("age", "service")
    )
    is_rare = chosen.study["decrement"] in ("death", "disability")
    shown = Presentation(axis, WEIGHTS[values["weight"]], values["assumptions"], percent_in_words(confidence), is_rare)
    columns: list[tuple[str, Style]] = [
        *shown.columns,
        (f"{shown.level} interval of A/E", "percent"),
        ("Credibility", "percent"),
    ]

    def figures(row: dict[str, Any]) -> tuple[Any, ...]:
        return *shown.figures(row), interval_in_words(row["ae_low"], row["ae_high"], "percent"), row["credibility"]

    def link(text: str, **asked: object) -> Link:
        return Link(text, "text", visit.address("/experience/members", **values, **asked))

    each_series = cells.partition_by("series", as_dict=True)
    names = {series: f"{words(values['and_by'])}: {series}" if values["and_by"] else "All" for (series,) in each_series}
    totals = chosen.summary(visit, "series").to_dicts() if values["and_by"] else []
    rows = [(names[row["series"]], *figures(row)) for row in totals]
    rows.append((link("All"), *figures(chosen.summary(visit).row(0, named=True))))
    title = f"{chosen.study['study']}, weighted by {shown.weight}"
    yield Exhibit(title, [("", "text"), *columns], rows, totals=[-1])
    for position, ((series,), own) in enumerate(each_series.items()):
        title = chosen.study["study"] + f", {names[series].lower()}" * bool(values["and_by"])
        if position < _MOST_CHARTS and own.height > 1:
            yield shown.chart(title, own.with_columns(band="label", assumptions=pl.lit(shown.main)))
        rows = [(link(row["label"], cell=row["number"]), *figures(row)) for row in own.to_dicts()]
        yield Exhibit(title, [(axis, "text"), *columns], rows, ["Click a band to see its members."])


def members(visit: Visit) -> Iterator[Block]:
    if (chosen := _selection(visit)) is None:
        yield _NO_STUDY
        return
    within, title, cell = "true", chosen.study["study"], dict[str, Any]()
    if (number := visit.whole_number("cell")) is not None:
        if number >= (cells := chosen.cells(visit)).height:
            raise ProjectError(Problem("Experience", "There is no such cell."))
        row, within = (
            cells.row(number, named=True),
            '"chosen series" = $series and "chosen band" is not distinct from $band',
        )
        cell = {"series": row["series"], "band": row["band"]}
        title += f", {words(chosen.values['by']).lower()} {row['label']}" + f", {row['series']}" * bool(
            chosen.values["and_by"]
        )
    query = f"""
        {chosen.query}
        select
            row_id, member_id, year, sex, age, service, amount, exposure, rate, valued.liability,
            actual::double as actual,
            case when min(weight) over () < 1 then weight end as weight,
            count(*) over () as total
        from chosen left join valuation.liability_by_key as valued using (record_key)
        where {within}
        order by actual desc, valued.liability desc nulls last, amount desc nulls last, row_id, year
        limit $size offset $skip
    """
    columns: dict[str, tuple[str, Style]] = {"year": ("Year", "year"), "sex": ("Sex", "text"), "age": ("Age", "count")}
    columns |= {"service": ("Service", "count"), "amount": ("Pay or benefit", "dollars")}
    columns |= {"exposure": ("Exposure", "three"), "rate": ("Assumed rate", "rate"), "actual": ("Actual", "two")}
    columns |= {"weight": ("The year's weight", "percent")}
    columns |= {"liability": ("Accrued liability now", "dollars")}
    rows = visit.results.frame(query, **chosen.parameters, **cell, **visit.window)
    yield visit.records(title, rows, columns, ["Those who left so come first, and then the largest liability."])


def _selection(visit: Visit) -> Selection | None:
    results = visit.results
    studies = results.frame(
        "from report.studies qualify position = min(position) over (partition by decrement, status)"
    )
    if studies.is_empty():
        return None
    which = visit.choice(
        "study", "Decrement", {str(n): name for n, name in studies.sort("position").select("position", "study").rows()}
    )
    study, codes = studies.filter(position=int(which.value)).row(0, named=True), visit.run.codes_in_study
    cuts = {name: words(name) for name in (*_NUMBERS, *codes)}
    weights = results.frame(
        "select distinct weighted_by from experience.study_totals where study = $s", s=study["study"]
    )
    sets = results.frame("select distinct assumptions from experience.rates where not is_proposal order by 1")
    controls = [
        which,
        visit.choice("by", "By", {"": "As the study does", **cuts}),
        visit.choice("width", "In bands of", {"": "The usual", **{width: width for width in ("1", "2", "5", "10")}}),
        visit.choice("and_by", "And by", {"": "Nothing", **{name: cuts[name] for name in ("year", *codes)}}),
        visit.choice(
            "weight",
            "Weighted by",
            {"": "As the study does"} | {n: words(w) for n, w in WEIGHTS.items() if n in weights["weighted_by"]},
        ),
        visit.choice(
            "assumptions", "Assumptions", {name: name for name in sets["assumptions"]}, visit.run.about["assumptions"]
        ),
    ]
    conditions, parameters = ["true"], {name: study[name] for name in ("decrement", "status")}
    for name in _NUMBERS:
        for end, test in (("from", ">="), ("to", "<=")):
            limit = visit.whole_number(key := f"{name}_{end}")
            controls.append(Control(key, f"{words(name)} {end}", "" if limit is None else str(limit)))
            conditions += [f"{identifier(name)} {test} {limit}"] * (limit is not None)
    for place, (name, known) in enumerate(codes.items()):  # by number, since a stray cell may hold a member's own data
        control = visit.choice(
            f"only_{place}", words(name), {"": "All"} | {str(n): code for n, code in enumerate(known)}
        )
        controls.append(control)
        if control.value:
            conditions.append(f"{as_label(name)} = $only_{place}")
            parameters[control.name] = control.options[control.value]
    values = {control.name: control.value for control in controls}
    values["by"] = by = values["by"] or (study["axis"] if study["axis"] in cuts else "age")
    values["weight"] = values["weight"] or study["weighted_by"]
    values["width"] = values["width"] or ("5" if study["decrement"] in ("death", "disability") else "1")
    width = 1 if by == "year" else int(values["width"])
    query = f"""
        with lives as (  -- at the age and service by which the assumed rate is read
            select * replace (age + {study["at_year_end"]:d} as age, service + {study["at_year_end"]:d} as service)
            from experience.weighed_lives
        ),
        chosen as (
            select
                *,
                {as_label(values["and_by"]) if values["and_by"] else "'all'"} as "chosen series",
                {f"{identifier(by)} // {width} * {width}" if by in _NUMBERS else as_label(by)} as "chosen band"
            from lives
            where
                decrement = $decrement and status = $status and assumptions = $assumptions and weighted_by = $weight
                and {" and ".join(conditions)}
        )
    """
    return Selection(
        controls, study, values, query, parameters | {name: values[name] for name in ("assumptions", "weight")}
    )
