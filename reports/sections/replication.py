"""Our results beside the other actuary's."""

from collections.abc import Iterator

from muster.reports.exhibits import Block, Exhibit, Style, percent_in_words
from muster.sql.reader import Results

_RESULTS = {"pvb": "Present value of benefits", "aal": "Accrued liability", "normal_cost": "Normal cost"}


def blocks(results: Results) -> Iterator[Block]:
    compared = results.frame("select * from report.replication order by position")
    for result, title in _RESULTS.items():
        if (rows := compared.filter(result=result)).height:
            columns: list[tuple[str, Style]] = [
                ("Members", "text"),
                ("Theirs", "money"),
                ("Ours", "money"),
                ("Ratio", "three"),
                ("Within", "text"),
            ]
            by_member = rows["members"].is_not_null().any()
            lines = [
                (
                    row["name"],
                    row["theirs"],
                    row["ours"],
                    row["ratio"],
                    "Yes" if row["within"] else "No",
                    row["members"],
                    row["members_outside"],
                )
                for row in rows.to_dicts()
            ]
            columns += [("Members compared", "count"), ("Of them, outside", "count")] if by_member else []
            yield Exhibit(
                f"{title}: tolerance {percent_in_words(rows['tolerance'][0])}",
                columns,
                [line[: len(columns)] for line in lines],
            )
    gap = results.frame("select * from report.replication_conventions order by rank")
    if gap.height:
        yield Exhibit(
            "Conventions that might explain the gap",
            [
                ("Convention", "text"),
                ("Best setting", "code"),
                ("Gap left", "percent2"),
                ("Share of the gap removed", "percent"),
            ],
            gap.select("convention", "setting", "gap_after", "share_removed").rows(),
            [
                f"{gap['members'][0]:,} members were valued again under each, one at a time. "
                f"The gap as valued is {gap['gap_before'][0]:.2%}."
            ],
        )
