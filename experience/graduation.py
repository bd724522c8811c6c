"""Whittaker–Henderson graduation."""

import numpy as np

from muster.project.arrays import Floats


def graduate(actual: Floats, expected: Floats, smoothness: float, order: int = 2) -> Floats:
    """Smooth ratios θ of actual to expected, at evenly spaced points, that keep the total of events.

    They minimize Σ expected × (θ − actual / expected)² + smoothness × Σ (Δ^order θ)². Graduating the
    ratio, not the rate, keeps the steps that an assumption has for a reason, such as at age 65.
    """
    order = min(order, int(np.count_nonzero(expected)))
    if order == 0:
        return np.ones(len(expected))
    differences = np.diff(np.eye(len(expected)), order, axis=0)
    ratios = np.linalg.solve(np.diag(expected) + smoothness * differences.T @ differences, actual * (expected > 0))
    # A rate cannot be negative. Raising one to zero adds events, which the rest give back.
    ratios = np.maximum(ratios, 0)
    total = float(ratios @ expected)
    kept: Floats = ratios * (actual[expected > 0].sum() / total) if total > 0 else ratios
    return kept
