"""The recommended forecast: the outlook that forecomb.pooling learned, applied to a window."""

from dataclasses import replace

from forecomb.combiners.base import Fit, Window
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    outlook = window.outlook
    assert outlook is not None
    blend = window.blend(outlook.weights, sum(outlook.shifts.values()))
    assert blend.forecast is not None
    return replace(
        blend,
        p_beat=outlook.p_beat,
        lower=blend.forecast - outlook.below,
        upper=blend.forecast + outlook.above,
        details={"shifts": outlook.shifts, "lessons": outlook.lessons},
    )
