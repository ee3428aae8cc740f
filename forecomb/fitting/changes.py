"""Which tickers a live run has to read: those whose forecasts may differ from the last run's.

A forecast rests on its ticker's data, on that of any duplicate of the ticker, on the date, and on
what auto learnt from all tickers before the month began.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from typing import Any

import numpy as np
import polars as pl

from forecomb.auto.leads import next_changes
from forecomb.digest import digest
from forecomb.months import to_day
from forecomb.settings import Settings
from forecomb.store import last_read, market
from forecomb.store.database import Database
from forecomb.store.input_hashes import InputHashes
from forecomb.store.predictions import Run
from forecomb.windows.live import Live
from forecomb.windows.panel import NEVER, Panel

# The columns of `watched_tickers` that are known only once a ticker has been read.
_FOUND_BY_READING: dict[str, Any] = {
    "ticker": pl.String,
    "review_on": pl.Date,
    "duplicates": pl.List(pl.String),
    "duplicated_periods": pl.Int32,
}


class Changes:
    """Today's hashes, beside those that the last live run stored."""

    def __init__(
        self, database: Database, settings: Settings, run: Run, hashes: InputHashes
    ) -> None:
        self._database, self._as_of, self._now = database, run.as_of, hashes.by_ticker
        self._shared_hash = digest(run.request, hashes.shared, run.as_of.replace(day=1))
        self._last = last_read.tickers(database, self._shared_hash, run.as_of)
        both = pl.concat(each.select("ticker", "data_hash") for each in (self._now, self._last))
        self.changed_tickers = set(both.unique(keep="none")["ticker"])
        self.newest_day = market.newest_day(database, run.as_of, settings)

    def tickers_to_read(self) -> set[str] | None:
        """None if every ticker has to be read."""
        newest_then = self._last["newest_day"][0] if self._last.height else None
        # If the newest date moved back, a stopped series may be live again, so read everything.
        if newest_then is None or self.newest_day is None or self.newest_day < newest_then:
            return None
        to_review = self._last.filter(pl.col("review_on") <= self._as_of)["ticker"]
        wanted = self.changed_tickers | set(to_review)
        known = self._last.filter(pl.col("duplicates").list.len() > 0)["duplicates"].to_list()
        groups = [*map(set, known + last_read.alike_this_month(self._database, self._as_of))]
        while more := {ticker for group in groups if group & wanted for ticker in group} - wanted:
            wanted |= more
        return wanted

    def has_the_same_duplicates(self, panel: Panel) -> bool:
        """A new release can change which of two duplicates counts, and so what auto has learnt."""
        read = self._last.filter(pl.col("ticker").is_in([ticker for ticker, _ in panel.names]))
        before = Counter(dict(read.select("ticker", "duplicated_periods").iter_rows()))
        return before == self._duplicated_periods(panel)

    def to_store(self, panel: Panel, live: Live, read: Collection[str] | None) -> pl.DataFrame:
        """The rows of `watched_tickers`, once these tickers, or all, have been read."""
        days = live.review_on.copy()
        np.minimum.at(days, panel.series[live.cases.period], next_changes(live.cases))
        review_on: dict[str, int] = {}
        for (ticker, _), day in zip(panel.names, days.tolist(), strict=True):
            review_on[ticker] = min(day, review_on.get(ticker, NEVER))
        duplicates, periods = _duplicates(panel), self._duplicated_periods(panel)
        rows = [
            (ticker, None if day == NEVER else day, sorted(duplicates[ticker]), periods[ticker])
            for ticker, day in review_on.items()
        ]
        found = pl.DataFrame(rows, _FOUND_BY_READING, orient="row")
        if read is not None:
            unread = self._last.remove(pl.col("ticker").is_in(list(read)))
            found = pl.concat([found, unread.select(*_FOUND_BY_READING)])
        return (
            self._now.join(found, on="ticker", how="left")
            .with_columns(
                pl.col("duplicates").fill_null([]),
                pl.col("duplicated_periods").fill_null(0),
                shared_hash=pl.lit(self._shared_hash),
                newest_day=pl.lit(self.newest_day, pl.Date),
            )
            .sort("ticker")
        )

    def _duplicated_periods(self, panel: Panel) -> Counter[str]:
        """For each ticker, how many periods released before this month count under another."""
        settled = panel.release < to_day(self._as_of.replace(day=1))
        duplicated = settled & (panel.original != np.arange(len(settled)))
        return Counter(panel.names[series][0] for series in panel.series[duplicated])


def _duplicates(panel: Panel) -> defaultdict[str, set[str]]:
    """For a ticker with periods that are another's: itself and those others."""
    duplicated = np.flatnonzero(panel.original != np.arange(len(panel.original)))
    pairs = zip(panel.series[duplicated], panel.series[panel.original[duplicated]], strict=True)
    duplicates = defaultdict[str, set[str]](set)
    for one, other in set(pairs):
        duplicates[panel.names[one][0]] |= {panel.names[one][0], panel.names[other][0]}
    return duplicates
