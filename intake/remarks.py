"""Tells a remark in the answer column from a value, for the fields in which any text could stand."""

from collections.abc import Sequence

import polars as pl

from muster.intake.corrections import Correction
from muster.project.codes import plain_codes
from muster.project.errors import DataError, Problem
from muster.project.model import Project

_REPLIES = ("yes", "no", "same", "duplicate", "keep", "fine", "done", "tbd")


def refuse_remarks(answers: Sequence[Correction], rows: pl.DataFrame, project: Project) -> None:
    """An id must be shaped like the file's. Any other text must be a code that the file or a layout has."""
    for name in dict.fromkeys(answer.field for answer in answers if answer.is_unproven):
        own = [answer for answer in answers if answer.is_unproven and answer.field == name]
        given, seen = pl.Series([str(a.value) for a in own]), rows[name].unique() if name in rows else pl.Series([""])
        if name == "member_id":
            fits = _shape(given).is_in(_shape(seen).implode()) & ~given.str.to_lowercase().is_in(_REPLIES)
        else:
            listed = [code for layout in project.layouts.values() for code in layout.codes.get(name, {}).values()]
            fits = plain_codes(given).is_in(
                plain_codes(pl.concat([seen, pl.Series(listed, dtype=pl.String)])).implode()
            )
        for at in (~fits).arg_true():
            cause = f"The answer is not like any `{name}` in the file, and may be a remark."
            remedy = "Move a remark to the comment column. If it is the value, put quotation marks around it."
            raise DataError(Problem(own[at].place, cause, remedy))


def _shape(ids: pl.Series) -> pl.Series:
    return ids.str.replace_all(r"\p{L}+", "A").str.replace_all(r"\d+(-\d+)*", "9")
