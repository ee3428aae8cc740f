"""Training examples: released periods, with the signals that they had before their release."""

from typing import NamedTuple

import numpy as np

from forecomb.auto.inputs import gather
from forecomb.auto.signals import Reading, SignalReader, Signals
from forecomb.windows.horizons import as_they_stood
from forecomb.windows.panel import NEVER, Panel

# At most this many are learnt from, so that a large market's training set still spans some years.
CASES_A_MONTH = 250
CASES_A_MONTH_AT_LATER_HORIZONS = 50  # There is less to learn at those, and more of them.
# A series' own errors at a later horizon are relied on once it has this many of them.
FEWEST_PERIODS = 4


class Examples(NamedTuple):
    """One entry for each period, in typical surprises."""

    signals: np.ndarray  # (periods, signals)
    outcomes: np.ndarray  # The actual minus the centre of the estimates.
    spreads: np.ndarray  # The expected size of the error, or NaN if it was only a guess.

    def take(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(column[chosen] for column in self))

    def scored(self, coefficients: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The arguments of `TrainingSet.add`, with the errors that these coefficients make."""
        errors = self.outcomes - (self.signals * coefficients).sum(axis=1)
        return self.signals, self.outcomes, errors / self.spreads


class EarlyCases:
    """A sample of each month's releases, of every measure, as at the panel's horizon and a lead."""

    def __init__(self, panel: Panel, measures: np.ndarray, lead: int) -> None:
        self._panel = panel
        periods = np.sort(np.concatenate([_sample(panel, measure, lead) for measure in measures]))
        self._estimates, self._days = (
            (panel.history, panel.history_day)
            if lead == 1
            else as_they_stood(panel, periods, panel.horizon, lead)
        )
        self._periods = periods[self._estimates.has_consensus[periods]]
        self._months = month_of(self._days[self._periods])
        self._measures = measures_of(panel, self._periods)

    def read(self, reader: SignalReader, measure: str, month: int) -> dict[int, Examples]:
        """The examples whose forecast day is in `month`, keyed by the month of release."""
        in_month = np.flatnonzero(self._months == month)
        periods = self._periods[in_month[self._measures[in_month] == measure]]
        if not len(periods):
            return {}
        reading = reader.read(gather(self._panel, self._estimates, periods, self._days[periods]))
        examples = _examples(reader.signals(reading), self._panel.actual[periods])
        released_in = month_of(self._panel.release[periods])
        return {int(each): examples.take(released_in == each) for each in np.unique(released_in)}


def measures_of(panel: Panel, periods: np.ndarray) -> np.ndarray:
    return np.array([measure for _, measure in panel.names])[panel.series[periods]]


def released_periods(panel: Panel, measure: str) -> np.ndarray:
    periods = np.flatnonzero((panel.release != NEVER) & panel.usable)
    return periods[measures_of(panel, periods) == measure]


def add_releases(panel: Panel, reader: SignalReader, periods: np.ndarray) -> list[Reading]:
    """Read a month's releases, add their actuals to the reader, and return the readings.

    If a series has several releases in the month, the later must see the earlier. So the work goes
    in rounds, each with at most one period of a series.
    """
    readings = []
    periods = periods[np.argsort(panel.release[periods], kind="stable")]
    while len(periods):
        first = np.unique(panel.series[periods], return_index=True)[1]
        this_round, periods = periods[first], np.delete(periods, first)
        readings.append(
            reader.read(gather(panel, panel.history, this_round, panel.history_day[this_round]))
        )
        reader.add(readings[-1])
    return readings


def sample_of(panel: Panel, reader: SignalReader, reading: Reading) -> Examples:
    """Some of the releases that were just added, as examples."""
    periods = reading.inputs.period
    examples = _examples(reader.signals(reading), panel.actual[periods])
    return examples.take(_evenly(np.flatnonzero(panel.trains[periods])))


def month_of(days: np.ndarray) -> np.ndarray:
    """Months since January 1970."""
    return days.astype("M8[D]").astype("M8[M]").astype(int)


def _examples(signals: Signals, actuals: np.ndarray) -> Examples:
    typical = signals.typical
    outcomes = (actuals - signals.peers.centre) / typical
    return Examples(
        signals.values, outcomes, np.where(signals.guessed, np.nan, signals.spread / typical)
    )


def _sample(panel: Panel, measure: str, lead: int) -> np.ndarray:
    """Sample the periods that already had the panel's horizon at that lead, and some history."""
    periods = released_periods(panel, measure)
    periods = periods[panel.trains[periods]]
    next_period, every = panel.next_periods(panel.horizon)[periods], np.ones_like(panel.usable)
    day = panel.release[next_period] - lead
    last = panel.latest(next_period, panel.release[next_period] - 1, every, 1)[:, 0]
    follows = (last >= 0) & panel.usable[last] & (panel.release[last] <= day)
    if panel.horizon > 1:
        follows &= (panel.latest(periods, day, panel.usable, FEWEST_PERIODS) >= 0).all(axis=1)
    return sample_by_month(panel, periods[follows])


def sample_by_month(panel: Panel, periods: np.ndarray) -> np.ndarray:
    """Some of these periods from each month of release."""
    most = CASES_A_MONTH if panel.horizon == 1 else CASES_A_MONTH_AT_LATER_HORIZONS
    months = month_of(panel.release[periods])
    samples = [_evenly(periods[months == month], most) for month in set(months)]
    return np.concatenate([periods[:0], *samples])


def _evenly(values: np.ndarray, most: int = CASES_A_MONTH) -> np.ndarray:
    """At `most` so many of the values, evenly spaced."""
    count = min(len(values), most)
    return values[np.arange(count) * len(values) // max(count, 1)]
