"""The predictive distribution about the forecast, from the draws or from a summary of them.

The summary does not depend on the target's estimates, so once it is stored, a revised estimate
needs no sampling. It takes the combination's uncertainty as normal. That is within Monte Carlo
error while it is a small part of the whole; otherwise the draws are used.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numba import njit

from forecomb.combiners.base import INTERVAL
from forecomb.combiners.paper.bayes.mixture import quantile, share_below
from forecomb.combiners.paper.bayes.model import Draws

BINS = 12
LARGEST_PART = 0.12  # Of the predictive variance, that the combination's may be.


class Predictive(NamedTuple):
    """A mixture of normals, whose means average zero."""

    shares: np.ndarray
    means: np.ndarray
    spreads: np.ndarray
    combination_sd: float  # Of the intercept plus the weighted estimates.

    def share_above(self, distance: float) -> float:
        return min(max(1 - share_below(distance, *self[:3]), 0.0), 1.0)

    def reach(self) -> tuple[float, float]:
        """From the forecast down to the interval's lower end, and up to its upper."""
        lower, upper = (quantile(share, *self[:3]) for share in INTERVAL)
        return -lower, upper


def of_draws(draws: Draws, unit: float, estimates: np.ndarray) -> Predictive:
    """A normal for each draw. `unit` takes the model's scale to that of the `estimates`."""
    means = (unit * draws.intercept_mean + np.einsum("cdj,j", draws.weights, estimates)).ravel()
    spreads = unit * np.sqrt(draws.intercept_variance + draws.variance).ravel()
    shares = np.full(len(means), 1 / len(means))
    return Predictive(shares, means - means.mean(), spreads, float(means.std()))


def summary_of(draws: Draws, unit: float) -> np.ndarray:
    """The shares and means of the variance's bins, then half of a covariance matrix.

    That is of the weights, the intercept and the log variance. All are in 32 bits, as stored.
    """
    variances = unit**2 * (draws.intercept_variance + draws.variance).ravel()
    analysts = draws.weights.shape[2]
    centred = np.empty((analysts + 2, len(variances)))
    centred[:analysts] = draws.weights.transpose(2, 0, 1).reshape(analysts, -1)
    centred[-2], centred[-1] = unit * draws.intercept_mean.ravel(), np.log(variances)
    logs = centred[-1] - centred[-1].min()
    bins = (logs * ((BINS - 1e-9) / (logs.max() + 1e-300))).astype(int)
    counts = np.bincount(bins, minlength=BINS)
    binned = np.bincount(bins, variances, BINS) / np.maximum(counts, 1)
    centred -= centred.mean(axis=1, keepdims=True)
    covariance = (centred @ centred.T)[_upper(len(centred))] / len(bins)
    return np.concatenate([counts / len(bins), binned, covariance]).astype(np.float32)


def of_summary(summary: np.ndarray, estimates: np.ndarray) -> Predictive | None:
    """A normal for each bin, or None where the summary would not be near enough to the draws."""
    shares, means, spreads, own, part = _mixture(summary, estimates)
    return Predictive(shares, means, spreads, own**0.5) if part <= LARGEST_PART else None


@njit(cache=True, error_model="numpy")
def _mixture(
    summary: np.ndarray, estimates: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float, float]:
    """With the combination's variance, and its part of the whole in a typical draw."""
    # The weights sum to one, so the estimates' common level would only add rounding.
    loadings = np.ones(len(estimates) + 1)
    level = sum(estimates) / len(estimates)
    for j in range(len(estimates)):
        loadings[j] = estimates[j] - level
    own, with_log, at = 0.0, 0.0, 2 * BINS
    for j in range(len(loadings)):
        for k in range(j, len(loadings)):
            own += (1 if j == k else 2) * loadings[j] * loadings[k] * summary[at]
            at += 1
        with_log += loadings[j] * summary[at]
        at += 1
    own, slope = max(own, 0.0), with_log / (summary[at] + 1e-300)

    shares, means, spreads = np.zeros(BINS), np.zeros(BINS), np.ones(BINS)
    total = mean_log = between = 0.0
    used = [b for b in range(BINS) if summary[b] > 0]
    for b in used:
        total += summary[b]
    for b in used:
        shares[b], means[b] = summary[b] / total, math.log(1.0 * summary[BINS + b])
        mean_log += shares[b] * means[b]
    for b in used:
        means[b] = slope * (means[b] - mean_log)
        between += shares[b] * means[b] ** 2
    for b in used:
        spreads[b] = math.sqrt(summary[BINS + b] + max(own - between, 0.0))
    return shares, means, spreads, own, own / (own + math.exp(mean_log))


@lru_cache(maxsize=128)
def _upper(size: int) -> tuple[np.ndarray, ...]:
    return np.triu_indices(size)
