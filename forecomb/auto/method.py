"""The recommended forecast: the outlook that forecomb.auto learned, applied to a window."""

from forecomb.combiners.base import Fit, Window, with_interval
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    outlook = window.outlook
    assert outlook is not None
    blend = window.blend(outlook.weights, sum(outlook.shifts.values()))
    details = {"shifts": outlook.shifts, "lessons": outlook.lessons}
    return with_interval(
        blend, outlook.below, outlook.above, p_beat=outlook.p_beat, details=details
    )
