"""Grouped data, in which a record stands for several like members. Its fields and values are those of one of them."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.fields import MEMBER_COUNT


def counts_of(records: pl.DataFrame) -> Floats:
    """The members that each record stands for."""
    return records[MEMBER_COUNT].fill_null(0).to_numpy() if MEMBER_COUNT in records else np.ones(records.height)


def for_all_members(records: pl.DataFrame, amounts: Iterable[str]) -> pl.DataFrame:
    """With these amounts, which are one member's, made those of all whom each record stands for."""
    return records.with_columns(pl.col(list(amounts)) * pl.col(MEMBER_COUNT)) if MEMBER_COUNT in records else records


def count_column(records: pl.DataFrame) -> list[str]:
    """To select it where there is one."""
    return [MEMBER_COUNT] * (MEMBER_COUNT in records)
