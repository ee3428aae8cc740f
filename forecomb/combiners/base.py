"""What a combiner is given and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

TIE = 1e-9  # Two values this close, relative to their size, are equal.
INTERVAL = (0.05, 0.95)


class CannotFitError(Exception):
    """Raised by a combiner that has no answer for a window. The message goes into `status`."""


@dataclass(frozen=True)
class Fit:
    """A combiner's answer, on the window's scale. Give whichever parts the method has.

    `weights` has one entry for each of the window's analysts, is not negative and sums to one.
    `imputed` is (periods, analysts), NaN except where a gap was filled. `calls_beat` is needed
    only without a `forecast` or `p_beat`. `details` is stored as JSON.
    """

    forecast: float | None = None
    weights: np.ndarray | None = None
    intercept: float | None = None
    p_beat: float | None = None
    lower: float | None = None
    upper: float | None = None
    calls_beat: bool | None = None
    imputed: np.ndarray | None = None
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class PooledForecast:
    """What `auto` concluded about one target from all series, on the window's scale."""

    weights: np.ndarray  # (analysts,)
    shifts: dict[str, float]  # By signal. Their sum is added to the weighted estimates.
    below: float  # From the forecast down to the interval's lower end.
    above: float  # From the forecast up to its upper end.
    p_beat: float
    training_cases: int
    surprise_score: float = 0.0  # The forecast less the consensus, in typical surprises.
    fallback_reason: str | None = None  # Why nothing could be learnt at the target's horizon.
    # These three are in the user's units, so that quarters can be added up.
    value: float = 0.0
    error: float = 0.0  # The expected size of the error.
    typical_surprise: float = 0.0
    parts: dict[str, Any] | None = None  # What a year's quarters say, if any are loaded.
    suspect_reason: str | None = None  # If they are so far from it that the data looks wrong.


@dataclass(frozen=True)
class Window:
    """One series' history, oldest period first, and the estimates for its target.

    The analysts are those with an estimate for the target. With a published consensus, there may be
    none. Values are free of units: each is log(value / the target's consensus). If any value is not
    positive, they are levels divided by their root mean square instead.
    """

    actuals: np.ndarray  # (periods,)
    consensus: np.ndarray  # (periods,)
    estimates: np.ndarray  # (periods, analysts), NaN in gaps
    target_estimates: np.ndarray  # (analysts,)
    target_consensus: float
    ages: np.ndarray  # (analysts,) days by which an estimate is older than the target's newest
    eligible: np.ndarray  # (analysts,) bool
    in_consensus: np.ndarray  # (analysts,) bool
    last_actual: float | None
    year_ago_actual: float | None
    seed: int
    outlook: PooledForecast | None = None  # Internal: only `auto` reads it.
    # (periods,) whether the actual equalled the consensus to the cent. None unless quoted in cents.
    met: np.ndarray | None = None
    meet_margin: float = 0.0  # How far above the target's consensus an actual is still a meet.

    @property
    def hurdle(self) -> float:
        """The value above which the target's actual is a beat."""
        return self.target_consensus + self.meet_margin

    @cached_property
    def surprises(self) -> np.ndarray:
        """Actual minus consensus: (periods,)."""
        return self.actuals - self.consensus

    @cached_property
    def meets(self) -> np.ndarray:
        """Whether the actual equalled the consensus, to the cent if it is in cents: (periods,)."""
        return (np.abs(self.surprises) <= TIE) | (False if self.met is None else self.met)

    @cached_property
    def beats(self) -> np.ndarray:
        """Whether the actual was above the consensus, and no meet: (periods,)."""
        return (self.surprises > 0) & ~self.meets

    @cached_property
    def filled(self) -> np.ndarray:
        """The eligible analysts' estimates, gaps filled with their mean: (periods, eligible)."""
        estimates = self.estimates[:, self.eligible]
        gaps = np.isnan(estimates)
        present = (~gaps).sum(axis=1)
        means = np.nansum(estimates, axis=1) / np.maximum(present, 1)
        return np.where(gaps, np.where(present > 0, means, self.consensus)[:, None], estimates)

    @cached_property
    def _imputed_means(self) -> np.ndarray:
        return imputed_from(self, self.filled)

    @cached_property
    def squared_errors(self) -> np.ndarray:
        """Each eligible analyst's mean squared error over the periods they covered: (eligible,)."""
        return np.nanmean((self.actuals[:, None] - self.estimates[:, self.eligible]) ** 2, axis=0)

    def consensus_plus(self, shift: float) -> Fit:
        """The fit that moves the consensus by `shift`."""
        forecast = self.target_consensus + shift
        if not self.in_consensus.any():
            return Fit(forecast)
        weights = self.in_consensus / self.in_consensus.sum()
        # The consensus need not be the mean of the logs; the intercept carries that gap too.
        return Fit(forecast, weights, float(forecast - weights @ self.target_estimates))

    def blend(self, weights: np.ndarray, intercept: float = 0.0) -> Fit:
        """The fit that combines the target's estimates with these weights: (analysts,)."""
        return Fit(float(intercept + weights @ self.target_estimates), weights, float(intercept))


def amended(fit: Fit, **parts: Any) -> Fit:
    """A copy of the fit with these parts replaced.

    `dataclasses.replace` takes five times as long, and this is called some 70 times a window.
    """
    new = object.__new__(type(fit))
    vars(new).update(vars(fit), **parts)
    return new


def with_interval(fit: Fit, below: float, above: float, **parts: Any) -> Fit:
    """The fit with an interval from `below` under its forecast to `above` over it."""
    assert fit.forecast is not None
    return amended(fit, lower=fit.forecast - below, upper=fit.forecast + above, **parts)


def among(chosen: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Normalise the weights of the `chosen` analysts, and give the others zero: (analysts,)."""
    everyone = np.zeros(len(chosen))
    everyone[chosen] = weights / weights.sum()
    return everyone


def imputed_from(window: Window, filled: np.ndarray | None = None) -> np.ndarray:
    """Make `Fit.imputed` from the eligible analysts' estimates with their gaps filled.

    `filled` is (periods, eligible), and defaults to `window.filled`.
    """
    if filled is None:
        return window._imputed_means
    imputed = np.full(window.estimates.shape, np.nan)
    imputed[:, window.eligible] = filled
    return np.where(np.isnan(window.estimates), imputed, np.nan)
