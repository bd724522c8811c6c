"""Values former members' pensions, each distinct profile once."""

from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from muster.project.arrays import Floats
from muster.project.basis import Basis
from muster.project.fields import Life
from muster.valuation.factors.annuities import AnnuityFactors
from muster.valuation.factors.cola_rates import at_few_rates
from muster.valuation.factors.lives import Stream
from muster.valuation.factors.profiles import distinct, profiles_in

BATCH = 2_000  # distinct profiles valued at once
MOST_RATES = 2_000  # of COLA, that are each valued on their own
STREAMS: tuple[Stream, ...] = ("member", "survivor", "alone")


def by_profile(basis: Basis, life: Life, rows: pl.DataFrame) -> Iterator[tuple[AnnuityFactors, pl.DataFrame]]:
    """Batches of profiles, each with its rows. A row may come several times, with its amounts divided among them."""
    # A refund that runs out is no polynomial in the rate.
    many = (rows["refund_months"] == 0) & (rows.height > MOST_RATES and rows["cola"].n_unique() > MOST_RATES)
    for (joint, is_spread), alike in (
        rows.with_columns(spread=many).partition_by("joint", "spread", as_dict=True).items()
    ):
        columns = {name: values for name, values in profiles_in(alike).items() if name != "cola" or not is_spread}
        profiles, profile = distinct(columns, list(columns), alike.height)
        alike = alike.select("case", "wait", "cola", *STREAMS, batch=profile // BATCH, profile=profile % BATCH)
        for (batch,), part in alike.partition_by("batch", as_dict=True).items():
            some = {name: values[batch * BATCH : (batch + 1) * BATCH] for name, values in profiles.items()}
            if not is_spread:
                yield AnnuityFactors(basis, life, some, joint=joint), part
                continue
            for rate, at, weights in at_few_rates(part["cola"].to_numpy()):
                share = (part if isinstance(at, slice) else part.filter(at)).with_columns(pl.col(STREAMS) * weights)
                yield AnnuityFactors(basis, life, {**some, "cola": rate}, joint=joint), share


def sum_by_case(value: Callable[[Stream], Floats], rows: pl.DataFrame, interest: float, cases: int) -> Floats:
    profile, at_start = rows["profile"].to_numpy(), np.zeros(rows.height)
    for stream in (stream for stream in STREAMS if rows[stream].abs().sum()):
        at_start += rows[stream].to_numpy() * value(stream)[profile]
    return np.asarray(
        np.bincount(rows["case"].to_numpy(), at_start / (1 + interest) ** rows["wait"].to_numpy(), cases),
        dtype=np.float64,
    )
