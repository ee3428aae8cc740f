"""Walk through the market a month at a time, forecasting each period before learning from it.

What is pooled across series changes only between months. So a forecast depends on nothing dated
after its case, and one company's release does not refit all the others the next morning.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from forecomb.auto.answers import answer
from forecomb.auto.calibration import FIRST_ERRORS, Calibration, TrainingSet
from forecomb.auto.inputs import gather
from forecomb.auto.priors import odds_of_kinds
from forecomb.auto.signals import SignalReader, Signals
from forecomb.combiners.base import PooledForecast
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.panel import NEVER, Panel

CASES_A_MONTH = 250  # The most to learn from, so that even a large market remembers some years.


class Examples(NamedTuple):
    """Released periods as they were forecast, in typical surprises."""

    signals: np.ndarray
    outcomes: np.ndarray
    spreads: np.ndarray

    def take(self, chosen: np.ndarray) -> "Examples":
        return Examples(*(column[chosen] for column in self))


def pooled_forecasts(panel: Panel, cases: Cases, settings: FitSettings) -> list[PooledForecast]:
    """A forecast for each case. Each measure is a pool of its own."""
    measures = np.array([measure for _, measure in panel.names])[panel.series[cases.period]]
    found: dict[int, PooledForecast] = {}
    for measure in np.unique(measures):
        asked = np.flatnonzero(measures == measure)
        for case, forecast in _walk(panel, measure, cases.take(asked), settings):
            found[int(asked[case])] = forecast
    return [found[case] for case in range(len(cases.period))]


def released_periods(panel: Panel, measure: str) -> np.ndarray:
    ours = np.array([name == measure for _, name in panel.names])[panel.series]
    return np.flatnonzero(ours & (panel.release != NEVER) & panel.usable)


def _walk(
    panel: Panel, measure: str, asked: Cases, settings: FitSettings
) -> Iterator[tuple[int, PooledForecast]]:
    released = released_periods(panel, measure)
    reader = SignalReader(panel, measure, released, settings.half_life)
    training = TrainingSet()
    released_in, asked_in = month_of(panel.release[released]), month_of(asked.as_of)
    for month in range(np.append(released_in, asked_in).min(), asked_in.max() + 1):
        periods, wanted = released[released_in == month], np.flatnonzero(asked_in == month)
        if len(periods) or len(wanted):
            examples = take_in(panel, reader, periods)
            coefficients = training.coefficients(training.likeliest_prior(odds_of_kinds(measure)))
            if len(wanted):
                calibration = Calibration(
                    coefficients, training.errors(FIRST_ERRORS), len(training)
                )
                cases = asked.take(wanted)
                inputs = gather(panel, panel.targets, cases.period, cases.as_of)
                answers = answer(panel, cases, inputs, reader.read(inputs), calibration, settings)
                yield from zip(wanted, answers, strict=True)
            for signals, outcomes, spreads in examples:
                some = evenly(len(outcomes))
                errors = (outcomes - (signals * coefficients).sum(axis=1)) / spreads
                training.add(signals[some], outcomes[some], errors[some])
        reader.close_month()


def take_in(panel: Panel, reader: SignalReader, periods: np.ndarray) -> list[Examples]:
    """Read and add a month's releases, in rounds where a series has several."""
    examples = []
    periods = periods[np.argsort(panel.release[periods], kind="stable")]
    while len(periods):
        first = np.unique(panel.series[periods], return_index=True)[1]
        some, periods = periods[first], np.delete(periods, first)
        inputs = gather(panel, panel.history, some, panel.release[some] - 1)
        signals = reader.read(inputs)
        reader.add(inputs, signals)
        examples.append(examples_of(signals, panel.actual[some]).take(panel.trains[some]))
    return examples


def examples_of(signals: Signals, actuals: np.ndarray) -> Examples:
    typical = signals.surprises.typical
    outcomes = (actuals - signals.peers.centre) / typical
    return Examples(signals.values, outcomes, signals.spread / typical)


def evenly(count: int) -> np.ndarray:
    chosen = min(count, CASES_A_MONTH)
    return np.arange(chosen) * count // max(chosen, 1)


def month_of(days: np.ndarray) -> np.ndarray:
    return days.astype("M8[D]").astype("M8[M]").astype(int)
