"""When a period's release is expected, from what was known on a day. Never its true date."""

from itertools import groupby

import numpy as np

from forecomb.windows.panel import NEVER, Panel
from forecomb.windows.periods import span_of
from forecomb.windows.screening.distances import median

REMEMBERED = 12
RECENT = 4
YEARS = 3  # Of the same quarter's releases. A year's last quarter is reported later than the rest.
YEAR, YEAR_TOLERANCE = 365.25, 14
LAG_WITHOUT_HISTORY = {"quarter": 30, "half": 45, "year": 55}


def expected_releases(
    panel: Panel, periods: np.ndarray, as_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each period's expected day, and whether that is our estimate. It may have passed."""
    before = panel.latest(periods, as_of, np.ones(len(panel.series), dtype=bool), REMEMBERED)
    _borrow_from_other_measures(panel, periods, as_of, before)
    end = panel.period_end[periods]
    release = np.where(before >= 0, panel.release[before], np.nan)
    lags = release - panel.period_end[before]
    age = end[:, None] - panel.period_end[before]
    years = np.round(age / YEAR)
    seasonal = (before >= 0) & (abs(age - years * YEAR) <= YEAR_TOLERANCE) & (years <= YEARS)

    usual = np.array([LAG_WITHOUT_HISTORY[span_of(measure)] for _, measure in panel.names])
    lag = usual[panel.series[periods]].astype(float)
    for better in (median(lags[:, -RECENT:]), median(np.where(seasonal, lags, np.nan))):
        lag = np.where(np.isnan(better), lag, better)
    # Most companies keep to a day of the week.
    weekdays = np.where(seasonal, release % 7, np.nan)
    weekday = median(weekdays)
    habit = (seasonal.sum(axis=1) > 1) & ((weekdays == weekday[:, None]) | ~seasonal).all(axis=1)
    day = end + lag + np.where(habit, (weekday - end - lag + 3) % 7 - 3, 0)

    estimated = panel.announced[periods] == NEVER
    return np.where(estimated, day, panel.announced[periods]).astype(np.int64), estimated


def _borrow_from_other_measures(
    panel: Panel, periods: np.ndarray, as_of: np.ndarray, before: np.ndarray
) -> None:
    """Fill the rows of `before` that are empty with the ticker's latest releases of any measure."""
    shared: dict[int, slice] = {}
    for _, group in groupby(range(len(panel.names)), lambda series: panel.names[series][0]):
        series = list(group)
        if len(series) > 1:
            shared |= dict.fromkeys(series, slice(*panel.start[[series[0], series[-1] + 1]]))
    for case in np.flatnonzero(before[:, -1] < 0):
        if others := shared.get(panel.series[periods[case]]):
            end, release = panel.period_end[others], panel.release[others]
            known = np.flatnonzero(
                (release <= as_of[case]) & (end < panel.period_end[periods[case]])
            )
            latest = known[np.lexsort([release[known], end[known]])][-REMEMBERED:]
            before[case, REMEMBERED - len(latest) :] = others.start + latest
