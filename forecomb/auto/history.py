"""What is kept of each released period, and a case's view of its series' earlier ones."""

from typing import NamedTuple

import numpy as np

from forecomb.auto.arrays import recent_mean
from forecomb.auto.inputs import Inputs
from forecomb.windows.estimates import UNSTATED
from forecomb.windows.panel import Panel

SIZE_NOW = 0.35  # The share of a series' size that is today's level; the rest is past actuals.
SIZE_HALF_LIFE = 5.0  # In periods, as are all half-lives of a series.
DISPERSION_HALF_LIFE = 8.0


class Past(NamedTuple):
    """Each is (cases, periods), newest first, and means nothing where it is not `known`."""

    known: np.ndarray
    comparable: np.ndarray  # Known, and not in another currency than the target.
    days_before: np.ndarray  # From its end to the target's.
    actuals: np.ndarray
    surprises: np.ndarray  # In the user's units.
    sizes: np.ndarray
    own_dispersions: np.ndarray  # Over the size, as is the next; NaN where there was none.
    dispersions: np.ndarray
    changes: np.ndarray  # From the last actual to the estimates, between -1 and 1.
    residuals: np.ndarray  # The surprise less the bias, in typical surprises.

    def size(self, level: np.ndarray) -> np.ndarray:
        earlier = recent_mean(np.abs(self.actuals), self.comparable, SIZE_HALF_LIFE)
        size = np.where(earlier > 0, SIZE_NOW * level + (1 - SIZE_NOW) * earlier, level)
        return np.where(size > 0, size, 1.0)

    def usual_dispersion(self) -> np.ndarray:
        """Over the size; zero for a series whose analysts have never differed."""
        shown = self.known & ~np.isnan(self.own_dispersions)
        return recent_mean(np.nan_to_num(self.own_dispersions), shown, DISPERSION_HALF_LIFE)


class History:
    """The columns of `Past`, for every period of a panel."""

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        # The last entry stays as it is, for the periods that a series does not have.
        self._columns = {name: np.ones(len(panel.actual) + 1) for name in Past._fields[3:]}

    def add(self, periods: np.ndarray, **columns: np.ndarray) -> None:
        for name, column in self._columns.items():
            column[periods] = columns[name]

    def before(self, inputs: Inputs) -> Past:
        earlier, ends = inputs.earlier.astype(np.intp), self._panel.period_end
        known = earlier >= 0
        now, then = inputs.currency[:, None], self._panel.history.currency[earlier]
        comparable = known & ((now == then) | (now == UNSTATED) | (then == UNSTATED))
        columns = (column.take(earlier) for column in self._columns.values())
        return Past(known, comparable, ends[inputs.period, None] - ends[earlier], *columns)
