"""The stored market as a panel, as it was known on a date."""

from collections.abc import Collection, Iterable
from datetime import date

import polars as pl

from forecomb import clock
from forecomb.months import to_day
from forecomb.settings import FitSettings, Settings
from forecomb.store import market
from forecomb.store.database import Database
from forecomb.windows.coding import Codes
from forecomb.windows.live import Live, live_cases
from forecomb.windows.panel import Market, Panel, build_panel
from forecomb.windows.periods import start_numba


def load_panel(
    database: Database,
    as_of: date,
    settings: FitSettings,
    tickers: Collection[str] | None = None,
    *,
    folds: bool = False,
    newest: date | None = None,
) -> Panel:
    """The named tickers, or all. With `folds`, targets are as on the eve of their release.

    `newest` is the day of the newest data, counting the tickers that are left out. Such a part of
    the market serves only for forecasts on `as_of`, and lacks what earlier days' would need.
    """
    series = market.series(database)
    if tickers is not None:
        series = series.filter(pl.col("ticker").is_in(list(tickers)))
    analysts = market.analysts(database)
    codes = Codes(series, analysts["analyst"])

    def read(wanted: pl.DataFrame, eve: bool = False) -> Iterable[pl.DataFrame]:
        return market.estimates(database, wanted, codes.analysts, as_of, settings, eve=eve)

    estimates, eve = read(codes.series), None
    if folds and market.has_release_day_estimates(database):
        eve = read(codes.series, eve=True)
    start_numba()
    known = Market(
        codes,
        analysts["identified"].to_numpy(),
        market.actuals(database, as_of),
        estimates,
        market.estimate_days(database, series, as_of, settings, bool(tickers and newest)),
        eve,
        market.expected_releases(database) if not folds and _may_use_calendar(as_of) else None,
        read,
        newest,
    )
    return build_panel(known, settings)


def load_live_cases(
    database: Database, panel: Panel, series: Iterable[int], as_of: date, settings: Settings
) -> Live:
    """Each series' targets on a date, given the company events that were loaded."""
    delistings = dict(market.delistings(database, as_of))
    delisted = {
        at: f"delisted on {delistings[ticker]}"
        for at, (ticker, _) in enumerate(panel.names)
        if ticker in delistings
    }
    index = {name: at for at, name in enumerate(panel.names)}
    announced = market.unestimated_releases(database, as_of) if _may_use_calendar(as_of) else []
    unestimated = {
        index[ticker, measure]: (to_day(end), to_day(release))
        for ticker, measure, end, release in announced
        if (ticker, measure) in index
    }
    live = live_cases(
        panel, series, to_day(as_of), settings.window, delisted, unestimated, settings.horizons
    )
    for ticker, measure, reason in market.doubts(database, as_of):
        if (ticker, measure) in index:
            live.doubts.setdefault(index[ticker, measure], []).append(reason)
    return live


def _may_use_calendar(as_of: date) -> bool:
    """A loaded date does not say when it became known, so only today's run may use it."""
    return as_of >= clock.today()
