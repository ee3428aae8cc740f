"""The recommended forecast: what was learnt from all series, applied to a window."""

from forecomb.combiners.base import Fit, Window, with_interval
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    pooled = window.pooled
    if pooled is None:
        return window.consensus_plus(float(window.surprises.sum()) / (len(window.actuals) + 2))
    blend = window.blend(pooled.weights, sum(pooled.shifts.values()))
    details = {"shifts": pooled.shifts, "lessons": pooled.training_cases}
    return with_interval(blend, pooled.below, pooled.above, p_beat=pooled.p_beat, details=details)
