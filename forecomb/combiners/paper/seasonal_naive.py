"""The actual of the period that ended a year before the target."""

from forecomb.combiners.base import CannotFitError, Fit, Window
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    if window.year_ago_actual is None:
        raise CannotFitError("no actual for the period a year earlier")
    return Fit(forecast=window.year_ago_actual)
