"""Forecast each past period again, as on a day before its release."""

from collections.abc import Collection
from numbers import Integral

from forecomb import clock
from forecomb.errors import ForecombError
from forecomb.fitting.refit import Progress, Refitted, refit
from forecomb.fitting.workers import Cluster
from forecomb.settings import Settings
from forecomb.settings.operation import LONGEST_HORIZON
from forecomb.store.database import Database

LONGEST_LEAD = 800  # Beyond a year or two, no period was the target yet.


def backtest(
    database: Database,
    settings: Settings,
    *,
    lead: int = 1,
    horizon: int = 1,
    tickers: Collection[str] = (),
    progress: Progress | None = None,
    cluster: Cluster | None = None,
) -> Refitted:
    """Fit each released period that has a full window, as it stood at that horizon and lead.

    The `lead` counts the days back from the release of the period that had horizon 1.
    """
    lead = _whole("lead", lead, "days before the release", LONGEST_LEAD)
    horizon = _whole("horizon", horizon, "periods ahead", LONGEST_HORIZON)
    today = clock.today()
    return refit(database, settings, "backtest", today, tickers, progress, cluster, lead, horizon)


def _whole(name: str, value: int, of_what: str, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 1 <= value <= most:
        raise ForecombError(
            f"The {name} is {value!r}.", f"Give a whole number of {of_what}, from 1 to {most}."
        )
    return int(value)
