"""The median estimate."""

from forecomb.combiners.base import Fit, Window
from forecomb.combiners.simple.trimmed_mean import without_ends
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    return without_ends(window, (int(window.in_consensus.sum()) - 1) // 2)
