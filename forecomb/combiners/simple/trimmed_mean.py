"""The mean of the estimates without the highest and the lowest."""

import numpy as np

from forecomb.combiners.base import Fit, Window, among
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    return without_ends(window, int(settings.trim * window.in_consensus.sum()))


def without_ends(window: Window, dropped: int) -> Fit:
    """Equal weights on all but the `dropped` lowest and highest; equal estimates share alike."""
    estimates = window.target_estimates[window.in_consensus]
    _, group, sizes = np.unique(estimates, return_inverse=True, return_counts=True)
    ends = np.concatenate([[0], sizes.cumsum()])
    kept = np.diff(np.clip(ends, dropped, len(estimates) - dropped))
    return window.blend(among(window.in_consensus, (kept / sizes)[group]))
