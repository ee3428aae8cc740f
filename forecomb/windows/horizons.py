"""Released periods as they stood earlier: at a later horizon, or at a longer lead.

A period has horizon 1 while it is the next to be released, and 2 while it is the one after that. A
lead counts the days back from the release of the period that had horizon 1.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from forecomb.windows.panel import NEVER, Estimates, Panel


class Earlier(NamedTuple):
    estimates: Estimates
    day: np.ndarray  # (periods,) the day on which they stood. It means nothing for an empty period.


def at_horizon(panel: Panel, horizon: int) -> Panel:
    """The panel whose history is what analysts said that far ahead.

    Whatever learns from a panel's history learns that horizon's weights and errors from this one.
    """
    if horizon == 1:
        return panel
    if horizon not in panel.later:
        if panel.whole:  # The days of a replay share one history.
            whole = at_horizon(panel.whole, horizon)
            history, day = whole.history, whole.history_day
        else:
            history, day = as_they_stood(panel, np.flatnonzero(panel.release != NEVER), horizon, 1)
        panel.later[horizon] = replace(panel, horizon=horizon, history=history, history_day=day)
    return panel.later[horizon]


def as_they_stood(panel: Panel, periods: np.ndarray, horizon: int, lead: int) -> Earlier:
    """These sorted periods' screened estimates, as they stood at that horizon and lead.

    Every other period is left empty. So is one for which a release date, or the date of one of
    those estimates, was assumed, because we cannot tell what was known that early.
    """
    next_period = panel.next_periods(horizon)
    day = np.where(next_period >= 0, panel.release[next_period], panel.release) - lead
    assumed = panel.release_assumed | panel.release_assumed[next_period]
    periods = periods[(next_period[periods] >= 0) & ~assumed[periods]]
    rows = panel.read_earlier(periods, day[periods])
    wanted = np.ones(len(panel.series), dtype=bool)
    wanted[rows.period[rows.assumed]] = False
    return Earlier(panel.screen.estimates(rows.take(wanted[rows.period]), day), day)
