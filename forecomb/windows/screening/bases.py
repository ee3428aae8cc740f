"""Whether an actual is on another basis than its estimates: another unit, share count or span.

A real surprise can be huge, and a method must answer for it. So the gap has to be far beyond the
series' noise, and also look like a slip: a zero, a multiple, a total, or the same ratio every time.
"""

import numpy as np

from forecomb.windows.estimates import Estimates, Rows
from forecomb.windows.periods import Periods
from forecomb.windows.screening.distances import (
    LARGE_RATIO,
    REACH,
    SMALLEST_RATIO,
    UNIT_RATIO,
    exceeds,
    is_far,
    is_like_a_split,
    ratio,
)
from forecomb.windows.screening.past import ENOUGH, differ
from forecomb.windows.screening.peers import read_peers
from forecomb.windows.screening.screen import Screen

EARLIER = 3  # The other quarters of a year; and the periods that make one ratio a habit.
SAME_RATIO = 1.15
CENTS_RATIO = 50.0
YEAR_RATIOS = (3.3, 4.7)


class Bases:
    """`off` says which periods' actuals are on another basis than their own estimates."""

    def __init__(self, periods: Periods, screen: Screen, rows: Rows, history: Estimates) -> None:
        everything, eves = np.arange(len(periods.series)), periods.eves()
        self._actual, self._splits = periods.actual, screen.splits
        self._past = past = screen.levels.past(everything, eves, screen.currency)
        peers = read_peers(rows, periods.actual)
        spread = np.fmax(np.nan_to_num(peers.spread), past.spread)
        floor = np.where(past.size >= ENOUGH, spread, np.fmax(spread, peers.step))
        self._noise, self._least_noise = (
            np.fmax(floor, past.error),
            np.fmax(floor, past.least_error),
        )

        consensus = np.where(history.has_consensus, history.arithmetic, np.nan)
        before = periods.latest(everything, eves, history.has_consensus, EARLIER)
        earlier = np.where(before >= 0, periods.actual[before], np.nan)
        self._last, self._last_three = earlier[:, -1], earlier.sum(axis=1)
        running = _is_total(periods.actual, self._last, consensus)
        self._was_running = running[before[:, -1]] & (before[:, -1] >= 0)
        multiple = periods.actual / np.where(consensus == 0, np.nan, consensus)
        # A company can beat by half for a year, but not by the very same share each time.
        within = np.where(exceeds(ratio(periods.actual, consensus), LARGE_RATIO), SAME_RATIO, 1.05)
        alike = exceeds(within[:, None], ratio(multiple[before], multiple[:, None])) & (before >= 0)
        self._habit = alike.all(axis=1) & is_far(periods.actual, consensus, spread, SMALLEST_RATIO)
        foreign = differ(periods.actual_currency, history.currency)
        self.off = history.has_consensus & (foreign | self.differs(everything, consensus))

    def differs(self, periods: np.ndarray, consensus: np.ndarray) -> np.ndarray:
        """Whether each of these periods' actuals is on another basis than the value given."""
        actual, noise, past = self._actual[periods], self._noise[periods], self._past.take(periods)
        times, gap = ratio(actual, consensus), actual - consensus
        odd = past.rules_out(actual, noise) | past.rules_out(consensus, noise)
        unknown, smaller = past.size < ENOUGH, abs(actual) < abs(consensus)
        # Near zero, a surprise is a large multiple by chance.
        solid = np.isfinite(times) & exceeds(abs(consensus), REACH / 2 * noise)
        year = ~smaller & exceeds(times, YEAR_RATIOS[0]) & exceeds(YEAR_RATIOS[1], times)
        split = is_like_a_split(times) & exceeds(abs(gap), 2 * REACH * noise)
        slip = (
            (actual == 0)
            | (consensus == 0)
            | (odd & exceeds(SAME_RATIO, ratio(-actual, consensus)))
            | ((odd | unknown) & np.isfinite(times) & exceeds(times, CENTS_RATIO))
            | (solid & (odd | unknown) & (exceeds(times, UNIT_RATIO) | year))
            | (solid & split & (odd | (smaller & self._splits[periods])))
        )
        # A total to date, in many periods, would itself make the usual error large.
        total = _is_total(actual, self._last[periods], consensus) & (
            odd | self._was_running[periods]
        )
        total |= _is_total(actual, self._last_three[periods], consensus)
        total &= is_far(actual, consensus, 2 * self._least_noise[periods], LARGE_RATIO)
        habit = self._habit[periods] & exceeds(times, SMALLEST_RATIO)
        return habit | total | (slip & is_far(actual, consensus, noise, SMALLEST_RATIO))


def _is_total(actual: np.ndarray, earlier: np.ndarray, consensus: np.ndarray) -> np.ndarray:
    """Whether the actual is about the consensus plus the earlier periods' sum."""
    return (earlier * consensus > 0) & exceeds(SAME_RATIO, ratio(actual - earlier, consensus))
