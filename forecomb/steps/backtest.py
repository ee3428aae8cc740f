"""Forecast each past period again, as on a day before its release."""

from collections.abc import Collection

from forecomb import clock
from forecomb.fitting.refit import Progress, Refitted, refit
from forecomb.fitting.workers import Cluster
from forecomb.settings import Settings
from forecomb.store.database import Database


def backtest(
    database: Database,
    settings: Settings,
    *,
    tickers: Collection[str] = (),
    progress: Progress | None = None,
    cluster: Cluster | None = None,
) -> Refitted:
    """Fit each released period that has a full window, as of the day before its release."""
    return refit(database, settings, "backtest", clock.today(), tickers, progress, cluster)
