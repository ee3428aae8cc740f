"""Exponentially weighted aggregation in which absent analysts sleep."""

import numpy as np

from forecomb.combiners.base import TIE, Fit, Window
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    periods, analysts = window.estimates.shape
    # The rate that minimises the regret bound for losses between 0 and 1.
    rate = np.sqrt(8 * np.log(analysts) / max(periods, 1))
    weights = np.full(analysts, 1 / analysts)
    for actual, estimates in zip(window.actuals, window.estimates, strict=True):
        awake = ~np.isnan(estimates)
        if awake.any():
            losses = np.abs(actual - estimates[awake])
            updated = weights[awake] * np.exp(-rate * losses / (losses.max() + TIE))
            # The awake trade weight among themselves, so a sleeper neither gains nor loses.
            weights[awake] = updated * weights[awake].sum() / updated.sum()
    return window.blend(weights / weights.sum())
