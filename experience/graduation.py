"""Whittaker–Henderson graduation."""

import numpy as np

from muster.project.arrays import Floats


def whittaker_henderson(values: Floats, weights: Floats, smoothness: float, order: int) -> Floats:
    """The evenly spaced v that minimize Σ weights × (v − values)² + smoothness × Σ (Δ^order v)²."""
    differences = np.diff(np.eye(len(values)), order, axis=0)
    return np.asarray(np.linalg.solve(np.diag(weights) + smoothness * differences.T @ differences, weights * values))


def graduate(actual: Floats, expected: Floats, smoothness: float, order: int = 2) -> Floats:
    """Smooth ratios θ of actual to expected, at evenly spaced points, that keep the total of events.

    They minimize Σ expected × (θ − actual / expected)² + smoothness × Σ (Δ^order θ)². Graduating the
    ratio, not the rate, keeps the steps that an assumption has for a reason, such as at age 65.
    """
    order = min(order, int(np.count_nonzero(expected)))
    if order == 0:
        return np.ones(len(expected))
    observed = np.divide(actual, expected, out=np.zeros(len(expected)), where=expected > 0)
    ratios = whittaker_henderson(observed, expected, smoothness, order)
    # A rate cannot be negative. Raising one to zero adds events, which the rest give back.
    ratios = np.maximum(ratios, 0)
    total = float(ratios @ expected)
    kept: Floats = ratios * (actual[expected > 0].sum() / total) if total > 0 else ratios
    return kept
