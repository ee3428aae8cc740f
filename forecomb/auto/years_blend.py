"""How far to move a year's own forecast toward the sum of its quarters: the arithmetic, on arrays.

Amounts are in the year's units, with one entry for each case. Halves are treated as years are.
The constants were chosen on the same brokers' companies as auto's priors.
"""

from typing import NamedTuple

import numpy as np

from forecomb.measures import REVENUE, Measure
from forecomb.windows.screening.distances import (
    SMALLEST_RATIO,
    UNIT_RATIO,
    exceeds,
    is_far,
    is_like_a_split,
    ratio,
)


class Prior(NamedTuple):
    """There are three weights on the sum.

    One is for a sum that is near the year's own forecast, and one for a sum that is far from it.
    The third is for a sum with a quarter that the year's estimates have not yet seen.
    """

    weights: np.ndarray
    sds: np.ndarray
    reach: float  # Where near ends and far begins, in the year's expected errors.


REVENUE_PRIOR = Prior(np.array([0.8, 0.0, 1.0]), np.array([0.15, 0.05, 0.15]), 3.5)
# Other measures are adjusted, or divided by a changing share count, and often do not add up.
OTHER_PRIOR = Prior(np.array([0.3, 0.0, 1.0]), np.array([0.08, 0.05, 0.15]), 1.5)
LEAST_GAP = 0.15  # No sum is taken as exact to within less than this many expected errors.
CORRELATION = 0.6  # Assumed between the errors of two open quarters, which miss the same news.
DISAGREEMENT = 1.5  # How much the gap between the two forecasts widens the interval of their blend.


class Forecasts(NamedTuple):
    value: np.ndarray
    error: np.ndarray  # The expected size of the error.


class Sums(NamedTuple):
    known: np.ndarray  # The total of the released quarters.
    open: Forecasts  # The total of the others.
    usual_gap: np.ndarray  # How far the series' earlier years were from their quarters' sums.
    stale: np.ndarray  # The share of the year's estimates from before the latest quarter's release.

    @property
    def total(self) -> np.ndarray:
        return self.known + self.open.value


def added_up(quarters: Forecasts) -> Forecasts:
    """The total of each row of forecasts, which are (cases, quarters)."""
    together, apart = quarters.error.sum(axis=1) ** 2, (quarters.error**2).sum(axis=1)
    error = np.sqrt(CORRELATION * together + (1 - CORRELATION) * apart)
    return Forecasts(quarters.value.sum(axis=1), error)


def prior_of(measure: str) -> Prior:
    return REVENUE_PRIOR if Measure.parse(measure).name == REVENUE.name else OTHER_PRIOR


class Blend:
    """One measure's own forecasts, beside the sums of their quarters."""

    def __init__(self, measure: str, own: Forecasts, sums: Sums) -> None:
        self._own, self._gap = own, sums.total - own.value
        floor = np.hypot(sums.usual_gap, LEAST_GAP * own.error)
        self._sum_error = np.hypot(sums.open.error, floor)
        self.like_a_data_error = _like_a_data_error(Measure.parse(measure), own, sums)

        # A wide gap mostly means restated quarters, which the year's analysts know about. But it is
        # no evidence of that if they have not yet seen the latest quarter.
        fresh, reach = 1 - sums.stale, prior_of(measure).reach
        near = 1 / (1 + (fresh * self._gap / (reach * own.error)) ** 4)
        adds_up = ~self.like_a_data_error / (1 + (sums.usual_gap / own.error) ** 2)
        kinds = np.column_stack([near * fresh, 1 - near, near * sums.stale])
        self._shares = kinds * adds_up[:, None]

    def signals(self) -> np.ndarray:
        """The move that each of the three weights applies to, in the year's expected errors."""
        return self._shares * (self._gap / self._own.error)[:, None]

    def weight(self, weights: np.ndarray) -> np.ndarray:
        """Each case's weight on its sum."""
        return (self._shares * weights).sum(axis=1).clip(0, 1)

    def forecasts(self, weights: np.ndarray) -> Forecasts:
        own, weight = self._own, self.weight(weights)
        # The two forecasts miss the same news, so their errors add up and do not cancel.
        error = (1 - weight) * own.error + weight * self._sum_error
        disagreement = DISAGREEMENT * np.sqrt(weight * (1 - weight)) * self._gap
        return Forecasts(own.value + weight * self._gap, np.hypot(error, disagreement))


def _like_a_data_error(measure: Measure, own: Forecasts, sums: Sums) -> np.ndarray:
    """Whether the two are as far apart as another unit or share count would put them.

    A one-off charge can put a year's earnings as far from their quarters', so for a measure that
    may be negative the ratio must also be that of a unit or a split.
    """
    times = ratio(own.value, sums.total)
    unit = np.isfinite(times) & exceeds(times, UNIT_RATIO)
    split = measure.may_split & is_like_a_split(times)
    noise = np.maximum(own.error, sums.open.error)
    return is_far(own.value, sums.total, noise, SMALLEST_RATIO) & (measure.positive | unit | split)
