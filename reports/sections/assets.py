"""A fund's assets, from market value to actuarial value."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Cell, Exhibit, Style
from muster.sql.reader import Results
from muster.sql.vocabulary import day_in_words


def assets(results: Results, fund: str) -> Iterator[Block]:
    cells = results.frame("select * from report.assets where fund = $fund order by position, year_to", fund=fund)
    if cells.height:
        lines = {item: line for (item,), line in cells.partition_by("item", as_dict=True).items()}
        rows = [
            (line["label"][0], *(Cell(value, "percent1" if line["is_rate"][0] else "money") for value in line["value"]))
            for line in lines.values()
        ]
        columns: list[tuple[str, Style]] = [
            ("Year to", "text"),
            *((day_in_words(day), "money") for day in lines["closing"]["year_to"]),
        ]
        yield Exhibit("Assets", columns, rows, totals=[list(lines).index("closing"), -3])
    if bases := results.rows(
        "select year, deferred, years_left from report.deferred_gains where fund = $fund order by year", fund=fund
    ).rows:
        yield Exhibit(
            "Investment gains and (losses) not yet recognized",
            [("Arose in", "year"), ("Amount", "money"), ("Years left", "count")],
            bases,
        )
