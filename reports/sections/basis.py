"""The methods, assumptions and provisions, as the run recorded them."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Definitions, Exhibit, Heading, Style, words
from muster.sql.reader import Results

_MOST_COLUMNS = 10
_LONGEST_OPEN = 60  # rows


def blocks(results: Results) -> Iterator[Block]:
    said = results.frame("select * from report.statements order by position")
    for (section, group), rows in said.partition_by("section", "applies_to", as_dict=True).items():
        yield Definitions(words(section) + (f": {group}" if group else ""), rows.select("name", "value").rows())
    yield from _rate_tables(results)
    if supplied := results.rows("select key, value, reason from report.defaults order by position").rows:
        yield Exhibit(
            "What Muster supplied",
            [("Setting or field", "code"), ("Taken to be", "text"), ("Meaning", "text")],
            supplied,
            ["The project does not give these, and each can move a result. State any that the plan has otherwise."],
        )
    query = "select section, applies_to, name, value from report.methods_and_provisions order by position"
    if stated := results.rows(query).rows:
        yield Exhibit(
            "Every setting, as the project file states it",
            [("Section", "text"), ("Group", "text"), ("Item", "text"), ("As used", "code")],
            [(words(section), *rest) for section, *rest in stated],
            folded=True,
        )


def _rate_tables(results: Results) -> Iterator[Block]:
    cells = results.frame("select * from report.rate_tables order by position")
    if cells.height:
        yield Heading("Rate tables")
        yield "A rate holds from its row's age or service down to the next rate in its column."
    for (name, file), own in cells.partition_by("name", "file", as_dict=True).items():
        rates = {(down, across): rate for down, across, rate in own.select("down", "across", "rate").rows()}
        style: Style = "six" if own["is_factor"][0] else "rate"
        downs = own["down"].unique(maintain_order=True)
        for part in own.select("across").unique(maintain_order=True).iter_slices(_MOST_COLUMNS):
            yield Exhibit(
                f"{words(name)} ({file})",
                [(words(own["axis"][0]), "text"), *((words(across), style) for across in part["across"])],
                [(down, *(rates.get((down, across)) for across in part["across"])) for down in downs],
                folded=len(downs) > _LONGEST_OPEN,
            )
