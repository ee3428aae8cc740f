"""What a series' own past says about its next surprise, and about the size of the next error."""

import numpy as np

from forecomb.auto.arrays import ratio, recent_mean, row_medians
from forecomb.auto.history import Past
from forecomb.auto.peers import Peers

DISPERSION_POWER = 0.4  # Surprises are assumed to grow as the dispersion to this power.
FIRST_SURPRISE = 2.0  # A series with no past is assumed to surprise by this many dispersions.
MOST_PERIODS = 10  # The past counts as at most this many periods, against one for that assumption.
LARGEST_SURPRISE = 4.5  # In the typical surprise, each one is capped at this many times the median.
BIAS_REACH = 3.0  # In the bias, each is clipped to this many robust standard deviations.
# Half-lives, in periods. LONG is for the season and the reaction.
RECENT, TYPICAL, RESIDUAL, BIAS, LONG = 1.5, 3.0, 8.0, 12.0, 16.0
YEAR, SEASON_DAYS = 365.25, 20


class Surprises:
    """One entry for each case, in the user's units. `expected` is the analysts' mean.

    `spread` and `signals` are methods so that adding a past period, which needs neither, is quick.

    At `horizon` 4, four forecasts in a row share most of their error. So the size of the errors is
    measured over four times as many periods, and is less sure.
    """

    def __init__(self, past: Past, peers: Peers, expected: np.ndarray, horizon: int) -> None:
        self._past, self._peers, self._expected, self._horizon = past, peers, expected, horizon
        known, surprises = past.known, restated(past, peers)
        self._surprises, self._count = surprises, known.sum(axis=1)
        self._periods = np.minimum(self._count, MOST_PERIODS)
        median = row_medians(surprises, known)
        reach = BIAS_REACH * 1.4826 * row_medians(np.abs(surprises - median), known)
        self._clipped = median + (surprises - median).clip(-reach, reach)
        self.bias = recent_mean(self._clipped, known, BIAS, zeros=1)
        # Leave exact meets out of this median. If most periods were meets, the cap would be zero.
        self._largest = LARGEST_SURPRISE * row_medians(
            np.abs(surprises), known & (np.abs(surprises) > 1e-9 * peers.size[:, None])
        )
        # The typical surprise, which is the unit of every signal.
        self.typical = self._size_of(surprises, TYPICAL)
        # The change that analysts expect from the last actual, squashed to between -1 and 1.
        change = np.tanh((expected - past.actuals[:, 0]) / (4 * self.typical))
        self.change = change * past.comparable[:, 0]

    def spread(self) -> np.ndarray:
        """The expected size of the error, which is the unit of the intervals."""
        peers, typical = self._peers, self.typical
        residual = self._size_of(self._surprises - self.bias[:, None], RESIDUAL)
        disagreement = np.where(peers.measured, FIRST_SURPRISE * peers.dispersion, typical)
        doubt = 1 + 1 / (self._count / self._horizon + 1)
        return (typical * residual) ** 0.42 * disagreement**0.16 * doubt

    def signals(self) -> dict[str, np.ndarray]:
        past, known, bias, typical = self._past, self._past.known, self.bias, self.typical
        excess = (self._clipped - bias[:, None]) * known
        years = np.round(past.days_before / YEAR)
        same_season = known & (years > 0) & (np.abs(past.days_before - years * YEAR) < SEASON_DAYS)
        year_ago = same_season & (years == 1) & past.comparable
        growth = ratio(
            ((self._expected[:, None] - past.actuals) * year_ago).sum(axis=1), year_ago.sum(axis=1)
        )
        evidence = self._periods / (self._periods + 2)
        steadiness = ratio(bias**2, bias**2 + recent_mean(excess**2, known, BIAS))
        return {
            "bias": bias,
            "steady bias": bias * steadiness * evidence,
            "recent surprises": recent_mean(excess, known, RECENT, zeros=0.3),
            "last surprise": excess[:, 0],
            "season": recent_mean(excess, same_season, LONG, zeros=1),
            "reaction": _reaction(past, self.change) * evidence * typical,
            "growth": np.tanh(5 * growth / self._peers.size) * typical,
        }

    def _size_of(self, values: np.ndarray, half_life: float) -> np.ndarray:
        """The recent mean absolute value, shrunk toward a guess from today's dispersion."""
        peers, periods = self._peers, self._periods
        guess_weight = np.where(peers.measured, 1.0, 0.5**periods)
        capped = np.minimum(np.abs(values), self._largest)
        seen = periods * recent_mean(capped, self._past.known, half_life * self._horizon)
        return (seen + guess_weight * FIRST_SURPRISE * peers.dispersion) / (periods + guess_weight)


def restated(past: Past, peers: Peers) -> np.ndarray:
    """Rescale each past surprise to the series' present size and dispersion."""
    now = (peers.dispersion / peers.size)[:, None]
    dispersion_factor = np.nan_to_num(now / past.dispersions, nan=1.0) ** DISPERSION_POWER
    return past.surprises * peers.size[:, None] / past.sizes * dispersion_factor


def _reaction(past: Past, change: np.ndarray) -> np.ndarray:
    """The surprise to expect if analysts under- or overestimate change as they have before.

    It comes from a ridge regression of past residuals on the change that analysts expected.
    """
    usual = recent_mean(past.changes, past.known, BIAS)
    changes = past.changes - usual[:, None]
    covariance = recent_mean(changes * past.residuals, past.known, LONG)
    return covariance / (recent_mean(changes**2, past.known, LONG) + 0.3) * (change - usual)
