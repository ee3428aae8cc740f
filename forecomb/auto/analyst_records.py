"""Each analyst's record: on one series, and over all the series of a measure."""

from typing import NamedTuple

import numpy as np
from numba import njit

from forecomb.windows.coding import distinct

SERIES_HALF_LIFE = 8.0  # In the series' periods.
POOLED_HALF_LIFE = 60.0  # In months.
# An analyst starts with this many perfectly average estimates.
SERIES_SHRINKAGE, POOLED_SHRINKAGE, FORESIGHT_SHRINKAGE = 3.0, 12.0, 10.0
CAP = 3.0  # The most that one estimate counts for.


class Records(NamedTuple):
    """One entry for each estimate. All are free of units, and zero for an unknown analyst."""

    skill: np.ndarray  # By how much the error has been below the peers', on this series.
    pooled_skill: np.ndarray  # The same, on all series.
    bias: np.ndarray  # How far above the peers the estimates have been, in dispersions.
    foresight: np.ndarray  # The slope of the surprise on the departure from that habit.


class AnalystRecords:
    """Fading totals. What is added counts only once its month is closed."""

    def __init__(self, series: np.ndarray, analysts: np.ndarray, identified: np.ndarray) -> None:
        """`series` and `analysts` are those of all the estimates that may come to be added."""
        self._identified = identified
        self._pairs = np.append(distinct(self._pair(series, analysts)), np.iinfo(np.int64).max)
        self._periods = np.zeros(series.max(initial=0) + 2)  # How many each series has had.
        self._firsts = self._pairs.searchsorted(np.arange(len(self._periods) + 1) * len(identified))
        self._updated = np.zeros(len(self._pairs))  # That count, when the totals last changed.
        self._totals = np.zeros((5, len(self._pairs)))
        self._pooled = np.zeros((2, len(identified)))
        self.pooled_skill = np.zeros(len(identified))
        self._pending: list[tuple[np.ndarray, ...]] = []

    def of(self, series: np.ndarray, analysts: np.ndarray) -> Records:
        count, skill, bias, together, departures = self._current(series, analysts)[1]
        return Records(
            skill / (count + SERIES_SHRINKAGE),
            self.pooled_skill[analysts],
            bias / (count + SERIES_SHRINKAGE),
            together / (departures + FORESIGHT_SHRINKAGE),
        )

    def add(
        self,
        series: np.ndarray,
        analysts: np.ndarray,
        pooled: np.ndarray,
        skill: np.ndarray,
        distance: np.ndarray,
        departure: np.ndarray,
        residual: np.ndarray,
    ) -> None:
        """Count the estimates of released periods, of which a series has at most one.

        Those that are not `pooled` count on their own series only.
        """
        entries = np.array(
            [
                np.ones(len(skill)),
                skill.clip(-CAP, CAP),
                distance,
                departure * residual,
                departure**2,
            ]
        )
        counted = self._identified[analysts]
        self._pending.append(
            (series[counted], analysts[counted], pooled[counted], entries[:, counted])
        )

    def close_month(self) -> None:
        for series, analysts, pooled, entries in self._pending:
            slots, totals = self._current(series, analysts)
            self._totals[:, slots] = (totals + entries) * 0.5 ** (1 / SERIES_HALF_LIFE)
            self._periods[np.unique(series)] += 1
            self._updated[slots] = self._periods[series]
            for total, entry in zip(self._pooled, entries[:2], strict=True):
                np.add.at(total, analysts[pooled], entry[pooled])
        self._pending = []
        self._pooled *= 0.5 ** (1 / POOLED_HALF_LIFE)
        self.pooled_skill = self._pooled[1] / (self._pooled[0] + POOLED_SHRINKAGE)

    def _pair(self, series: np.ndarray, analysts: np.ndarray) -> np.ndarray:
        return series.astype(np.int64) * len(self._identified) + analysts

    def _current(self, series: np.ndarray, analysts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each pair's place and its totals as they now stand. The last place is always empty."""
        pairs = self._pair(series, analysts)
        slots = _search(self._pairs, self._firsts, series, pairs)
        missed = self._periods.take(series, mode="clip") - self._updated[slots]
        return slots, self._totals.take(slots, axis=1) * np.exp2(-missed / SERIES_HALF_LIFE)


@njit(cache=True)
def _search(
    pairs: np.ndarray, firsts: np.ndarray, series: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """Each wanted pair's place among those of its series, or -1."""
    slots = np.full(len(wanted), -1)
    for row in range(len(wanted)):
        if series[row] + 1 < len(firsts):
            first, before = firsts[series[row]], 0
            own = pairs[first : firsts[series[row] + 1]]
            for at in range(len(own)):
                before += own[at] < wanted[row]
            if pairs[first + before] == wanted[row]:
                slots[row] = first + before
    return slots
