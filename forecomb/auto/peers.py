"""What one period's estimates say by themselves: who is extreme, who is fresh, who is skilled."""

from typing import NamedTuple

import numpy as np

from forecomb.windows.panel import Estimates, Roster

# Huber's 1.345 standard deviations: past this many dispersions, an estimate's pull is capped.
ESTIMATE_REACH = 1.7
LARGEST_DISTANCE = 5.0  # An estimate adds at most this many typical distances to the dispersion.
OVERTAKEN = 1.0  # An estimate that all the others have come after loses this much log weight.


class Peers(NamedTuple):
    """The estimates of several periods, padded to one width: (cases, analysts)."""

    analysts: np.ndarray
    present: np.ndarray
    deviations: np.ndarray  # From `mean`, on logs or levels; zero in the padding.
    mean: np.ndarray  # (cases,) of the consensus's analysts
    dispersion: np.ndarray  # (cases,) mean absolute deviation from the median, outliers capped
    equal: np.ndarray  # Weights, as are the next two.
    robust: np.ndarray
    fresh: np.ndarray


def read_peers(
    estimates: Estimates, roster: Roster, periods: np.ndarray, logs: np.ndarray, half_life: float
) -> Peers:
    sizes = estimates.start[periods + 1] - estimates.start[periods]
    columns = np.arange(sizes.max())
    present = columns < sizes[:, None]
    rows = estimates.start[periods][:, None] + np.where(present, columns, 0)
    analysts = estimates.analyst[rows]
    values = estimates.value[rows]
    np.log(values, out=values, where=logs[:, None])
    equal = normalised(1.0 * (present & roster.in_consensus[analysts]))
    mean = (equal * values).sum(axis=1)
    deviations = np.where(present, values - mean[:, None], 0.0)

    size = np.abs(mean)[:, None]
    distances = np.abs(deviations - median(deviations, present)[:, None]) * present
    capped = np.minimum(
        distances, LARGEST_DISTANCE * median(distances, distances > 1e-12 * size)[:, None]
    )
    dispersion = capped.sum(axis=1) / sizes
    reach = ESTIMATE_REACH * dispersion[:, None] + 1e-300
    robust = normalised(present * reach / np.maximum(distances, reach))

    ages = np.where(present, estimates.newest_day[periods][:, None] - estimates.day[rows], 0)
    newer = ((ages[:, None, :] < ages[:, :, None]) & present[:, None, :]).sum(axis=2)
    freshness = 0.5 ** (ages / half_life) * np.exp(-OVERTAKEN * newer / sizes[:, None])
    fresh = normalised(robust * freshness)
    return Peers(analysts, present, deviations, mean, dispersion, equal, robust, fresh)


def normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum(axis=-1, keepdims=True)


def median(values: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Each row's median over its present entries, or zero if it has none."""
    ordered = np.sort(np.where(present, values, np.inf), axis=1)
    count, row = present.sum(axis=1), np.arange(len(values))
    middle = (ordered[row, np.maximum(count - 1, 0) // 2] + ordered[row, count // 2]) / 2
    return np.where(count > 0, middle, 0.0)
