"""What a series' latest released periods say about the size of its next."""

from typing import NamedTuple

import numpy as np

from forecomb.windows.estimates import UNSTATED, Rows
from forecomb.windows.periods import Periods
from forecomb.windows.screening.distances import (
    LARGE_RATIO,
    UNIT_RATIO,
    exceeds,
    is_far,
    median,
    ratio,
)
from forecomb.windows.screening.peers import read_peers

REMEMBERED = 8
ENOUGH = 3  # On fewer periods, a series' noise is not known.
SEASONS = 4  # On fewer, nor is how far it moves.
MOVES = 4.0  # A value is off the history beyond this many of the largest move so far,
JUMPS = 2.0  # or beyond this many of the largest move on logs.


class Past(NamedTuple):
    """One entry for each period asked about; NaN where it has no past."""

    size: np.ndarray
    latest: np.ndarray
    low: np.ndarray
    high: np.ndarray
    move: np.ndarray  # The largest change from a period to the next,
    jump: np.ndarray  # and the largest as a ratio.
    spread: np.ndarray  # How far apart the analysts usually are,
    error: np.ndarray  # and how far from the actual.
    least_error: np.ndarray  # The same in the better quarter of the periods.

    def take(self, chosen: np.ndarray) -> "Past":
        return Past(*(column[chosen] for column in self))

    def rules_out(self, values: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """Whether these values are far off the history."""
        nearest = np.clip(values, self.low, self.high)
        times = ratio(values, nearest)
        unlike_any_move = exceeds(abs(values - nearest), MOVES * self.move) | exceeds(
            times, self.jump**JUMPS
        )
        seasons_known = (self.size >= SEASONS) | exceeds(times, UNIT_RATIO / self.size.clip(1))
        return is_far(values, nearest, noise, LARGE_RATIO) & unlike_any_move & seasons_known


class Levels:
    """Each released period's size and noise, by medians, so that wild values do not count."""

    def __init__(self, periods: Periods, rows: Rows, currency: np.ndarray) -> None:
        self._periods, self._currency = periods, currency
        peers = read_peers(rows, periods.actual)
        self._usable = peers.size > 0
        self._spread = np.where(peers.size > 2, peers.spread, np.nan)
        self._error = abs(periods.actual - peers.centre)
        # Where the actual and the estimates disagree, believe the one more like what came before.
        self._level = peers.centre
        everything = np.arange(len(currency))
        usual = median(_gather(self._level, self._before(everything, periods.eves(), currency)))
        believed = exceeds(abs(peers.centre - usual), abs(periods.actual - usual))
        self._level = np.where(believed, periods.actual, peers.centre)

    def past(self, periods: np.ndarray, as_of: np.ndarray, currency: np.ndarray) -> Past:
        before = self._before(periods, as_of, currency)
        levels, errors = _gather(self._level, before), _gather(self._error, before)
        return Past(
            size=(before >= 0).sum(axis=1),
            latest=levels[:, -1],
            low=np.fmin.reduce(levels, axis=1),
            high=np.fmax.reduce(levels, axis=1),
            move=np.fmax.reduce(abs(np.diff(levels)), axis=1, initial=0),
            jump=np.fmax.reduce(ratio(levels[:, 1:], levels[:, :-1]), axis=1, initial=1),
            spread=median(_gather(self._spread, before)),
            error=median(errors),
            least_error=median(errors, 4),
        )

    def _before(self, periods: np.ndarray, as_of: np.ndarray, currency: np.ndarray) -> np.ndarray:
        before = self._periods.latest(periods, as_of, self._usable, REMEMBERED)
        return np.where(differ(self._currency[before], currency[:, None]), -1, before)


def differ(currency: np.ndarray, other: np.ndarray) -> np.ndarray:
    """Whether two currencies are both stated, and not the same."""
    return (currency != other) & (currency != UNSTATED) & (other != UNSTATED)


def _gather(values: np.ndarray, periods: np.ndarray) -> np.ndarray:
    return np.where(periods >= 0, values[periods], np.nan)
