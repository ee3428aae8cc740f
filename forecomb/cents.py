"""Comparing values that are quoted in whole cents, for forecasts and for their scores alike.

In such a series, an actual that equals the consensus to the cent is a meet. Its `tick`, the step
between quoted values, is 0.01. Any other series has a tick of NaN.
"""

from typing import Any

import numpy as np


def whole_cents(values: Any, tick: Any) -> np.ndarray:
    """The values as whole numbers of cents, with halves rounded away from zero.

    Rounding to six decimals first makes 1.005 count as a half, although its float is a little less.
    """
    count = np.round(np.asarray(values) / tick, 6)
    return np.sign(count) * np.floor(np.abs(count) + 0.5)


def beat_threshold(consensus: Any, tick: Any) -> np.ndarray:
    """The value above which an actual is a beat: 1.205 for a consensus of 1.198 in cents."""
    return np.where(np.isnan(tick), consensus, (whole_cents(consensus, tick) + 0.5) * tick)
