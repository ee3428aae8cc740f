"""The last actual."""

from forecomb.combiners.base import CannotFitError, Fit, Window
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    if window.last_actual is None:
        raise CannotFitError("no actual has been released")
    return Fit(forecast=window.last_actual)
