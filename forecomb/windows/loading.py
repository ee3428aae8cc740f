"""The stored market as a panel, as it was known on a date."""

from collections.abc import Collection
from datetime import date

import polars as pl

from forecomb.errors import ForecombError, suggest
from forecomb.settings import FitSettings
from forecomb.store import market
from forecomb.store.database import Database
from forecomb.windows.panel import Panel, build_panel


def load_panel(
    database: Database,
    as_of: date,
    settings: FitSettings,
    tickers: Collection[str] = (),
    *,
    folds: bool = False,
) -> Panel:
    """The named tickers, or all. With `folds`, targets are as on the eve of their release."""
    series = market.series(database)
    if tickers:
        series = series.filter(pl.col("ticker").is_in(list(tickers)))
    names = series["ticker"].unique(maintain_order=True).to_list()
    eve = None
    if folds and market.has_release_day_estimates(database):
        eve = market.estimates(database, names, as_of, settings.max_age, eve=True)
    history = market.estimates(database, names, as_of, settings.max_age)
    actuals = market.actuals(database, as_of)
    return build_panel(series, market.analysts(database), actuals, history, eve, settings)


def known_tickers(database: Database, typed: Collection[str]) -> list[str]:
    """Tickers as they are stored, or an error for one that is not."""
    if not typed:
        return []
    known = set(market.series(database)["ticker"])
    tickers = sorted({ticker.strip().upper() for ticker in typed})
    for ticker in tickers:
        if ticker not in known:
            raise ForecombError(f'Unknown ticker "{ticker}".', suggest(ticker, known))
    return tickers
