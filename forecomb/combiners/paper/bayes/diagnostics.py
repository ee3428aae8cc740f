"""Split R-hat and effective sample size, compiled: ArviZ takes longer than the sampling."""

import math

import numpy as np
from numba import njit


def diagnose(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """R-hat and the ESS of the mean for each quantity in (chains, draws, quantities)."""
    chains, length, quantities = draws.shape
    half = length // 2
    split = draws[:, : 2 * half].reshape(2 * chains, half, quantities)
    split = np.ascontiguousarray(split.transpose(2, 0, 1))
    means = split.mean(axis=2)
    between = means.var(axis=1, ddof=1)
    centred = split - means[:, :, None]
    results = np.array([_diagnose(*each) for each in zip(centred, between, strict=True)])
    return results[:, 0], results[:, 1]


@njit(cache=True)
def _autocovariance(centred: np.ndarray, lag: int) -> float:
    chains, length = centred.shape
    total = 0.0
    for chain in range(chains):
        for i in range(length - lag):
            total += centred[chain, i] * centred[chain, i + lag]
    return total / (chains * length)


@njit(cache=True)
def _diagnose(centred: np.ndarray, between: float) -> tuple[float, float]:
    """Geyer's initial monotone sequence, over split chains."""
    chains, length = centred.shape
    variance = _autocovariance(centred, 0)
    if variance < 1e-28:  # A constant, such as a lone analyst's weight.
        return 1.0, float(chains * length)
    within = variance * length / (length - 1)
    pooled = variance + between
    time, previous = -1.0, 2.0
    for lag in range(0, length - 1, 2):
        even = within if lag == 0 else _autocovariance(centred, lag)
        pair = 2 - (2 * within - even - _autocovariance(centred, lag + 1)) / pooled
        if pair <= 0:
            break
        previous = min(previous, pair)
        time += 2 * previous
    return math.sqrt(pooled / within), chains * length / max(time, 0.3)
