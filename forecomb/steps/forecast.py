"""Forecast each series' targets."""

from collections.abc import Collection
from datetime import date

from forecomb import clock
from forecomb.errors import ForecombError
from forecomb.fitting.refit import Progress, Refitted, refit
from forecomb.fitting.workers import Cluster
from forecomb.settings import Settings
from forecomb.store.database import Database


def forecast(
    database: Database,
    settings: Settings,
    *,
    as_of: date | None = None,
    tickers: Collection[str] = (),
    progress: Progress | None = None,
    cluster: Cluster | None = None,
) -> Refitted:
    """Fit each series' targets as of a date, today by default. An earlier date is a replay."""
    return refit(database, settings, "live", checked_as_of(as_of), tickers, progress, cluster)


def checked_as_of(as_of: date | None) -> date:
    if as_of and as_of > clock.today():
        raise ForecombError(
            f"The as-of date {as_of} is in the future.", "Give today or earlier, or leave it out."
        )
    return as_of or clock.today()
