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
    """What pooling over all series concluded about one target, on the window's scale."""

    weights: np.ndarray
    shifts: dict[str, float]
    below: float
    above: float
    p_beat: float
    training_cases: int


@dataclass(frozen=True)
class Window:
    """One series' history, oldest period first, and the estimates for its target.

    The analysts are those with an estimate for the target; with a published consensus, there may
    be none. Values are free of units: logs over the target's consensus or, where one is not
    positive, levels over their root mean square.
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
    met: np.ndarray | None = None  # (periods,) in whole cents: whether the actual was the consensus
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
    """As `dataclasses.replace`, in a fifth of the time: a window's fits are amended 70 times."""
    new = object.__new__(type(fit))
    vars(new).update(vars(fit), **parts)
    return new


def with_interval(fit: Fit, below: float, above: float, **parts: Any) -> Fit:
    """The fit with an interval that reaches this far from its forecast, and any other parts."""
    assert fit.forecast is not None
    return amended(fit, lower=fit.forecast - below, upper=fit.forecast + above, **parts)


def among(chosen: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Weights of the chosen analysts, normalised, with zeros for the others: (analysts,)."""
    spread = np.zeros(len(chosen))
    spread[chosen] = weights / weights.sum()
    return spread


def imputed_from(window: Window, filled: np.ndarray | None = None) -> np.ndarray:
    """Only the gaps of (periods, eligible), or of `window.filled`, shaped as `Fit.imputed`."""
    if filled is None:
        return window._imputed_means
    imputed = np.full(window.estimates.shape, np.nan)
    imputed[:, window.eligible] = filled
    return np.where(np.isnan(window.estimates), imputed, np.nan)
