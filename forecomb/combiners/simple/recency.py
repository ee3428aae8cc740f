"""The mean of the estimates, each weighted by how fresh it is."""

from forecomb.combiners.base import Fit, Window, among
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    ages = window.ages[window.in_consensus]
    weights = 0.5 ** ((ages - ages.min()) / settings.half_life)
    return window.blend(among(window.in_consensus, weights))
