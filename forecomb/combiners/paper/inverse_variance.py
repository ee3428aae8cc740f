"""The paper's Lemma 1: weights in inverse proportion to each analyst's squared error."""

from forecomb.combiners.base import TIE, Fit, Window, among
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    return window.blend(among(window.eligible, 1 / (window.squared_errors + TIE**2)))
