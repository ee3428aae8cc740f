"""Learn how far to trust the sum of a year's quarters, walking through history a month at a time.

The examples are years on the eve of their release, when only the last quarter is open. What is
learnt is in units of auto's expected errors, so it carries over to days with more quarters open.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from forecomb.auto.calibration import INITIAL_ERRORS, Calibration, TrainingSet
from forecomb.auto.examples import measures_of, month_of, released_periods, sample_by_month
from forecomb.auto.walk import Walk
from forecomb.auto.years_blend import Blend, Forecasts, prior_of
from forecomb.auto.years_parts import MOST_PARTS, PartFinder, Parts
from forecomb.auto.years_sums import add_up, forecasts_of, why_unusable
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases, window_of
from forecomb.windows.panel import Panel


class SumWalk:
    """One measure of years or halves. Ask for its months in order."""

    def __init__(self, panel: Panel, measure: str, settings: FitSettings) -> None:
        self._panel = panel = replace(panel, targets=panel.history)
        self._measure, self._settings, self._finder = measure, settings, PartFinder(panel)
        self._years, self._parts = self._examples()
        self._months = month_of(self._years.as_of)
        self._months_left = np.unique(self._months).tolist()
        self._walks: dict[str, Walk] = {}
        self._prior = prior_of(measure)
        self._training = TrainingSet(signals=len(self._prior.weights))
        # Examples wait here, keyed by the month of their release, until that month is over.
        self._waiting: dict[int, list[tuple[np.ndarray, ...]]] = defaultdict(list)

    def learn(self, month: int) -> Calibration:
        """The weights and errors that are known as the month starts."""
        while self._months_left and self._months_left[0] < month:
            self._forecast(self._months_left.pop(0))
        weights = self._weights(month)
        return Calibration(weights, self._training.errors(INITIAL_ERRORS), len(self._training))

    def _examples(self) -> tuple[Cases, Parts]:
        """A sample of the years that came out with their last quarter, after the other three."""
        panel = self._panel
        released = released_periods(panel, self._measure)
        years = self._on_the_eve(released[panel.trains[released]])
        parts = self._finder.parts(years.period, years.as_of)
        last = parts.periods[:, 0]
        together = (panel.release[last] == panel.release[years.period]) & panel.usable[last]
        forecast = parts.open & (np.arange(MOST_PARTS) == 0) & together[:, None]
        usable = together & (why_unusable(panel, panel, years, parts, forecast) == "")
        # With no earlier year, the size of the year's error is only a guess.
        usable &= years.history[:, -1] >= 0
        sample = np.isin(years.period, sample_by_month(panel, years.period[usable]))
        return years.take(sample), parts.take(sample)

    def _weights(self, month: int) -> np.ndarray:
        for released_in in sorted(each for each in self._waiting if each < month):
            for examples in self._waiting.pop(released_in):
                self._training.add(*examples)
        return self._training.coefficients(self._prior.weights, self._prior.sds)

    def _forecast(self, month: int) -> None:
        """Forecast the years whose eve is in this month, and keep the outcomes for later."""
        panel, weights, now = self._panel, self._weights(month), self._months == month
        years, parts = self._years.take(now), self._parts.take(now)
        own = self._ask(years, month)
        last_parts = self._ask(self._on_the_eve(parts.periods[:, 0]), month)
        open_parts = Forecasts(*(each[:, None] * parts.open for each in last_parts))
        sums = add_up(panel, self._finder, years, parts, open_parts, self._settings.half_life)
        blend, actuals = Blend(self._measure, own, sums), panel.actual[years.period]
        blended = blend.forecasts(weights)
        outcomes, errors = ((actuals - each.value) / each.error for each in (own, blended))
        released_in = month_of(panel.release[years.period])
        for each in np.unique(released_in).tolist():
            columns = (blend.signals(), outcomes, errors)
            self._waiting[each].append(tuple(column[released_in == each] for column in columns))

    def _ask(self, cases: Cases, month: int) -> Forecasts:
        """auto's forecasts of these cases from their own estimates alone."""
        panel, found = self._panel, np.empty((2, len(cases.period)))
        measures = measures_of(panel, cases.period)
        for measure in np.unique(measures).tolist():
            if measure not in self._walks:
                self._walks[measure] = Walk(panel, measure, self._settings, 1, {})
            walk, own = self._walks[measure], measures == measure
            found[:, own] = forecasts_of(walk.answer(panel, cases.take(own), walk.learn(month)))
        return Forecasts(*found)

    def _on_the_eve(self, periods: np.ndarray) -> Cases:
        release, ones = self._panel.release[periods], np.ones(len(periods), dtype=int)
        history, logs = window_of(self._panel, periods, release - 1, self._settings.window)
        return Cases(periods, release - 1, ones, history, logs, release, ones == 0, release)
