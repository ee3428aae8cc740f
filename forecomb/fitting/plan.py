"""What a run has to fit: every window and method whose answer is not stored already."""

from collections.abc import Container, Iterator, Mapping, Sequence
from types import MappingProxyType

import numpy as np
import polars as pl

from forecomb.auto.walk import pooled_forecasts
from forecomb.combiners.base import PooledForecast
from forecomb.errors import listed
from forecomb.fitting.batches import Job
from forecomb.fitting.keys import fit_keys, history_key, recipe
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier
from forecomb.settings import FitSettings
from forecomb.windows.calendar import expected_releases
from forecomb.windows.cases import Cases
from forecomb.windows.doubts import find_doubts
from forecomb.windows.panel import Panel
from forecomb.windows.target import Facts, Target, cut, units_of
from forecomb.windows.ticks import ticks_of

WINDOWS_KEPT = 10_000  # Of more, as in a large backtest, each is cut again when it is needed.


class Plan:
    """A fit key for each case and method."""

    def __init__(
        self,
        panel: Panel,
        cases: Cases,
        combiners: list[Combiner],
        settings: FitSettings,
        dated: bool,
        doubts: Mapping[int, Sequence[str]],
    ) -> None:
        """A fit is `dated` if the same window on another as-of date is another prediction.

        `doubts` are those of whole series, beyond what their windows show.
        """
        self._panel, self._cases, self._settings = panel, cases, settings
        self._combiners = combiners
        self._facts = [
            Facts(unit, tick, release, estimated, [*doubts.get(series, ()), *own])
            for series, unit, tick, release, estimated, own in zip(
                panel.series[cases.period].tolist(),
                units_of(panel, cases, panel.targets, settings),
                ticks_of(panel, cases.period, cases.as_of),
                *expected_releases(panel, cases.period, cases.as_of),
                find_doubts(panel, cases),
                strict=True,
            )
        ]
        self._pooled: Sequence[PooledForecast | None] = [None] * len(cases.period)
        if any(combiner.pooled for combiner in combiners):
            self._pooled = pooled_forecasts(panel, cases, settings)
        self._recipe, self._kept = recipe(settings), dict[int, Target]()
        self.keys = [
            fit_keys(self.target(case), combiners, self._recipe, dated)
            for case in range(len(cases.period))
        ]
        self._bare = np.flatnonzero(~panel.targets.has_analysts[cases.period])
        self._unfitted = {
            key
            for case in self._bare
            for key, combiner in zip(self.keys[case], combiners, strict=True)
            if combiner.needs_analysts
        }

    def left_out(self) -> str:
        """What to tell of the methods that are not fitted where there are no analysts, if any."""
        if not self._unfitted:
            return ""
        series = np.unique(self._panel.series[self._cases.period[self._bare]])
        names = ("{} ({})".format(*self._panel.names[each]) for each in series)
        methods = ", ".join(each.name for each in self._combiners if each.needs_analysts)
        return (
            f"Only a published consensus is known for {listed(names, 5)}, so the methods that "
            f"need analysts' estimates are not fitted there: {methods}."
        )

    def target(self, case: int) -> Target:
        if case in self._kept:
            return self._kept[case]
        facts, pooled = self._facts[case], self._pooled[case]
        target = cut(self._panel, self._cases, case, facts, pooled, self._settings)
        if len(self._kept) < WINDOWS_KEPT:
            self._kept[case] = target
        return target

    def history_key(self, case: int) -> tuple[str, str, str]:
        """With its ticker and measure."""
        target = self.target(case)
        return target.ticker, target.measure, history_key(target, self._recipe)

    def lacking(self, *have: Container[str]) -> dict[int, dict[str, Combiner]]:
        """Each case's methods, by key, that are in none of these."""
        missing = {key for keys in self.keys for key in keys} - self._unfitted
        for each in have:
            missing = {key for key in missing if key not in each}
        found = {
            case: {
                key: combiner
                for key, combiner in zip(keys, self._combiners, strict=True)
                if key in missing
            }
            for case, keys in enumerate(self.keys)
        }
        return {case: combiners for case, combiners in found.items() if combiners}

    def batches(
        self,
        work: dict[int, dict[str, Combiner]],
        size: int,
        earlier: Mapping[int, Earlier] = MappingProxyType({}),
    ) -> Iterator[list[Job]]:
        cases = list(work)
        for start in range(0, len(cases), size):
            yield [
                Job(self.target(case), work[case], earlier.get(case, {}))
                for case in cases[start : start + size]
            ]

    def frame(self, stored: Container[str]) -> pl.DataFrame:
        keys = [key for case in self.keys for key in case]
        days = np.repeat(self._cases.as_of, len(self._combiners)).astype("M8[D]")
        columns = {"fit_key": keys, "as_of": days, "new": [key not in stored for key in keys]}
        frame = pl.DataFrame(columns, {"fit_key": pl.String, "as_of": pl.Date, "new": pl.Boolean})
        return frame.filter(~pl.col("fit_key").is_in(list(self._unfitted)))
