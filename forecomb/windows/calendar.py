"""Which periods a series is forecast for on a day, and when their releases are expected.

Live runs and folds both ask here. The rules themselves are in sql/views/0_calendar_rules.sql.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from forecomb.store import calendar
from forecomb.windows.coding import find, last_half, paired
from forecomb.windows.panel import NEVER, Panel


class Choice(NamedTuple):
    """One entry for each series that was asked about."""

    first: np.ndarray  # Its first target, whatever the horizon, or -1.
    by_horizon: np.ndarray  # (series, horizons) the target at each horizon from 1 on, or -1.
    next_end: np.ndarray  # The end of the period that is next to be released.
    stopped: np.ndarray  # Whether the rest of the data has long gone on without the series.
    archived: np.ndarray  # Whether it is long overdue, and so is all the data.
    review_on: np.ndarray  # The first day on which time alone may change any of this, or NEVER.


def choose_targets(
    panel: Panel,
    estimated: np.ndarray,
    series: np.ndarray,
    as_of: np.ndarray,
    horizons: int = 1,
    announced_ends: Sequence[int | None] | None = None,
) -> Choice:
    """Each of these series' targets on its day, among the periods that are `estimated`.

    `announced_ends` has, for each, the end of any period with a release to come but no estimates.
    """
    newest = panel.data_days[panel.data_days.searchsorted(as_of, "right") - 1]
    announced = [None] * len(series) if announced_ends is None else announced_ends
    asked = _of_series(panel, series, asked_on=as_of, newest_day=newest, announced_end=announced)
    # Most periods were released before any of these days, and so cannot be a target.
    counted = estimated & np.isin(panel.series, series) & (panel.release > as_of.min(initial=NEVER))
    days = panel.estimate_days[counted[panel.estimate_days >> 32]]
    estimates = _of_periods(panel, days >> 32, estimate_date=last_half(days))
    table = calendar.targets_on(asked, estimates, _releases(panel))
    found = {name: column.to_physical().to_numpy() for name, column in table.to_dict().items()}
    question, first, near = found["question"], found["place"] == 1, found["horizon"] <= horizons
    targets = _find(panel, series[question], found["period_end"])

    def of_first(values: np.ndarray, default: int | bool) -> np.ndarray:
        column = np.full(len(series), default)
        column[question[first]] = values[first]
        return column

    by_horizon = np.full((len(series), horizons), -1)
    by_horizon[question[near], found["horizon"][near] - 1] = targets[near]
    return Choice(
        of_first(targets, -1),
        by_horizon,
        of_first(found["next_end"], NEVER),
        of_first(found["stopped"], False),
        of_first(found["archived"], False),
        of_first(found["review_on"], NEVER),
    )


def was_target(panel: Panel, periods: np.ndarray, as_of: np.ndarray, horizon: int) -> np.ndarray:
    """Whether a live run on its day would have forecast each period at that horizon."""
    if not len(periods):
        return np.zeros(0, dtype=bool)
    # The other periods count from their first estimate on, whatever they had at their own lead.
    estimated = panel.targets.has_consensus | panel.history.has_consensus
    choice = choose_targets(panel, estimated, panel.series[periods], as_of, horizon)
    chosen = choice.by_horizon[:, -1] == periods
    return chosen & ~choice.stopped & panel.targets.has_consensus[periods]


def expected_releases(
    panel: Panel, series: np.ndarray, ends: np.ndarray, as_of: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each period's expected day, and whether that is our estimate. Never its true release date."""
    periods = _find(panel, series, ends)
    days = np.where(periods >= 0, panel.announced[periods], NEVER).astype(np.int64)
    estimated = days == NEVER
    if estimated.any():
        asked = _of_series(panel, series, period_end=ends, asked_on=as_of).filter(estimated)
        days[estimated] = calendar.estimated_releases(asked, _releases(panel)).cast(pl.Int64)
    return days, estimated


def _find(panel: Panel, series: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The index of each of these periods, or -1 for one that the panel lacks."""
    at, known = find(paired(panel.series, panel.period_end), paired(series, ends))
    return np.where(known, at, -1)


def _releases(panel: Panel) -> pl.DataFrame:
    released = np.flatnonzero(panel.release != NEVER)
    return _of_periods(panel, released, release_date=panel.release[released])


def _of_periods(panel: Panel, periods: np.ndarray, **days: np.ndarray) -> pl.DataFrame:
    return _of_series(panel, panel.series[periods], period_end=panel.period_end[periods], **days)


def _of_series(panel: Panel, series: np.ndarray, **days: Any) -> pl.DataFrame:
    """These series' ticker and measure, beside columns of dates."""
    names = pl.DataFrame(panel.names, {"ticker": pl.String, "measure": pl.String}, orient="row")
    dates = (pl.Series(name, values, pl.Int32).cast(pl.Date) for name, values in days.items())
    return names[series].with_columns(dates)
