"""Which findings the sender of a file has answered by saying that the value is right."""

from collections.abc import Sequence

import polars as pl

from muster.intake.corrections import Correction
from muster.intake.pseudonyms import Pseudonyms


def confirmed_findings(
    answers: Sequence[Correction], found: pl.DataFrame, rows: pl.DataFrame, ids: Pseudonyms
) -> tuple[pl.Series, list[Correction]]:
    """Which findings are about a value that an answer says is right; and the answers whose value is no longer there."""
    ours, lapsed = [answer for answer in answers if answer.confirms and not answer.column], []
    confirmed = pl.repeat(False, found.height, eager=True)
    for answer in (answer for answer in answers if answer.column):
        file, question = answer.column or ("", "")
        fits = (
            (pl.col("file") == file)
            & (pl.col("field") == answer.field)
            & pl.lit(question).str.starts_with(pl.col("message"))
        )
        confirmed |= (its_own := found.select(fits.fill_null(False)).to_series())
        lapsed += [answer] * (not its_own.any())
    if not ours:
        return confirmed, lapsed
    cells, elsewhere, places = set(), set(), set(found.select("file", "row").iter_rows())
    for answer, positions in zip(ours, Correction.locate(ours, rows, ids), strict=True):
        if not positions and answer.asked_at in places:  # the question was about a member who has vanished
            elsewhere.add(answer.asked_at)
        elif positions and answer.field in rows.columns and answer.is_about(rows[answer.field][positions[0]]):
            cells.add((rows["row_id"][positions[0]], answer.field))
        else:
            lapsed.append(answer)
    keys = found.select("row_id", pl.col("field").fill_null("member_id"), "file", "row").iter_rows()
    return confirmed | pl.Series([key[:2] in cells or key[2:] in elsewhere for key in keys], dtype=pl.Boolean), lapsed
