"""Tell a crowd from a panel of brokers, and trust a crowd's short record less.

Brokers' bias lasts, as companies guide them low, and the company priors carry decades of it. A
crowd has no such reason to stay low. A few quarters of beats may be one good year, which all its
tickers shared, so many cases are still little evidence.
"""

import numpy as np

from forecomb.auto.priors import CROWD_PRIOR

# In estimates a period, on average. No period of the priors' data has over 50.
BROKERS_UP_TO, CROWD_FROM = 45.0, 60.0
MOST_ESTIMATES = 150  # A period counts as at most this many, so one popular ticker does not decide.
HALF_TRUSTED = 12.0  # With this many periods a series, half of what a crowd has taught is used.
FIRST_PERIODS = 3  # Until a series has this many, the size of its errors is largely a guess.


def sized_by_guess(sizes: np.ndarray, past_periods: np.ndarray) -> np.ndarray:
    """Mark a crowd's first periods, whose errors must not set the width of later intervals.

    Their expected error comes from the dispersion, as for brokers. A crowd disagrees more, so its
    first errors look small beside that guess, and later intervals would be too narrow.
    """
    return (sizes > BROKERS_UP_TO) & (past_periods < FIRST_PERIODS)


class CrowdRecord:
    """How many forecasters one measure's released periods had, and how long its history is."""

    def __init__(self) -> None:
        self._periods = self._estimates = 0
        self._series: set[int] = set()
        self._doubt = 0.0

    def add(self, series: np.ndarray, sizes: np.ndarray) -> None:
        """Count released periods, given each one's series and number of estimates."""
        self._periods += len(series)
        self._estimates += int(np.minimum(sizes, MOST_ESTIMATES).sum())
        self._series.update(series.tolist())

    def close_month(self) -> None:
        if self._periods:
            mean_size = self._estimates / self._periods
            crowd = np.interp(mean_size, [BROKERS_UP_TO, CROWD_FROM], [0, 1])
            history = self._periods / len(self._series)
            self._doubt = float(crowd * HALF_TRUSTED / (HALF_TRUSTED + history))

    def tempered(self, coefficients: list[np.ndarray]) -> list[np.ndarray]:
        """Each lead's coefficients, moved toward the crowd's prior. Brokers' are unchanged."""
        return [each + self._doubt * (CROWD_PRIOR - each) for each in coefficients]
