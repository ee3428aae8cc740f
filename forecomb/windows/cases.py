"""Which period is forecast on which date, and from which history."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numba import njit

from forecomb.windows.panel import NEVER, Estimates, Panel

LAGS_REMEMBERED = 12
LAG_WITHOUT_HISTORY = 90

Skipped = dict[int, str]  # Series, and why it has no case (or fewer than it might).


class Cases(NamedTuple):
    """Targets to forecast, as indexes of a panel's periods."""

    period: np.ndarray  # (cases,)
    as_of: np.ndarray  # (cases,)
    history: np.ndarray  # (cases, window) oldest first, padded in front with -1
    logs: np.ndarray  # (cases,) whether every value is positive, so that logs can be taken

    def take(self, chosen: np.ndarray) -> "Cases":
        return Cases(*(column[chosen] for column in self))


def live_cases(
    panel: Panel, series: Iterable[int], as_of: int, window: int
) -> tuple[Cases, Skipped]:
    """Each series' target on one date."""
    targets = {each: _target(panel, each, as_of) for each in series}
    skipped = {
        each: "no estimates for a period after the latest release"
        for each, target in targets.items()
        if target is None
    }
    periods = np.array([target for target in targets.values() if target is not None], dtype=int)
    return make_cases(panel, panel.targets, periods, np.full(len(periods), as_of), window), skipped


def fold_cases(panel: Panel, series: Iterable[int], window: int) -> tuple[Cases, Skipped]:
    """Each released period that had a full window and was the target on the eve of its release."""
    series = list(series)
    periods = np.flatnonzero(
        np.isin(panel.series, series) & (panel.release != NEVER) & panel.targets.has_consensus
    )
    cases = make_cases(panel, panel.targets, periods, panel.release[periods] - 1, window)
    cases = cases.take(cases.history[:, 0] >= 0)
    was_target = np.array(
        [
            _target(panel, panel.series[period], as_of) == period
            for period, as_of in zip(cases.period, cases.as_of, strict=True)
        ],
        dtype=bool,
    )
    covered = set(panel.series[cases.period].tolist())
    skipped = {
        each: f"a backtest needs {window + 1} released periods with estimates"
        for each in series
        if each not in covered
    }
    missed = np.unique(panel.series[cases.period[~was_target]], return_counts=True)
    for each, count in zip(*missed, strict=True):
        skipped[int(each)] = f"no fold for {count} of its periods, released late or out of order"
    return cases.take(was_target), skipped


def make_cases(
    panel: Panel, targets: Estimates, periods: np.ndarray, as_of: np.ndarray, window: int
) -> Cases:
    usable_from = np.where(panel.history.has_consensus, panel.release, NEVER)
    history = _histories(periods, panel.start[panel.series[periods]], as_of, usable_from, window)
    positive = panel.history.positive & (panel.actual > 0)
    logs = targets.positive[periods] & (positive[history] | (history < 0)).all(axis=1)
    return Cases(periods, as_of, history, logs)


def _target(panel: Panel, series: int, as_of: int) -> int | None:
    """The first period with estimates after the latest release.

    An actual that never arrives must not hold a series back for good. So a period is passed over
    once a later one has ended and has estimates from after the first's release was due.
    """
    first, stop = panel.start[series], panel.start[series + 1]
    released = first + np.flatnonzero(panel.release[first:stop] <= as_of)
    after = released[-1] + 1 if len(released) else first
    open_periods = after + np.flatnonzero(panel.targets.has_consensus[after:stop])
    if not len(open_periods):
        return None
    recent = released[-LAGS_REMEMBERED:]
    lags = panel.release[recent] - panel.period_end[recent]
    lag = lags.max() if len(lags) else LAG_WITHOUT_HISTORY
    ended = open_periods[panel.period_end[open_periods] < as_of]
    for period in open_periods[:-1]:
        later_news = np.minimum(panel.targets.newest_day[ended[ended > period]], as_of)
        if not (later_news > panel.period_end[period] + lag).any():
            return int(period)
    return int(open_periods[-1])


@njit(cache=True)
def _histories(
    periods: np.ndarray, firsts: np.ndarray, as_of: np.ndarray, usable_from: np.ndarray, window: int
) -> np.ndarray:
    history = np.full((len(periods), window), -1, dtype=np.int32)
    for case in range(len(periods)):
        slot = window - 1
        for earlier in range(periods[case] - 1, firsts[case] - 1, -1):
            if slot < 0:
                break
            if usable_from[earlier] <= as_of[case]:
                history[case, slot] = earlier
                slot -= 1
    return history
