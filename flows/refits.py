"""The forecast and backtest steps, with a progress bar and any Dask cluster.

Commands and tasks share these. Each returns a summary to show.
"""

import logging
from datetime import date

from forecomb.reporting.refits import summary
from forecomb.settings import Settings
from forecomb.steps.backtest import backtest as backtest_step
from forecomb.steps.forecast import forecast as forecast_step
from forecomb.store.database import Database

from .cluster import cluster_of
from .progress import progress_bar

log = logging.getLogger("forecomb")


def forecast(database: Database, settings: Settings, as_of: date | None, tickers: list[str]) -> str:
    cluster = cluster_of(settings)
    with progress_bar("Fitting") as progress:
        done = forecast_step(
            database, settings, as_of=as_of, tickers=tickers, progress=progress, cluster=cluster
        )
    return summary(done, settings, verbose=log.isEnabledFor(logging.DEBUG))


def backtest(
    database: Database, settings: Settings, tickers: list[str], lead: int, horizon: int
) -> str:
    cluster = cluster_of(settings)
    with progress_bar("Backtesting") as progress:
        done = backtest_step(
            database,
            settings,
            lead=lead,
            horizon=horizon,
            tickers=tickers,
            progress=progress,
            cluster=cluster,
        )
    return summary(done, settings, verbose=log.isEnabledFor(logging.DEBUG))
