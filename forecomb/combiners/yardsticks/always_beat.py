"""The yardstick for hit rates: call a beat every time."""

from forecomb.combiners.base import Fit, Window
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    return Fit(calls_beat=True)
