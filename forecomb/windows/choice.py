"""Which period a series is being forecast for on a day. Live runs and folds both ask here."""

from typing import NamedTuple

import numpy as np
from numba import njit

from forecomb.windows.coding import paired
from forecomb.windows.panel import Estimates, Panel

LAGS_REMEMBERED = 12
LAG_WITHOUT_HISTORY = 90
LONG_OVERDUE = 365  # Days of silence, after which a release is no longer expected.


class Choice(NamedTuple):
    period: np.ndarray  # The target, or -1.
    silent_since: np.ndarray  # The day by which its release was due, or of a later estimate.
    stopped: np.ndarray  # Whether the rest of the data has gone on for long after that.


def was_target(
    panel: Panel, estimates: Estimates, periods: np.ndarray, as_of: np.ndarray
) -> np.ndarray:
    """Whether a live run on its day would have forecast each period, from these estimates."""
    # The other periods count from their first estimate on, whatever they had at their own lead.
    estimated = estimates.has_consensus | panel.history.has_consensus
    targets, _, stopped = choose_targets(panel, estimated, panel.series[periods], as_of)
    return (targets == periods) & ~stopped & estimates.has_consensus[periods]


def choose_targets(
    panel: Panel, estimated: np.ndarray, series: np.ndarray, as_of: np.ndarray
) -> Choice:
    """The first period with estimates after the latest release.

    An actual that never arrives must not hold a series back for good. So a period is passed over
    once a later one has ended and has estimates from after the first's release was due.
    """
    targets, silent_since = _choose(
        panel.start[series],
        panel.start[series + 1],
        as_of.astype(np.int64),
        panel.period_end,
        panel.release,
        estimated,
        paired(np.arange(len(panel.series)), 0),
        panel.estimate_days,
    )
    # If nothing at all has been loaded since, no one series has fallen behind.
    newest = panel.data_days[panel.data_days.searchsorted(as_of, "right") - 1]
    return Choice(targets, silent_since, (targets >= 0) & (newest > silent_since + LONG_OVERDUE))


@njit(cache=True)
def _choose(
    firsts: np.ndarray,
    stops: np.ndarray,
    as_of: np.ndarray,
    period_end: np.ndarray,
    release: np.ndarray,
    has_consensus: np.ndarray,
    day_zero: np.ndarray,
    estimate_days: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    targets, due = np.full(len(as_of), -1), np.zeros(len(as_of), dtype=np.int64)
    for case in range(len(as_of)):
        day, after, lags, lag = as_of[case], firsts[case], 0, LAG_WITHOUT_HISTORY
        for period in range(stops[case] - 1, firsts[case] - 1, -1):
            if release[period] <= day and lags < LAGS_REMEMBERED:
                own = release[period] - period_end[period]
                after, lag = max(after, period + 1), max(lag, own) if lags else own
                lags += 1
        # Backward, to carry the newest estimate that any later period had by that day.
        later_news = any_news = -(1 << 31)
        for period in range(stops[case] - 1, after - 1, -1):
            at = np.searchsorted(estimate_days, day_zero[period] + day + 1) - 1
            newest = estimate_days[at] - day_zero[period] if at >= 0 else -(1 << 31) - 1
            if not has_consensus[period] or newest < -(1 << 31):
                continue
            any_news = max(any_news, newest)
            if later_news <= period_end[period] + lag:
                targets[case], due[case] = period, period_end[period] + lag
            if period_end[period] < day:
                later_news = max(later_news, newest)
        due[case] = max(due[case], any_news)
    return targets, due
