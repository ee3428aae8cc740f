"""The yardstick for errors: the consensus plus the window's mean surprise."""

from forecomb.combiners.base import CannotFitError, Fit, Window
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    if not len(window.actuals):
        raise CannotFitError("no released period has estimates")
    return window.consensus_plus(float(window.surprises.mean()))
