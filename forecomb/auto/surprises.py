"""What a series' own past says about its next surprise, and about the size of the next error."""

import numpy as np

from forecomb.auto.arrays import ratio, recent_mean, row_medians
from forecomb.auto.history import Past
from forecomb.auto.peers import Peers

DISPERSION_POWER = 0.4  # How closely surprises are taken to follow the analysts' disagreement.
FIRST_SURPRISE = 2.0  # In dispersions: the typical surprise of a series with no past.
MOST_PERIODS = 10  # The past outweighs that guess by at most this much.
LARGEST_SURPRISE = 4.5  # In median surprises: the most that one adds to a typical size.
BIAS_REACH = 3.0  # In robust standard deviations: the most that one pulls on the bias.
# Half-lives, in periods.
RECENT, TYPICAL, RESIDUAL, BIAS, HABIT = 1.5, 3.0, 8.0, 12.0, 16.0
YEAR, SEASON_DAYS = 365.25, 20


class Surprises:
    """One entry for each case, in the user's units. `expected` is what the analysts expect.

    The spread and the signals are worked out when asked for: a record needs neither.
    """

    def __init__(self, past: Past, peers: Peers, expected: np.ndarray) -> None:
        self._past, self._peers, self._expected = past, peers, expected
        known, surprises = past.known, restated(past, peers)
        self._surprises, self._count = surprises, known.sum(axis=1)
        self._periods = np.minimum(self._count, MOST_PERIODS)
        median = row_medians(surprises, known)
        reach = BIAS_REACH * 1.4826 * row_medians(np.abs(surprises - median), known)
        self._tamed = median + (surprises - median).clip(-reach, reach)
        self.bias = recent_mean(self._tamed, known, BIAS, zeros=1)
        # Where most periods were met exactly, the few others are all that there is to go by.
        self._largest = LARGEST_SURPRISE * row_medians(
            np.abs(surprises), known & (np.abs(surprises) > 1e-9 * peers.size[:, None])
        )
        # The size of a recent surprise: what signals are measured in.
        self.typical = self._size_of(surprises, TYPICAL)
        # From the last actual to the estimates, between -1 and 1.
        change = np.tanh((expected - past.actuals[:, 0]) / (4 * self.typical))
        self.change = change * past.comparable[:, 0]

    def spread(self) -> np.ndarray:
        """The size of an error: what intervals are measured in."""
        peers, typical = self._peers, self.typical
        residual = self._size_of(self._surprises - self.bias[:, None], RESIDUAL)
        disagreement = np.where(peers.measured, FIRST_SURPRISE * peers.dispersion, typical)
        return (typical * residual) ** 0.42 * disagreement**0.16 * (1 + 1 / (self._count + 1))

    def signals(self) -> dict[str, np.ndarray]:
        past, known, bias, typical = self._past, self._past.known, self.bias, self.typical
        excess = (self._tamed - bias[:, None]) * known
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
            "season": recent_mean(excess, same_season, HABIT, zeros=1),
            "reaction": _reaction(past, self.change) * evidence * typical,
            "growth": np.tanh(5 * growth / self._peers.size) * typical,
        }

    def _size_of(self, values: np.ndarray, half_life: float) -> np.ndarray:
        peers, periods = self._peers, self._periods
        guessed = np.where(peers.measured, 1.0, 0.5**periods)
        capped = np.minimum(np.abs(values), self._largest)
        seen = periods * recent_mean(capped, self._past.known, half_life)
        return (seen + guessed * FIRST_SURPRISE * peers.dispersion) / (periods + guessed)


def restated(past: Past, peers: Peers) -> np.ndarray:
    """Each past surprise, as if the series had been as large and as disputed as it is now."""
    now = (peers.dispersion / peers.size)[:, None]
    disputed = np.nan_to_num(now / past.dispersions, nan=1.0) ** DISPERSION_POWER
    return past.surprises * peers.size[:, None] / past.sizes * disputed


def _reaction(past: Past, change: np.ndarray) -> np.ndarray:
    """The surprise implied if the change that analysts expect is as timid, or bold, as before."""
    usual = recent_mean(past.changes, past.known, BIAS)
    changes = past.changes - usual[:, None]
    together = recent_mean(changes * past.residuals, past.known, HABIT)
    return together / (recent_mean(changes**2, past.known, HABIT) + 0.3) * (change - usual)
