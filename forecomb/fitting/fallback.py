"""Run a combiner on a window: check its answer, and fall back when it has none."""

import json
from typing import NamedTuple

import numpy as np

from forecomb.combiners.base import TIE, CannotFitError, Fit, Window, amended
from forecomb.combiners.yardsticks import bias_adjusted
from forecomb.fitting.registry import Combiner
from forecomb.settings import FitSettings

PERIODS_FOR_BIAS = 4  # On fewer, the mean surprise is too noisy to fall back on.
LARGEST_VALUE = 200.0  # On the fitting scale; beyond it a forecast may overflow in users' units.
as_json = json.JSONEncoder(separators=(",", ":"), allow_nan=False).encode


class Outcome(NamedTuple):
    """A checked fit. If the method had none, `fallback` names the simpler rule that made it."""

    discount: float | None
    fit: Fit
    fallback: str | None = None
    fallback_reason: str | None = None


def run(combiner: Combiner, window: Window, settings: FitSettings) -> list[Outcome]:
    """One outcome for each discount of the combiner's grid, or just one."""
    grid = settings.discounts if combiner.grid else (None,)
    return [_run_one(combiner, window, settings, discount) for discount in grid]


def _run_one(
    combiner: Combiner, window: Window, settings: FitSettings, discount: float | None
) -> Outcome:
    fallback = reason = None
    try:
        if combiner.needs_records:
            _require_records(window, settings)
        extra = () if discount is None else (discount,)
        fit = _checked(combiner.fit(window, settings, *extra), window)
        if combiner.pooled and window.outlook and window.outlook.fallback_reason:
            fallback, reason = "the estimates with no bias", window.outlook.fallback_reason
    except Exception as error:  # A method's bug, ours or a user's, must not stop the others.
        expected = isinstance(error, CannotFitError)
        reason = str(error) if expected else f"solver failure: {type(error).__name__}: {error}"
        fit, fallback = _fallback(combiner, window, settings)
    return Outcome(discount, amended(fit, calls_beat=call_of(fit, window)), fallback, reason)


def _require_records(window: Window, settings: FitSettings) -> None:
    periods, needed = len(window.actuals), min(settings.min_history, settings.window)
    if periods < needed:
        raise CannotFitError(f"short history ({periods} of the {needed} periods needed)")
    if not window.eligible.any():
        raise CannotFitError("no eligible analyst")


def _checked(fit: Fit, window: Window) -> Fit:
    if fit.weights is not None:
        weights = np.asarray(fit.weights, dtype=float)
        if weights.shape != window.target_estimates.shape:
            raise CannotFitError("solver failure: it must give one weight for each analyst")
        if not (weights.min() >= 0 and abs(weights.sum() - 1) < 1e-6):
            raise CannotFitError("solver failure: its weights are not on the simplex")
        if weights is not fit.weights:
            fit = amended(fit, weights=weights)
    if fit.imputed is not None and np.shape(fit.imputed) != window.estimates.shape:
        raise CannotFitError("solver failure: its imputed values are not shaped like the estimates")
    for value in (fit.forecast, fit.intercept, fit.lower, fit.upper):
        if value is not None and not abs(value) < LARGEST_VALUE:
            raise CannotFitError("solver failure: its answer is not finite or not to scale")
    if fit.p_beat is not None and not 0 <= fit.p_beat <= 1:
        raise CannotFitError("solver failure: p_beat is not a probability")
    if fit.forecast is None and fit.p_beat is None and fit.calls_beat is None:
        raise CannotFitError("solver failure: it gave no forecast, p_beat or call")
    if fit.details:
        as_json(fit.details)
    return fit


def _fallback(combiner: Combiner, window: Window, settings: FitSettings) -> tuple[Fit, str]:
    if not combiner.has_forecast:
        return Fit(p_beat=float(window.beats.sum() + 1) / (len(window.beats) + 2)), "the beat rate"
    if len(window.actuals) >= PERIODS_FOR_BIAS:
        return bias_adjusted.fit(window, settings), "bias-adjusted"
    return window.consensus_plus(0.0), "the consensus"


def call_of(fit: Fit, window: Window) -> bool:
    """Whether the fit calls a beat."""
    if fit.forecast is not None:
        return bool(fit.forecast - window.hurdle > TIE)
    return bool(fit.calls_beat if fit.p_beat is None else fit.p_beat > 0.5)
