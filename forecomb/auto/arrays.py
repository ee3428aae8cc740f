"""Sums, means and medians by case. One case's result never depends on another's."""

import numpy as np
from numba import njit


class Groups:
    """Rows that lie together by case. A case may have none."""

    def __init__(self, sizes: np.ndarray) -> None:
        self.sizes = sizes
        self.first = sizes.cumsum() - sizes
        self.case = np.repeat(np.arange(len(sizes)), sizes)
        self.rank = np.arange(len(self.case)) - self.first[self.case]

    def total(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.case, values, len(self.sizes)).astype(float)

    def largest(self, values: np.ndarray) -> np.ndarray:
        found = np.full(len(self.sizes), -np.inf)
        np.maximum.at(found, self.case, values.astype(float))
        return found

    def normalised(self, weights: np.ndarray) -> np.ndarray:
        return ratio(weights, self.total(weights)[self.case])

    def median(self, values: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        """Of each case's chosen rows, or zero if it has none."""
        values = values[chosen]
        count = np.bincount(self.case[chosen], minlength=len(self.sizes))
        ordered = np.append(values[order_within(count, values)], 0.0)
        first = count.cumsum() - count
        low, high = (np.where(count > 0, first + at, -1) for at in ((count - 1) // 2, count // 2))
        return (ordered[low] + ordered[high]) / 2


@njit(cache=True)
def order_within(sizes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A stable order that sorts each run of rows. Counting is quickest for a few dozen."""
    order, first = np.zeros(len(values), dtype=np.int64), 0
    for size in sizes:
        own = values[first : first + size]
        for row in range(size):
            place, later = first, own[row:]
            for other in range(row):
                place += own[other] <= own[row]
            for other in range(size - row):
                place += later[other] < own[row]
            order[place] = first + row
        first += size
    return order


def ratio(top: np.ndarray, bottom: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """A quotient where the divisor is positive."""
    positive = bottom > 0
    return np.where(positive, top / np.where(positive, bottom, 1.0), otherwise)


def recent_mean(
    values: np.ndarray, known: np.ndarray, half_life: float, zeros: float = 0.0
) -> np.ndarray:
    """The fading mean of (cases, periods), newest first, with this many `zeros` thrown in."""
    weights = known * 0.5 ** (np.arange(values.shape[1]) / half_life)
    return ratio((weights * values).sum(axis=1), weights.sum(axis=1) + zeros)


def row_medians(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The median of each row's known entries, or zero if it has none: (cases, 1)."""
    ordered = np.sort(np.where(known, values, np.inf), axis=1)
    count, row = known.sum(axis=1), np.arange(len(values))
    middle = (ordered[row, np.maximum(count - 1, 0) // 2] + ordered[row, count // 2]) / 2
    return np.where(count > 0, middle, 0.0)[:, None]
