"""The market as it stood on each of many past days, from one reading of the database.

A released period never changes afterwards, so one panel of the last day serves for all of history.
Only the open periods' estimates have to be chosen and screened again for each day.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from forecomb.months import to_day
from forecomb.settings import FitSettings
from forecomb.store import market, revisions
from forecomb.store.database import Database
from forecomb.windows.cases import Cases
from forecomb.windows.coding import Codes, last_half, paired
from forecomb.windows.estimates import NEVER, Rows
from forecomb.windows.loading import Events, cases_with, load_events, load_panel, may_use_calendar
from forecomb.windows.panel import Panel

_SERIES = ["ticker", "measure"]


class Replay:
    """Reads the last day's panel, and every version of the estimates that the days need."""

    def __init__(self, database: Database, days: Sequence[date], settings: FitSettings) -> None:
        self._settings, until = settings, days[-1]
        with database.read():
            self._codes = codes = Codes(
                market.series(database), market.analysts(database)["analyst"]
            )
            versions = revisions.revisions(database, codes.analysts, days[0], until, settings)
            self._versions = versions.join(codes.series, on=_SERIES).drop(_SERIES)
            # A period may have been a target although none of its estimates stands in the end.
            periods = versions.select(*_SERIES, "period_end").unique()
            self.panel = load_panel(database, until, settings, periods=periods)
            self._withdrawals = revisions.withdrawals(database)
            self._splits = revisions.later_splits(database, until).join(codes.series, on=_SERIES)
            self._doubts = revisions.doubts(database, days)
            self._last_events = load_events(database, until)
        codes.currencies = self.panel.currencies
        self._keys = paired(self.panel.series, self.panel.period_end)

    def on(self, day: date, series: Collection[int]) -> tuple[Panel, Cases, dict[int, list[str]]]:
        """A live run's panel on that day, its upcoming cases, and its doubts about whole series.

        Periods have the same indexes, and values the same share basis, in every day's panel.
        """
        panel = self._panel_on(day)
        live = cases_with(self._events_on(day), panel, series, day, self._settings.window, 1)
        upcoming = ~np.isin(panel.series[live.cases.period], list(live.skipped))
        return panel, live.cases.take(upcoming), live.doubts

    def rests_on_assumed_dates(self, panel: Panel, cases: Cases) -> np.ndarray:
        """Whether a date that decides what each case could know was assumed, and not given.

        Those are the dates of its estimates and consensus, of its release and of the one before.
        """
        targets, every = panel.targets, np.ones(len(panel.series), dtype=bool)
        of_row = np.repeat(np.arange(len(every)), np.diff(targets.start))
        assumed = np.bincount(of_row, targets.assumed, len(every)) > 0
        assumed |= ~np.isnan(targets.published) & np.isnan(targets.published_day)
        last = panel.latest(cases.period, cases.as_of, every, 1)[:, 0]
        after_assumed = (last >= 0) & panel.release_assumed[last]
        return (assumed | panel.release_assumed)[cases.period] | after_assumed

    def _panel_on(self, day: date) -> Panel:
        panel, today = self.panel, to_day(day)
        is_open, everything = panel.release > today, np.arange(len(panel.series))
        days = panel.estimate_days[is_open[panel.estimate_days >> 32]]
        splits = self._splits.filter(pl.col("since") <= day, pl.col("split_on") > day)
        later_splits = np.ones(len(panel.names))
        later_splits[splits["series"].to_numpy()] = splits["divisor"].to_numpy()
        return replace(
            panel,
            release=np.where(is_open, NEVER, panel.release),
            actual=np.where(is_open, np.nan, panel.actual),
            targets=panel.screen.estimates(self._standing(day), np.full(len(is_open), today)),
            estimate_days=days[last_half(days) <= today],
            original=np.where(is_open, everything, panel.original),
            announced=np.where(may_use_calendar(day), panel.announced, NEVER),
            newest_elsewhere=panel.data_days[panel.data_days.searchsorted(today, "right") - 1],
            later_splits=later_splits,
            whole=panel,
        )

    def _standing(self, day: date) -> Rows:
        """The open periods' estimates, as `visible_estimates` and `consensus_as_of` choose them."""
        dated, max_age = pl.col("estimate_date"), self._settings.max_age
        withdrawn = self._withdrawals.filter(
            pl.col("withdrawn_from") <= day, (pl.col("withdrawn_until") > day).fill_null(True)
        )
        holds = ~pl.col("loaded").is_in(withdrawn["loaded"].implode())
        if max_age:
            holds &= pl.col("date_assumed") | (dated.cast(pl.Int32) >= to_day(day) - max_age)
        visible = self._versions.filter(
            dated <= day, (pl.col("release_date") > day).fill_null(True)
        )
        return Codes.among(self._keys, self._codes.estimates([visible.with_columns(holds=holds)]))

    def _events_on(self, day: date) -> Events:
        last = self._last_events
        return Events(
            delistings=[(ticker, on) for ticker, on in last.delistings if on <= day],
            unestimated=last.unestimated if may_use_calendar(day) else [],
            doubts=self._doubts.filter(asked_on=day).drop("asked_on").rows(),
        )
