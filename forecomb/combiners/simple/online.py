"""Exponentially weighted aggregation in which absent analysts sleep."""

import math

import numpy as np
from numba import njit

from forecomb.combiners.base import TIE, Fit, Window
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    periods, analysts = window.estimates.shape
    # The rate that minimises the regret bound for losses between 0 and 1.
    rate = math.sqrt(8 * math.log(analysts) / max(periods, 1))
    weights = np.full(analysts, 1 / analysts)
    _learn(weights, np.abs(window.actuals[:, None] - window.estimates), rate)
    return window.blend(weights / weights.sum())


@njit(cache=True)
def _learn(weights: np.ndarray, errors: np.ndarray, rate: float) -> None:
    """`errors` is (periods, analysts), NaN where an analyst slept."""
    for losses in errors:
        awake = [analyst for analyst in range(len(losses)) if not math.isnan(losses[analyst])]
        worst = before = after = 0.0
        for analyst in awake:
            worst = max(worst, losses[analyst])
        for analyst in awake:
            before += weights[analyst]
            weights[analyst] *= math.exp(-rate * losses[analyst] / (worst + TIE))
            after += weights[analyst]
        # The awake trade weight among themselves, so a sleeper neither gains nor loses.
        for analyst in awake:
            weights[analyst] *= before / after
