"""The recommended forecast: what was learnt from all series, applied to a window."""

from forecomb.combiners.base import Fit, Window, with_interval
from forecomb.settings import FitSettings


def fit(window: Window, settings: FitSettings) -> Fit:
    pooled = window.outlook
    assert pooled is not None
    shift = sum(pooled.shifts.values())
    if len(pooled.weights):
        blend = window.blend(pooled.weights, shift)
    else:
        blend = Fit(window.target_consensus + shift)
    details = {"shifts": pooled.shifts, "lessons": pooled.training_cases}
    if pooled.parts:
        details["parts"] = pooled.parts
    return with_interval(blend, pooled.below, pooled.above, p_beat=pooled.p_beat, details=details)
