"""The stored market as a panel, as it was known on a date."""

from collections.abc import Collection, Iterable
from datetime import date
from functools import partial
from typing import Any, NamedTuple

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
    periods: pl.DataFrame | None = None,
) -> Panel:
    """The named tickers, or all. With `folds`, targets are as on the eve of their release.

    `newest` is the day of the newest data, counting the tickers that are left out. Such a part of
    the market serves only for forecasts on `as_of`, and lacks what earlier days' would need.
    The panel has the `periods` even if no estimate of theirs stands.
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
        market.expected_releases(database) if not folds and may_use_calendar(as_of) else None,
        partial(read, eve=True),
        newest,
        periods,
        rises=market.consensus_rises(database, codes.series, as_of),
    )
    return build_panel(known, settings)


class Events(NamedTuple):
    """What was loaded about companies, as it bears on one day. `market` describes the rows."""

    delistings: list[tuple[Any, ...]]
    unestimated: list[tuple[Any, ...]]
    doubts: list[tuple[Any, ...]]


def load_events(database: Database, as_of: date) -> Events:
    return Events(
        market.delistings(database, as_of),
        market.unestimated_releases(database, as_of) if may_use_calendar(as_of) else [],
        market.doubts(database, as_of),
    )


def load_live_cases(
    database: Database, panel: Panel, series: Iterable[int], as_of: date, settings: Settings
) -> Live:
    """Each series' targets on a date, given the company events that were loaded."""
    events = load_events(database, as_of)
    return cases_with(events, panel, series, as_of, settings.window, settings.horizons)


def cases_with(
    events: Events, panel: Panel, series: Iterable[int], as_of: date, window: int, horizons: int
) -> Live:
    delistings = dict(events.delistings)
    delisted = {
        at: f"delisted on {delistings[ticker]}"
        for at, (ticker, _) in enumerate(panel.names)
        if ticker in delistings
    }
    index = {name: at for at, name in enumerate(panel.names)}
    unestimated = {
        index[ticker, measure]: (to_day(end), to_day(release))
        for ticker, measure, end, release in events.unestimated
        if (ticker, measure) in index
    }
    live = live_cases(panel, series, to_day(as_of), window, delisted, unestimated, horizons)
    for ticker, measure, reason in events.doubts:
        if (ticker, measure) in index:
            live.doubts.setdefault(index[ticker, measure], []).append(reason)
    return live


def may_use_calendar(as_of: date) -> bool:
    """A loaded date does not say when it became known, so only today's run may use it."""
    return as_of >= clock.today()
