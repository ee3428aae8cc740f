"""The median of each period's estimates, and how widely they spread around it."""

from typing import NamedTuple

import numpy as np

from forecomb.windows.compiled import compiled
from forecomb.windows.estimates import Rows
from forecomb.windows.screening.distances import exceeds


class Peers(NamedTuple):
    """One entry for each period; NaN where it has no estimate."""

    size: np.ndarray  # The number of estimates.
    centre: np.ndarray  # The median, which is always one of the estimates.
    spread: np.ndarray  # The median distance from it; zero for one or two estimates.
    smallest_gap: np.ndarray  # Between two estimates that differ, or between one and zero.


def read_peers(rows: Rows, expected: np.ndarray) -> Peers:
    """Summarise each period's rows.

    An even number of estimates has two in the middle. The centre is the one that is nearer to the
    period's `expected` value.
    """
    start = np.searchsorted(rows.period, np.arange(len(expected) + 1))
    size, values = np.diff(start), np.append(rows.value, np.nan)
    lower = np.where(size > 0, start[:-1] + (size - 1) // 2, -1)
    upper = np.where(size > 0, start[:-1] + size // 2, -1)
    farther = exceeds(abs(values[lower] - expected), abs(values[upper] - expected))
    middle = np.where(farther, upper, lower)
    return Peers(size, values[middle], *_spreads(start, middle, values))


@compiled
def _spreads(
    start: np.ndarray, middle: np.ndarray, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each period's `spread` and `smallest_gap`. `middle` is the row of its median."""
    spread, smallest_gap = np.full(len(middle), np.nan), np.full(len(middle), np.inf)
    for period in range(len(middle)):
        first, stop, centre = start[period], start[period + 1], values[middle[period]]
        if first == stop:
            continue
        # The values are sorted, so the nearest half is found by walking outward from the centre.
        low, high, distance = middle[period] - 1, middle[period] + 1, 0.0
        for _ in range((stop - first - 1) // 2):
            below = centre - values[low] if low >= first else np.inf
            above = values[high] - centre if high < stop else np.inf
            if below < above:
                low, distance = low - 1, below
            else:
                high, distance = high + 1, above
        spread[period] = distance
        for row in range(first, stop):
            gap = values[row] - values[row - 1] if row > first else 0.0
            for candidate in (gap, abs(values[row])):
                if 0 < candidate < smallest_gap[period]:
                    smallest_gap[period] = candidate
    return spread, smallest_gap
