"""What a run has to fit: every window and method whose answer is not stored already."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from types import MappingProxyType

import numpy as np
import polars as pl

from forecomb.auto.forecasts import pooled_forecasts
from forecomb.auto.pool import Pools
from forecomb.combiners.base import PooledForecast
from forecomb.errors import listed
from forecomb.fitting.batches import Job
from forecomb.fitting.keys import fit_key, history_key, settings_key, window_key
from forecomb.fitting.registry import Combiner
from forecomb.fitting.reuse import Earlier
from forecomb.settings import FitSettings
from forecomb.windows.cases import Cases
from forecomb.windows.doubts import find_doubts
from forecomb.windows.panel import Panel
from forecomb.windows.target import Facts, Target, consensus_of, cut, units_of
from forecomb.windows.ticks import tick_sizes

WINDOWS_KEPT = 10_000  # Beyond this many, a window is cut again each time that it is needed.
Work = dict[int, dict[str, Combiner]]  # Each case's methods, by their fit keys.


class Plan:
    """A fit key for each case and method. `learn` adds those of the pooled methods."""

    def __init__(
        self,
        panel: Panel,
        cases: Cases,
        combiners: list[Combiner],
        settings: FitSettings,
        dated: bool,
        doubts: Mapping[int, Sequence[str]],
        only_next: Container[str] = (),
        stated_units: Callable[[pl.DataFrame], list[float | None]] | None = None,
    ) -> None:
        """A fit is `dated` if the same window on another as-of date is another prediction.

        `doubts` are those of whole series, beyond what their windows show. The methods named in
        `only_next` are not fitted at later horizons. `stated_units` looks up those of periods.
        """
        self._panel, self._cases, self._settings = panel, cases, settings
        self._combiners = combiners
        to_beat = consensus_of(panel.targets, cases.period, cases.logs, settings)
        periods = panel.named(cases.period).with_columns(consensus=to_beat)
        self._facts = [
            Facts(consensus, unit, tick, [*doubts.get(series, ()), *own], stated)
            for series, consensus, unit, tick, own, stated in zip(
                panel.series[cases.period].tolist(),
                to_beat.tolist(),
                units_of(panel, cases, panel.targets, settings).tolist(),
                tick_sizes(panel, cases.period, cases.as_of).tolist(),
                find_doubts(panel, cases),
                stated_units(periods) if stated_units else [None] * len(to_beat),
                strict=True,
            )
        ]
        self._settings_key, self._kept = settings_key(settings), dict[int, Target]()
        self._pooled: Sequence[PooledForecast] = ()
        self._window_keys = [
            window_key(self.target(case), self._settings_key, dated)
            for case in range(len(cases.period))
        ]
        self._consensus_only = np.flatnonzero(
            ~panel.targets.has_analysts[cases.period] & ((cases.horizon == 1) | (not only_next))
        )
        unpooled = [combiner for combiner in combiners if not combiner.pooled]
        self.keys: Work = {
            case: {
                fit_key(window, each, None): each
                for each in unpooled
                if (has_analysts or not each.needs_estimates)
                and (cases.horizon[case] == 1 or each.name not in only_next)
            }
            for case, (window, has_analysts) in enumerate(
                zip(self._window_keys, panel.targets.has_analysts[cases.period], strict=True)
            )
        }

    def learn(self, pools: Pools | None = None) -> Pools:
        """Add the pooled methods. Unless the `pools` are given, they are learnt from the panel."""
        for combiner in filter(lambda each: each.pooled, self._combiners):
            self._pooled, pools = pooled_forecasts(self._panel, self._cases, self._settings, pools)
            for case, pooled in enumerate(self._pooled):
                self.keys[case][fit_key(self._window_keys[case], combiner, pooled)] = combiner
        return pools or {}

    def left_out(self) -> str:
        """A message that names the series with no analysts, and the methods that skip them."""
        methods = ", ".join(each.name for each in self._combiners if each.needs_estimates)
        if not (methods and len(self._consensus_only)):
            return ""
        series = np.unique(self._panel.series[self._cases.period[self._consensus_only]])
        names = ("{} ({})".format(*self._panel.names[each]) for each in series)
        return (
            f"Only a published consensus is known for {listed(names, 5)}, so the methods that "
            f"need analysts' estimates are not fitted there: {methods}."
        )

    def target(self, case: int) -> Target:
        if case in self._kept:
            return self._kept[case]
        target = cut(self._panel, self._cases, case, self._facts[case], self._settings)
        if len(self._kept) < WINDOWS_KEPT:
            self._kept[case] = target
        return target

    def history_key(self, case: int) -> tuple[str, str, str]:
        """The case's ticker, measure and history key."""
        target = self.target(case)
        return target.ticker, target.measure, history_key(target, self._settings_key)

    def lacking(self, *have: Container[str]) -> Work:
        """The work that is left: each case's methods whose fit keys are in none of `have`."""
        found = self.keys
        for each in have:
            found = {
                case: {key: combiner for key, combiner in keys.items() if key not in each}
                for case, keys in found.items()
            }
        return {case: dict(keys) for case, keys in found.items() if keys}

    def batches(
        self, work: Work, size: int, earlier: Mapping[int, Earlier] = MappingProxyType({})
    ) -> Iterator[list[Job]]:
        # Horizon 1 has the slow methods, so it goes first, to keep workers busy while auto learns.
        cases = sorted(work, key=self._cases.horizon.__getitem__)
        for start in range(0, len(cases), size):
            yield [
                self._job(case, work[case], earlier.get(case, {}))
                for case in cases[start : start + size]
            ]

    def frame(self, stored: Container[str]) -> pl.DataFrame:
        keys = [key for case in self.keys.values() for key in case]
        days = np.repeat(self._cases.as_of, list(map(len, self.keys.values()))).astype("M8[D]")
        columns = {"fit_key": keys, "as_of": days, "new": [key not in stored for key in keys]}
        return pl.DataFrame(columns, {"fit_key": pl.String, "as_of": pl.Date, "new": pl.Boolean})

    def _job(self, case: int, combiners: dict[str, Combiner], earlier: Earlier) -> Job:
        target = self.target(case)
        if any(combiner.pooled for combiner in combiners.values()):
            target = target.with_outlook(self._pooled[case])
        return Job(target, combiners, earlier)
