"""auto's forecasts on one day after another, as `forecasts.pooled_forecasts` gives them on each.

The walks are kept from day to day, so history is gone through once.
"""

import numpy as np

from forecomb.auto.calibration import Calibration
from forecomb.auto.examples import measures_of, month_of
from forecomb.auto.leads import LEADS
from forecomb.auto.pool import Pool
from forecomb.auto.walk import Walk, early_cases, horizons_learnt_at
from forecomb.auto.years import years_among
from forecomb.auto.years_walk import SumWalk
from forecomb.combiners.base import PooledForecast
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.horizons import at_horizon
from forecomb.windows.panel import Panel


class Forecaster:
    """Learns from the panel of the last day. Ask it about the days in order."""

    def __init__(self, whole: Panel, settings: FitSettings) -> None:
        self._whole, self._settings = whole, settings
        self._walks: dict[tuple[str, int], Walk] = {}  # By measure and horizon.
        self._reached: dict[Walk, tuple[int, Pool]] = {}  # Each one's month, and its pool.
        self._sums: dict[str, SumWalk] = {}

    def forecast(self, panel: Panel, cases: Cases) -> list[PooledForecast]:
        """A forecast for each case of the panel's day."""
        answers = self._from_own_estimates(panel, cases)
        for years in years_among(panel, cases, self._settings):
            of_parts = self._from_own_estimates(years.open_panel, years.open_cases)
            years.apply(answers, of_parts, self._trust_in_sums)
        return answers

    def _from_own_estimates(self, panel: Panel, cases: Cases) -> list[PooledForecast]:
        found: dict[int, PooledForecast] = {}
        measures, horizons = measures_of(panel, cases.period), horizons_learnt_at(cases)
        for measure, horizon in sorted(set(zip(measures.tolist(), horizons.tolist(), strict=True))):
            asked = np.flatnonzero((measures == measure) & (horizons == horizon))
            walk, pool = self._walk(measure, horizon, int(month_of(cases.as_of)[0]))
            answers = walk.answer(at_horizon(panel, horizon), cases.take(asked), pool)
            found |= zip(asked.tolist(), answers, strict=True)
        return [found[case] for case in range(len(measures))]

    def _walk(self, measure: str, horizon: int, month: int) -> tuple[Walk, Pool]:
        if (measure, horizon) not in self._walks:
            # Every lead is learnt, as a later day may need any.
            seen = at_horizon(self._whole, horizon)
            early = early_cases(seen, np.array([measure]), LEADS[-1])
            self._walks[measure, horizon] = Walk(seen, measure, self._settings, LEADS[-1], early)
        walk = self._walks[measure, horizon]
        if walk not in self._reached or self._reached[walk][0] < month:
            self._reached[walk] = month, walk.learn(month)
        return walk, self._reached[walk][1]

    def _trust_in_sums(self, measure: str, month: int) -> Calibration:
        if measure not in self._sums:
            self._sums[measure] = SumWalk(self._whole, measure, self._settings)
        return self._sums[measure].learn(month)
