"""Every series' periods and actuals, and which of them came before which."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.lib.stride_tricks import sliding_window_view

from forecomb.measures import Measure, Span
from forecomb.windows.compiled import compiled
from forecomb.windows.estimates import NEVER

GAP = 800  # Days between two periods' ends that make a gap of years. One missing year is not.
UNEVEN = 1.6  # If one period's end is this many times further from the next, one is missing.


def span_of(measure: str) -> Span:
    return Measure.parse(measure).span


@dataclass(frozen=True)
class Periods:
    """Periods sorted by series and date. Series s has periods `start[s]` to `start[s + 1]`."""

    names: list[tuple[str, str]]  # Each series' ticker and measure.
    currencies: list[str]  # Everywhere else a currency is an index into these.
    start: np.ndarray
    series: np.ndarray
    period_end: np.ndarray
    release: np.ndarray
    actual: np.ndarray
    actual_currency: np.ndarray
    release_assumed: np.ndarray

    def latest(
        self,
        periods: np.ndarray,
        as_of: np.ndarray,
        usable: np.ndarray,
        count: int,
        gap: int = GAP,
    ) -> np.ndarray:
        """The `usable` periods before these, released by `as_of` and since any gap.

        The result is (periods, count), oldest first, and padded in front with -1.
        """
        firsts = self.start[self.series[periods]]
        periods, as_of = periods.astype(np.int64), as_of.astype(np.int64)
        return _latest(periods, firsts, as_of, self.period_end, self.release, usable, count, gap)

    def next_periods(self, horizon: int) -> np.ndarray:
        """For each released period, the one that was next to be released when it had this horizon.

        It is -1 unless the periods from the one before that were all released, and in order.
        """
        released, found = np.flatnonzero(self.release != NEVER), np.full(len(self.series), -1)
        if horizon == 1:
            found[released] = released
        elif len(released) > horizon:
            runs = sliding_window_view(released, horizon + 1)
            lengths = np.diff(self.period_end[runs])
            runs = runs[
                (self.series[runs[:, 0]] == self.series[runs[:, -1]])
                & (np.diff(self.release[runs]) > 0).all(axis=1)
                & (lengths.max(axis=1) < UNEVEN * lengths.min(axis=1))
            ]
            found[runs[:, -1]] = runs[:, 1]
        return found

    def named(self, periods: np.ndarray) -> pl.DataFrame:
        """These periods' ticker, measure and period_end."""
        names = pl.DataFrame(
            self.names, dict.fromkeys(["ticker", "measure"], pl.String), orient="row"
        )
        ends = self.period_end[periods].astype("M8[D]")
        return names[self.series[periods]].with_columns(period_end=pl.Series(ends, dtype=pl.Date))

    def eves(self) -> np.ndarray:
        """The day before each release; for an open period, a day after all that is known."""
        return self.release - 1


@compiled
def _latest(
    periods: np.ndarray,
    firsts: np.ndarray,
    as_of: np.ndarray,
    period_end: np.ndarray,
    release: np.ndarray,
    usable: np.ndarray,
    count: int,
    gap: int,
) -> np.ndarray:
    found = np.full((len(periods), count), -1, dtype=np.int32)
    for case in range(len(periods)):
        slot, reached = count - 1, period_end[periods[case]]
        for earlier in range(periods[case] - 1, firsts[case] - 1, -1):
            if slot < 0 or reached - period_end[earlier] > gap:
                break
            if release[earlier] <= as_of[case]:
                reached = period_end[earlier]
                if usable[earlier]:
                    found[case, slot] = earlier
                    slot -= 1
    return found


def start_numba() -> None:
    """The first compiled call takes a quarter of a second, which a caller may have to spare."""
    none = np.empty(0, np.int64)
    _latest(none, none, none, none, none, np.empty(0, bool), 1, GAP)
