"""The tickers that a desk follows."""

from collections.abc import Collection
from typing import NamedTuple

import polars as pl

from forecomb.errors import listed
from forecomb.store.database import Database
from forecomb.store.tickers import ticker_meanings


class Watchlist(NamedTuple):
    """`tickers` is None if all are watched. An `unknown` name is no error: its data may come."""

    tickers: list[str] | None = None
    unknown: tuple[str, ...] = ()

    def keep(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows if self.tickers is None else rows.filter(pl.col("ticker").is_in(self.tickers))

    def notes(self) -> list[str]:
        if self.tickers is None:
            return []
        missing = [f"It names {listed(self.unknown)}, for which there is no data."]
        return ["Only the watchlist is shown.", *missing * bool(self.unknown)]


def read_watchlist(database: Database, typed: Collection[str]) -> Watchlist:
    """Each name is a ticker, a symbol or a company's name, in any case."""
    if not typed:
        return Watchlist()
    meanings, names = ticker_meanings(database), {each.strip().upper() for each in typed}
    tickers = {ticker for name in names for ticker in meanings.get(name, ())}
    return Watchlist(sorted(tickers), tuple(sorted(names - meanings.keys())))
