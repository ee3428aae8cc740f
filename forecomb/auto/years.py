"""Move the forecast of a year, or a half, toward the sum of its released and open quarters.

`years_parts` finds the quarters, `years_sums` adds them up, `years_blend` weighs that sum against
the year's own forecast, and `years_walk` learns how far to trust it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from forecomb.auto.answers import Scales, rounded
from forecomb.auto.calibration import Calibration
from forecomb.auto.examples import measures_of, month_of
from forecomb.auto.years_blend import Blend, Forecasts
from forecomb.auto.years_parts import MOST_PARTS, PartFinder, measures_of_parts, open_cases
from forecomb.auto.years_sums import add_up, forecasts_of, why_unusable
from forecomb.cents import beat_threshold
from forecomb.combiners.base import PooledForecast
from forecomb.measures import Measure, Span
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.panel import Panel
from forecomb.windows.target import consensus_of, units_of
from forecomb.windows.ticks import tick_sizes

SHIFT = "sum of the parts"
DATA_ERROR = (
    "its estimates are far from the sum of its {}: check that both have the same unit and share "
    "count, and that each row has the right period"
)
Learnt = Callable[[str, int], Calibration]  # What is known of a measure's sums as a month starts.


def years_among(panel: Panel, cases: Cases, settings: FitSettings) -> list["Years"]:
    """The cases that may have parts: the years, and apart from them the halves."""
    loaded = {measure for _, measure in panel.names}
    with_parts = [each for each in loaded if loaded & set(measures_of_parts(each))]
    if not with_parts:
        return []
    finder, measures, found = PartFinder(panel), measures_of(panel, cases.period), []
    for span in (Span.YEAR, Span.HALF):
        own = np.isin(measures, [each for each in with_parts if Measure.parse(each).span is span])
        if own.any():
            found.append(Years(panel, finder, cases, np.flatnonzero(own), settings))
    return found


class Years:
    """Some of a run's cases, and their parts.

    Have auto forecast `open_cases` from `open_panel`, as it would any cases. Then call `apply`.
    """

    def __init__(
        self,
        panel: Panel,
        finder: PartFinder,
        cases: Cases,
        places: np.ndarray,
        settings: FitSettings,
    ) -> None:
        self._panel, self._finder, self._settings = panel, finder, settings
        self._places, self._cases = places, cases.take(places)
        self._parts = parts = finder.parts(self._cases.period, self._cases.as_of)
        self.open_panel, self.open_cases, self._forecast = open_cases(
            panel, self._cases, parts, settings.window
        )
        self._unusable = why_unusable(panel, self.open_panel, self._cases, parts, self._forecast)
        self._measures = measures_of(panel, self._cases.period)

    @property
    def measures(self) -> list[str]:
        """Those for which `apply` will ask what has been learnt."""
        return np.unique(self._measures[self._unusable == ""]).tolist()

    def apply(
        self, answers: list[PooledForecast], of_parts: list[PooledForecast], learnt: Learnt
    ) -> None:
        """Replace these cases' entries in `answers`, which has one for each of the run's cases.

        `of_parts` has one for each of `open_cases`. A measure's months are asked for in order.
        """
        has_parts = (self._parts.periods >= 0).any(axis=1)
        for case in np.flatnonzero(has_parts & (self._unusable != "")).tolist():
            details = {"of": self._name_of_parts(case), "unused": str(self._unusable[case])}
            answers[self._places[case]] = replace(answers[self._places[case]], parts=details)

        open_parts = np.zeros((2, *self._forecast.shape))
        open_parts[:, self._forecast] = forecasts_of(of_parts)
        months = month_of(self._cases.as_of)
        for measure in self.measures:
            usable = (self._measures == measure) & (self._unusable == "")
            for month in np.unique(months[usable]).tolist():
                now = np.flatnonzero(usable & (months == month))
                own = [answers[place] for place in self._places[now]]
                parts = Forecasts(*open_parts[:, now])
                blended = self._blended(now, own, parts, learnt(measure, month))
                for place, answer in zip(self._places[now], blended, strict=True):
                    answers[place] = answer

    def _blended(
        self,
        chosen: np.ndarray,
        answers: list[PooledForecast],
        open_parts: Forecasts,
        learnt: Calibration,
    ) -> list[PooledForecast]:
        """The new answers of these cases, which are of one measure and month."""
        panel, settings = self._panel, self._settings
        cases, parts = self._cases.take(chosen), self._parts.take(chosen)
        own = forecasts_of(answers)
        sums = add_up(panel, self._finder, cases, parts, open_parts, settings.half_life)
        blend = Blend(self._measures[chosen[0]], own, sums)
        median, error = blend.forecasts(learnt.coefficients)
        lower, upper = median + learnt.interval()[:, None] * error
        consensus = consensus_of(panel.targets, cases.period, cases.logs, settings)
        threshold = beat_threshold(consensus, tick_sizes(panel, cases.period, cases.as_of))
        p_beat = learnt.share_above((threshold - median) / error).round(6)
        typical = np.array([each.typical_surprise for each in answers])
        scores = ((median - consensus) / typical).round(6) + 0.0

        scales = Scales(cases.logs, units_of(panel, cases, panel.targets, settings))
        start, low, middle, high = map(scales.to_window, (own.value, lower, median, upper))
        shift, below, above = rounded(np.array([middle - start, middle - low, high - middle]))
        amounts = {"known": sums.known, "sum": sums.total, "own": own.value}
        weight, total = blend.weight(learnt.coefficients).round(4), sums.total

        def details(case: int) -> dict[str, Any]:
            return {
                "of": self._name_of_parts(chosen[case]),
                "released": int(parts.released[case].sum()),
                "open": int(parts.open[case].sum()),
                **{name: float(f"{each[case]:.8g}") for name, each in amounts.items()},
                "weight": float(weight[case]),
                "agrees": bool(lower[case] <= total[case] <= upper[case]),
                "lessons": learnt.cases,
            }

        return [
            replace(
                answer,
                shifts=answer.shifts | {SHIFT: float(shift[case])},
                below=float(below[case]),
                above=float(above[case]),
                p_beat=float(p_beat[case]),
                surprise_score=float(scores[case]),
                value=float(median[case]),
                error=float(error[case]),
                parts=details(case),
                suspect_reason=DATA_ERROR.format(self._name_of_parts(chosen[case]))
                if blend.like_a_data_error[case]
                else None,
            )
            for case, answer in enumerate(answers)
        ]

    def _name_of_parts(self, case: int) -> str:
        of_a_year = Measure.parse(self._measures[case]).span is Span.YEAR
        return "halves" if of_a_year and self._parts.needed[case] < MOST_PARTS else "quarters"
