"""Keeps people out of a study's labels, which go to the report and the proposals."""

from collections.abc import Collection, Mapping

import polars as pl

from muster.project.errors import Problem, ProjectError
from muster.project.rules.context import RuleContext
from muster.project.rules.dependence import Dependences
from muster.project.schema.experience import Cut

OTHER = "other"
_FEW_LABELS = 12
_MOST_HIDDEN = 0.3  # of the cells
_MARK = "hidden "  # no census field can have a space in its name


def with_hidden_marked(cells: pl.DataFrame, hidden: Mapping[str, Collection[str]]) -> pl.DataFrame:
    """Flags each cell whose value in a field is not known to be a code."""
    marks = {_MARK + name: pl.col(name).is_in(list(codes)) for name, codes in hidden.items() if codes and name in cells}
    return cells.with_columns(**marks)


def values_to_show(cases: RuleContext, name: str, cut: Cut) -> pl.Series:
    """A cut's values. Those that come of a stray cell are pooled, and a cut that would list the members is refused."""
    values, read = cases.evaluate(cut.by), Dependences(cases.terms, {}).of(cut.by).names
    marks = [cases.column(_MARK + field) for field in sorted(read) if _MARK + field in cases.members.columns]
    hidden = pl.DataFrame(marks).select(pl.any_horizontal(pl.all()).fill_null(False)).to_series() if marks else None
    is_text, dated = values.dtype == pl.String, any(cases.members.schema.get(field) == pl.Date for field in read)
    many = values.n_unique() > _FEW_LABELS
    mostly_hidden = hidden is not None and hidden.sum() > _MOST_HIDDEN * len(hidden)
    if "member_id" in read or values.dtype.is_temporal() or (many and (mostly_hidden or (is_text and dated))):
        cause = f"A study by `{name}` would list the members in the report."
        raise ProjectError(Problem(cut.by.place, cause, "Cut by a code that members share, or by bands of a number."))
    return values.set(hidden, OTHER) if hidden is not None and is_text else values
