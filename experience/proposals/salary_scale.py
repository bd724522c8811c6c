"""The proposed salary scale. The general increase is an economic assumption, and is left as it is."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import polars as pl

from muster.experience.graduation import whittaker_henderson
from muster.experience.proposals.chance import merit_could_be_chance
from muster.experience.proposals.changes import Change, Evidence
from muster.experience.proposals.rate_files import rate_grid
from muster.experience.proposals.rounding import PAY_UNIT, rounded
from muster.project.arrays import Floats, Ints
from muster.project.notices import Notice, note

_MERIT_ERROR = 0.0025  # merit is fully credible when its interval is this narrow on each side
_NARROWEST = 0.00001  # where all had the same increase, the interval has no width
_FEWEST_MEMBER_YEARS = 30
_ORDER = 2


def merit_changes(evidence: Evidence, name: str) -> Iterator[Change | Notice]:
    experience, basis, study = evidence.experience, evidence.main.default, evidence.experience.salary
    if experience.method == "exact" or not experience.propose or "salary_increase" not in basis.rates:
        return
    if any(other.stater_of("salary_increase") for other in evidence.main):
        yield note("experience", "No merit scale is proposed: a group has a salary scale of its own.")
        return
    bands = evidence.salary_increases.filter(
        pl.col("member_years") >= _FEWEST_MEMBER_YEARS, assumptions=evidence.main.name
    )
    if (bands := bands.drop_nulls().sort("band")).is_empty():
        return
    if isinstance(grid := rate_grid(evidence, "salary_increase", 0, {study.by}), Notice):
        yield grid
        return
    at, excess = bands["band"].to_numpy().astype(np.int64), (bands["merit"] - bands["assumed_merit"]).to_numpy()
    half_widths = np.maximum((bands["high"] - bands["observed"]).to_numpy(), _NARROWEST)
    precision = _MERIT_ERROR / half_widths
    moves = np.minimum(precision, 1) * excess
    if graduated := study.smoothness > 0 and len(at) > _ORDER:
        moves = _graduated(at, moves, precision**2, study.smoothness)
    wanted = grid.current + np.interp(grid.keys[study.by].to_numpy(), at, moves, left=0, right=0)
    how = "blended with the current ones" + " and graduated" * graduated
    errors = half_widths / NormalDist().inv_cdf((1 + experience.confidence) / 2)
    placed = grid.keys.select(series=pl.lit("all"), band=pl.col(study.by).cast(pl.Int64).cast(pl.String))
    yield from grid.change(
        evidence.judgment.applied(rounded(grid.current, wanted, PAY_UNIT), grid.current, placed),
        f"Merit increases {how}; the general increase is unchanged{evidence.judgment.remark}",
        0,
        name,
        chance=merit_could_be_chance(at.astype(np.float64), excess, errors, experience.confidence),
    )


def _graduated(bands: Ints, moves: Floats, weights: Floats, smoothness: float) -> Floats:
    """Smoothing the change, not the scale, keeps the steps of a pay schedule. A missing band has no weight."""
    places = bands - bands[0]
    every_move, every_weight = np.bincount(places, moves), np.bincount(places, weights)
    smooth: Floats = whittaker_henderson(
        np.asarray(every_move, float), np.asarray(every_weight, float), smoothness, _ORDER
    )[places]
    return smooth
