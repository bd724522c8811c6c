"""Which findings the sender of a file has answered by saying that the value is right."""

from collections.abc import Sequence

import polars as pl

from muster.intake.corrections import Correction
from muster.intake.pseudonyms import Pseudonyms


def confirmed_findings(
    answers: Sequence[Correction], found: pl.DataFrame, rows: pl.DataFrame, ids: Pseudonyms
) -> pl.Series:
    """Which findings are about a value that an answer says is right, and that has not changed since."""
    ours = [answer for answer in answers if answer.confirms]
    if not ours:
        return pl.repeat(False, found.height, eager=True)
    cells, elsewhere = set(), set()
    for answer, positions in zip(ours, Correction.locate(ours, rows, ids), strict=True):
        if not positions:  # the question was about a member who has vanished
            elsewhere.add(answer.asked_at)
        elif answer.field in rows.columns and answer.is_about(rows[answer.field][positions[0]]):
            cells.add((rows["row_id"][positions[0]], answer.field))
    keys = found.select("row_id", pl.col("field").fill_null("member_id"), "file", "row").iter_rows()
    return pl.Series([key[:2] in cells or key[2:] in elsewhere for key in keys], dtype=pl.Boolean)
