"""Forecast each past period again, as on a day before its release."""

from collections.abc import Collection
from numbers import Integral

from forecomb import clock
from forecomb.errors import ForecombError
from forecomb.fitting.refit import Progress, Refitted, refit
from forecomb.fitting.workers import Cluster
from forecomb.settings import Settings
from forecomb.store.database import Database

LONGEST_LEAD = 800  # Beyond a year or two, no period was the target yet.


def backtest(
    database: Database,
    settings: Settings,
    *,
    lead: int = 1,
    tickers: Collection[str] = (),
    progress: Progress | None = None,
    cluster: Cluster | None = None,
) -> Refitted:
    """Fit each released period that has a full window, as of `lead` days before its release."""
    if isinstance(lead, bool) or not isinstance(lead, Integral) or not 1 <= lead <= LONGEST_LEAD:
        raise ForecombError(
            f"The lead is {lead!r}.",
            f"Give a whole number of days before the release, from 1 to {LONGEST_LEAD}.",
        )
    return refit(
        database, settings, "backtest", clock.today(), tickers, progress, cluster, int(lead)
    )
