"""The methods, assumptions and provisions, as the run recorded them."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Exhibit, Heading, words
from muster.sql.reader import Results

_SHORT_TABLE = 15


def blocks(results: Results) -> Iterator[Block]:
    if supplied := results.rows("select key, value, reason from report.defaults order by position").rows:
        yield Exhibit(
            "What Muster supplied",
            [("Setting or field", "code"), ("Taken to be", "text"), ("Meaning", "text")],
            supplied,
            ["The project does not give these, and each can move a result. State any that the plan has otherwise."],
        )
    settings = results.frame("select * from report.methods_and_provisions order by position")
    for (section, group), rows in settings.partition_by("section", "applies_to", as_dict=True).items():
        title = words(section) + (f": {group}" if group else "")
        yield Exhibit(
            title,
            [("Item", "text"), ("As used", "code" if section == "provisions" else "text")],
            rows.select("name", "value").rows(),
        )
    tables = results.frame('select * from report.rate_tables order by name, file, "row"').partition_by(
        "name", "file", as_dict=True
    )
    if tables:
        yield Heading("Rate tables")
        yield "A row holds from its age or service up to the next row's."
    for (name, file), rows in tables.items():
        yield Exhibit(
            f"{words(name)} ({file})",
            [("From", "text"), ("Rate", "rate")],
            rows.select("keys", "rate").rows(),
            folded=rows.height > _SHORT_TABLE,
        )
