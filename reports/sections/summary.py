"""What matters most: the opening sentences, warnings, the key results, and the costliest problems in the data."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Cell, Exhibit, Notice, Style
from muster.reports.sections.funds import funding_units
from muster.reports.sections.opening import opening, problem_in_words
from muster.sql.reader import Results

_SHOWN = 8
_WHEN = {"value": "This year", "prior": "Last year", "change": "Change"}
_PRICES = {"gross": "Price", "net": "Net effect", "liability": "Liability of the members"}
_LAST_YEAR = (
    "Last year's figures are those from which gain and loss starts: as closed or typed in, or else worked out "
    "again from last year's census."
)
_PRICED = (
    "The price is how far the accrued liability would move, adding rises and falls alike, if each record had the raw "
    "file's value or last year's. A problem with no price may still be large: a record with an error is not valued."
)


def headline(results: Results) -> list[tuple[str, Cell]]:
    rows = results.rows("select label, value, style from report.headline order by position").rows
    return [(label, Cell(value, style)) for label, value, style in rows]


def actual_to_expected(results: Results) -> Exhibit:
    query = """
        select study, actual, expected, actual_to_expected from report.actual_to_expected
        where is_main and weighted_by = 'count' order by position
    """
    columns: list[tuple[str, Style]] = [("Study", "text"), ("Actual", "count"), ("Expected", "one"), ("A/E", "percent")]
    return Exhibit("Actual to expected, by headcount", columns, results.rows(query).rows)


def notices(results: Results) -> list[Notice]:
    query = "select message, severity from report.notices order by position"
    return [Notice(*row) for row in results.rows(query).rows]


def blocks(results: Results) -> Iterator[Block]:
    said = notices(results)
    yield from opening(results)
    yield from (notice for notice in said if notice.severity == "warning")
    yield from _key_results(results)
    yield from _data_problems(results)
    yield from (notice for notice in said if notice.severity != "warning")


def _key_results(results: Results) -> Iterator[Block]:
    figures = results.frame("select * from report.headline order by position")
    has_last_year = figures["prior"].is_not_null().any()
    shown = ("value", "prior", "change") if has_last_year else ("value",)
    rows, headings = list[tuple[object, ...]](), []
    for (topic,), own in figures.partition_by("topic", as_dict=True).items():
        headings.append(len(rows))
        rows.append((topic, *(None for _ in shown)))
        rows += [(row["label"], *(Cell(row[name], row["style"]) for name in shown)) for row in own.to_dicts()]
    columns: list[tuple[str, Style]] = [("", "text"), *((_WHEN[name], "dollars") for name in shown)]
    notes = [f"Funding amounts are in {units}." for units in filter(None, [funding_units(results)])]
    if figures.filter(name="aal")["prior"].is_not_null().any():
        notes.append(_LAST_YEAR)
    if rows:
        yield Exhibit(
            "This year beside last year" if has_last_year else "In figures", columns, rows, notes, headings=headings
        )


def _data_problems(results: Results) -> Iterator[Block]:
    ranked = results.frame("select * from report.data_problems order by position limit $n", n=_SHOWN)
    shown = [name for name in _PRICES if ranked[name].is_not_null().any()]
    rows = [
        (
            problem_in_words(row["origin"], row["subject"]) + " (an error)" * row["is_error"],
            row["records"],
            *(row[name] for name in shown),
        )
        for row in ranked.to_dicts()
    ]
    columns: list[tuple[str, Style]] = [("Problem", "text"), ("Records", "count")]
    if rows:
        yield Exhibit(
            "Problems in the latest data" + ", by their price" * ("gross" in shown),
            columns + [(_PRICES[name], "dollars") for name in shown],
            rows,
            [_PRICED] * bool(shown),
        )
