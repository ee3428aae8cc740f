"""How much each signal deserves, and how large the errors are, from earlier forecasts."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from forecomb.combiners.base import INTERVAL

# Each signal's coefficient before any evidence, and the standard deviation of that belief.
PRIORS = {
    "outliers": (0.5, 0.5),
    "freshness": (0.75, 0.5),
    "skill": (0.5, 0.5),
    "personal bias": (0.25, 0.5),
    "supported bias": (0.75, 0.25),
    "raw bias": (0.0, 0.25),
    "market bias": (0.0, 0.1),
    "last surprise": (0.0, 0.1),
}
MOST_CASES = 10_000  # Only the latest count, which bounds the time and lets the pool drift.
SMOOTHING = 0.5  # The loss is absolute beyond about this many typical errors.
PRIOR_ERRORS = 20.0  # A Student t with unit mean absolute value stands in for this many errors.
_GRID = np.concatenate([[0.0], np.geomspace(0.01, 50, 400)])


class Calibration(NamedTuple):
    """What the forecasts made so far have taught. Errors are in units of the typical error."""

    coefficients: np.ndarray
    errors: np.ndarray  # Rising.
    shares: np.ndarray  # The share of errors below each.
    cases: int

    def interval(self) -> np.ndarray:
        return np.interp(INTERVAL, self.shares, self.errors)

    def share_above(self, error: np.ndarray) -> np.ndarray:
        return 1 - np.interp(error, self.errors, self.shares)


class TrainingSet:
    """Signals, outcomes and errors of forecasts that were made without knowing the outcome."""

    def __init__(self) -> None:
        self._rows = np.empty((0, len(PRIORS) + 2))

    def add(self, signals: np.ndarray, outcomes: np.ndarray, errors: np.ndarray) -> None:
        rows = np.column_stack([signals, outcomes, errors])
        self._rows = np.vstack([self._rows, rows[np.isfinite(rows).all(axis=1)]])[-MOST_CASES:]

    def learn(self) -> Calibration:
        signals, outcomes, errors = self._rows[:, :-2], self._rows[:, -2], self._rows[:, -1]
        return Calibration(_regress(signals, outcomes), *_distribution(errors), len(errors))


def _regress(signals: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """Smoothed least absolute deviations, pulled toward the priors, by reweighted least squares."""
    prior, doubt = np.array(list(PRIORS.values())).T
    # A period with extreme signals, such as in 2020, must not settle the coefficients alone.
    restraint = 1 / np.maximum(np.abs(signals).max(axis=1) / 3, 1)
    coefficients = prior
    for _ in range(10):
        weights = restraint / np.hypot(outcomes - signals @ coefficients, SMOOTHING)
        weighted = signals.T * weights
        coefficients = np.linalg.solve(
            weighted @ signals + np.diag(doubt**-2), weighted @ outcomes + prior * doubt**-2
        )
    return coefficients


def _distribution(errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each side of zero gets half the mass, so that p_beat and the call always agree."""

    def side(sizes: np.ndarray) -> np.ndarray:
        seen = np.searchsorted(np.sort(sizes), _GRID)
        prior = PRIOR_ERRORS / 2 * (2 * stdtr(4, _GRID) - 1)
        return (seen + prior) / (len(sizes) + PRIOR_ERRORS / 2) / 2

    below, above = side(-errors[errors < 0]), side(errors[errors > 0])
    return np.concatenate([-_GRID[:0:-1], _GRID]), 0.5 + np.concatenate([-below[:0:-1], above])
