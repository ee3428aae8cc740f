"""Which series are quoted in whole cents."""

import numpy as np

from forecomb.windows.panel import Panel

CENT = 0.01
ACTUALS_READ = 4
# Figures this large are rounded amounts, such as a revenue of 1,531.25, and not quoted in cents.
LARGEST_PER_SHARE, LARGEST_OTHER = 1000.0, 10.0


def tick_sizes(panel: Panel, periods: np.ndarray, as_of: np.ndarray) -> np.ndarray:
    """Each period's tick: a cent if its series' latest actuals are in whole cents, or NaN."""
    before = panel.latest(periods, as_of, panel.trusted, ACTUALS_READ)
    later_splits = panel.later_splits[panel.series[periods]]
    actuals = np.where(before >= 0, panel.actual[before], 0.0) * later_splits[:, None]
    largest = np.where(panel.screen.splits[periods], LARGEST_PER_SHARE, LARGEST_OTHER)
    whole = np.abs(actuals / CENT - np.round(actuals / CENT)) < 1e-4  # Allows for 32-bit sources.
    quoted = (whole & (np.abs(actuals) < largest[:, None])).all(axis=1) & (actuals != 0).any(axis=1)
    return np.where(quoted, CENT / later_splits, np.nan)
