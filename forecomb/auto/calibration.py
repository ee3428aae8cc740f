"""Learn each signal's coefficient, and the distribution of the errors, from earlier forecasts."""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax, stdtrit

from forecomb.auto.priors import PRIOR_MEANS, PRIOR_SDS
from forecomb.combiners.base import INTERVAL

MOST_CASES = 10_000  # Only the latest are kept, which bounds the time and lets the market drift.
SMOOTHING = 0.3  # The loss is quadratic within about this many typical surprises, then absolute.
EVIDENCE = 1.5  # A prior's log odds fall by this for each typical surprise of extra loss.
PRIOR_ERRORS = 20.0  # The prior shape of the errors weighs as much as this many observed errors.
PRIOR_SIZES = 8.0  # The prior size of the errors weighs as much as this many.
LARGEST_ERROR = 5.0  # In estimating that size, an error is capped at this many times the prior's.
OVERLAP_DOUBT = 5.0  # With no errors seen, an interval is a quarter wider for each later horizon.
SHARES = (np.arange(500) + 0.5) / 500  # The probabilities at which quantiles are kept.
# Student's t with 4 degrees of freedom, whose mean absolute value is 1.
INITIAL_ERRORS = stdtrit(4, SHARES)
INTERVAL_IN_ERRORS = np.ptp(stdtrit(4, INTERVAL))  # An interval's width over its mean error.


class Calibration(NamedTuple):
    """What has been learnt from the forecasts so far, at one lead."""

    coefficients: np.ndarray  # (signals,)
    errors: np.ndarray  # The quantile at each of SHARES, in units of `Signals.spread`.
    cases: int  # How many forecasts it was learnt from.

    def interval(self) -> np.ndarray:
        return np.interp(INTERVAL, SHARES, self.errors)

    def share_above(self, error: np.ndarray) -> np.ndarray:
        return 1 - np.interp(error, self.errors, SHARES)


class TrainingSet:
    """Signals, outcomes and errors of forecasts that were made without knowing the outcome."""

    def __init__(self, horizon: int = 1, signals: int = len(PRIOR_SDS)) -> None:
        # At horizon 4, four forecasts in a row share most of their error, so they count as one.
        self.horizon, self._weight = horizon, 1 / horizon
        self._signals = np.empty((signals, 0))  # A row for each signal, for speed.
        self._outcomes, self._errors, self._case_weights = np.empty((3, 0))

    def __len__(self) -> int:
        return len(self._outcomes)

    def add(self, signals: np.ndarray, outcomes: np.ndarray, errors: np.ndarray) -> None:
        """A case whose error is NaN teaches only the coefficients."""
        self._signals = np.hstack([self._signals, signals.T.copy()])[:, -MOST_CASES:]
        # Give less weight to a case with extreme signals, as in 2020, or it would decide the
        # coefficients by itself.
        case_weights = self._weight / np.maximum(np.abs(signals).max(axis=1) / 3, 1)
        self._case_weights = np.append(self._case_weights, case_weights)[-MOST_CASES:]
        self._outcomes = np.append(self._outcomes, outcomes)[-MOST_CASES:]
        self._errors = np.append(self._errors, errors[~np.isnan(errors)])[-MOST_CASES:]

    def likeliest_prior(self, odds: np.ndarray) -> np.ndarray:
        """Average the priors' coefficients, weighted by how well each forecasts these cases.

        `odds` has each prior's probability before any evidence.
        """
        losses = _loss(self._outcomes - PRIOR_MEANS @ self._signals)
        # Capped, so that no single case decides.
        regrets = np.minimum(losses - losses.min(axis=0), 1).sum(axis=1)
        return softmax(np.log(odds) - EVIDENCE * self._weight * regrets) @ PRIOR_MEANS

    def coefficients(self, prior: np.ndarray, prior_sds: np.ndarray = PRIOR_SDS) -> np.ndarray:
        """Regress the outcomes on the signals, with the coefficients shrunk toward `prior`.

        The loss is a smoothed absolute error, minimised by iteratively reweighted least squares.
        """
        if not len(self):
            return prior
        signals, outcomes, fitted = self._signals, self._outcomes, prior
        weighted = np.empty(signals.shape)
        for _ in range(6):
            np.multiply(
                signals, self._case_weights / _loss(outcomes - fitted @ signals), out=weighted
            )
            fitted = np.linalg.solve(
                weighted @ signals.T + np.diag(prior_sds**-2),
                weighted @ outcomes + prior * prior_sds**-2,
            )
        return fitted

    def margin(self) -> float:
        """By how much to widen intervals, because overlapping errors say less than their number.

        It is 1 at horizon 1, and falls to 1 at any horizon as errors accumulate.
        """
        return 1 + OVERLAP_DOUBT * (self.horizon - 1) / (len(self._errors) + PRIOR_ERRORS)

    def errors(self, prior: np.ndarray) -> np.ndarray:
        """The errors' quantiles, shrunk toward the `prior` quantiles.

        Each side of zero gets half the mass. The forecast is then the median, so p_beat is over a
        half exactly when the forecast calls a beat.
        """
        prior_size = np.abs(prior).mean()
        observed_size = np.minimum(np.abs(self._errors) / prior_size, LARGEST_ERROR).sum()
        prior = prior * (observed_size + PRIOR_SIZES) / (len(self._errors) + PRIOR_SIZES)
        below, above = np.split(prior, 2)
        below = _quantiles(-self._errors[self._errors < 0], -below[::-1])
        return np.append(-below[::-1], _quantiles(self._errors[self._errors > 0], above))


def _loss(errors: np.ndarray) -> np.ndarray:
    return np.sqrt(errors**2 + SMOOTHING**2)


def _quantiles(seen: np.ndarray, prior: np.ndarray) -> np.ndarray:
    """The quantiles of a mixture of the errors `seen` on one side of zero and the prior's.

    `prior` holds evenly spaced quantiles, and the result has the same spacing.
    """
    sizes = np.append(prior, seen)
    weights = np.append(np.full(len(prior), PRIOR_ERRORS / 2 / len(prior)), np.ones(len(seen)))
    order = np.argsort(sizes, kind="stable")
    shares = (weights[order].cumsum() - weights[order] / 2) / weights.sum()
    return np.interp((np.arange(len(prior)) + 0.5) / len(prior), shares, sizes[order])
