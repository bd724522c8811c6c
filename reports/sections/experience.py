"""Actual against expected."""

from collections.abc import Iterator

from muster.reports.charts import rates_chart
from muster.reports.exhibits import Block, Exhibit, words
from muster.sql.reader import Results


def blocks(results: Results) -> Iterator[Block]:
    main = "assumptions = (select assumptions from results.run)"
    totals = results.rows(
        f"""
        select decrement, status, sum(exposure), sum(actual), sum(expected), sum(actual) / nullif(sum(expected), 0),
            sum(actual_amount) / nullif(sum(expected_amount), 0)
        from results.experience where {main} group by all order by all
        """
    ).rows
    if not totals:
        return
    yield Exhibit(
        "Actual to expected",
        [
            ("Decrement", "text"),
            ("Members", "text"),
            ("Exposure", "count"),
            ("Actual", "count"),
            ("Expected", "one"),
            ("A/E", "percent"),
            ("A/E by amount", "percent"),
        ],
        [(words(decrement), words(status), *rest) for decrement, status, *rest in totals],
    )
    for decrement, status, *_ in totals:
        axis = "service" if decrement == "termination" else "age"
        rows = results.rows(
            f"""
            select ({axis} // 5 * 5)::varchar, sum(exposure), sum(actual) / sum(exposure), sum(expected) / sum(exposure)
            from results.experience where {main} and decrement = $decrement and status = $status and {axis} is not null
            group by {axis} // 5 * 5 having sum(exposure) > 0 order by {axis} // 5 * 5
            """,
            decrement=decrement,
            status=status,
        ).rows
        if rows:
            bands, exposure, observed, assumed = zip(*rows, strict=True)
            yield rates_chart(
                f"{words(decrement)}: {words(status)}",
                words(axis),
                bands,
                exposure,
                observed,
                None,
                {"Assumed": assumed},
            )
