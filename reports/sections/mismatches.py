"""How the raw file differs from the processed one."""

from collections.abc import Iterator
from datetime import date

from muster.reports.exhibits import Block, Exhibit, in_status_order, words
from muster.sql.reader import Results

_ALONE = {
    "only_in_processed": "In the processed file only",
    "only_in_raw": "In the raw file only",
    "id_changed": "In both, under different ids",
    "duplicate_key": "Not matched: the key is repeated",
}


def mismatches(results: Results, as_of: date, compared: str) -> Iterator[Block]:
    found = {"as_of": as_of, "compared": compared}
    alone = results.frame(
        "select kind, status, records from report.unmatched_records where as_of = $as_of and compared = $compared",
        **found,
    )
    if alone.height:
        kinds = [kind for kind in _ALONE if kind in alone["kind"]]
        counts = {(status, kind): n for kind, status, n in alone.rows()}
        rows = [
            (words(status), *(counts.get((status, kind), 0) for kind in kinds))
            for status in in_status_order(alone["status"])
        ]
        yield Exhibit(
            "Records not found by their key",
            [("Status", "text"), *((_ALONE[kind], "count") for kind in kinds)],
            rows,
        )
    patterns = results.rows(
        """
        select status, subgroup, field, kind, detail, records, out_of
        from report.mismatch_patterns where as_of = $as_of and compared = $compared order by position
        """,
        **found,
    ).rows
    if patterns:
        yield Exhibit(
            "Differences common to a whole group",
            [
                ("Group", "text"),
                ("Field", "text"),
                ("Difference", "text"),
                ("Records", "count"),
                ("Out of", "count"),
            ],
            [
                (
                    ", ".join(filter(None, (words(status), group))),
                    words(field),
                    ": ".join(filter(None, (words(kind), detail))),
                    *counts,
                )
                for status, group, field, kind, detail, *counts in patterns
            ],
        )
    kinds_found = results.rows(
        """
        select field, kind, records from report.mismatches_by_kind
        where as_of = $as_of and compared = $compared order by field, records desc, kind
        """,
        **found,
    ).rows
    if kinds_found:
        yield Exhibit(
            "Other differences, by kind" if patterns else "Differences, by kind",
            [("Field", "text"), ("Kind", "text"), ("Records", "count")],
            [(words(field), words(kind), count) for field, kind, count in kinds_found],
        )
