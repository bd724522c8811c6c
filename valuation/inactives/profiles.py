"""Values former members' pensions, each distinct profile once."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.fields import Life
from muster.valuation.factors.annuities import PROFILE, AnnuityFactors, Stream, distinct

BATCH = 5_000  # distinct profiles valued at once
STREAMS: tuple[Stream, ...] = ("member", "survivor", "alone")


def by_profile(basis: Basis, life: Life, rows: pl.DataFrame) -> Iterator[tuple[AnnuityFactors, pl.DataFrame]]:
    for (joint,), alike in rows.partition_by("joint", as_dict=True).items():
        profiles, profile = distinct(alike.select(name for name in PROFILE if name in alike.columns))
        alike = alike.with_columns(batch=profile // BATCH, profile=profile % BATCH)
        for (batch,), part in alike.partition_by("batch", as_dict=True).items():
            yield AnnuityFactors(basis, life, profiles.slice(batch * BATCH, BATCH), joint=joint), part


def sum_by_case(pensions: AnnuityFactors, rows: pl.DataFrame, interest: float, cases: int) -> Floats:
    profile, at_start = rows["profile"].to_numpy(), np.zeros(rows.height)
    for stream in (stream for stream in STREAMS if rows[stream].abs().sum()):
        at_start += rows[stream].to_numpy() * pensions.value(stream)[profile]
    return np.asarray(
        np.bincount(rows["case"].to_numpy(), at_start / (1 + interest) ** rows["wait"].to_numpy(), cases),
        dtype=np.float64,
    )
