"""Which period is forecast on which date, and from which history."""

from typing import NamedTuple

import numpy as np

from forecomb.windows.calendar import expected_releases
from forecomb.windows.horizons import at_horizon
from forecomb.windows.panel import Panel

Skipped = dict[int, str]  # By series: why some or all of its periods are not forecast.
RENAMED = "If it has a new name, load a `renamed` event"


class Cases(NamedTuple):
    """Targets to forecast, as indexes of a panel's periods."""

    period: np.ndarray  # (cases,)
    as_of: np.ndarray  # (cases,)
    horizon: np.ndarray  # (cases,)
    history: np.ndarray  # (cases, window) oldest first, padded in front with -1
    logs: np.ndarray  # (cases,) whether every value is positive, so that logs can be taken
    expected_release: np.ndarray  # (cases,)
    release_estimated: np.ndarray  # (cases,) false if that date was loaded
    next_release: np.ndarray  # (cases,) the expected release of the period at horizon 1

    def take(self, chosen: np.ndarray) -> "Cases":
        return Cases(*(column[chosen] for column in self))


def make_cases(
    panel: Panel,
    periods: np.ndarray,
    as_of: np.ndarray,
    window: int,
    horizon: np.ndarray | int = 1,
    next_end: np.ndarray | None = None,
) -> Cases:
    """Give each period its window, from the history of its horizon, and its expected release.

    `next_end` is the end of the period at horizon 1, if that is not the period itself.
    """
    horizons = np.zeros(len(periods), dtype=int) + horizon
    history, logs = window_of(panel, periods, as_of, window)
    for each in np.unique(horizons[horizons > 1]).tolist():
        own = horizons == each
        history[own], positive = window_of(
            at_horizon(panel, each), periods[own], as_of[own], window
        )
        logs[own] &= positive
    ends = panel.period_end[periods]
    both = np.append(ends, ends if next_end is None else next_end)
    days, estimated = expected_releases(
        panel, np.tile(panel.series[periods], 2), both, np.tile(as_of, 2)
    )
    (release, next_release), estimated = np.split(days, 2), estimated[: len(periods)]
    return Cases(periods, as_of, horizons, history, logs, release, estimated, next_release)


def window_of(
    panel: Panel, periods: np.ndarray, as_of: np.ndarray, window: int
) -> tuple[np.ndarray, np.ndarray]:
    """The latest `window` usable periods released by `as_of`, and whether all is positive."""
    history = panel.latest(periods, as_of, panel.usable, window, panel.longest_gap)
    positive = panel.history.positive & (panel.actual > 0)
    logs = panel.targets.positive[periods] & (positive[history] | (history < 0)).all(axis=1)
    return history, logs


def same_history(panel: Panel, other: int) -> str:
    return f"the same history as {panel.names[other][0]}"
