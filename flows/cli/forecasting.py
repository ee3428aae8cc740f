"""forecomb forecast"""

import logging
from argparse import Namespace
from datetime import date

from forecomb import clock
from forecomb.reporting import forecasts
from forecomb.reporting.label import show_labelled
from forecomb.settings import Settings
from forecomb.store import snapshot
from forecomb.store.database import Database
from forecomb.store.tickers import known_tickers

from .. import refits

log = logging.getLogger("forecomb")


def forecast(arguments: Namespace, settings: Settings) -> None:
    log.info("%s", refits.forecast(settings, arguments.as_of, arguments.tickers))
    database = Database(settings)
    snapshot.publish(database)
    show_forecasts(database, settings, arguments.as_of, arguments.tickers)


def show_forecasts(
    database: Database, settings: Settings, as_of: date | None, tickers: list[str]
) -> None:
    """Auto's forecasts, or those of the methods that were asked for."""
    with database.read():
        names = known_tickers(database, tickers)
        sheets = forecasts.standing(database, as_of or clock.today(), settings.methods, names)
        show_labelled(database, sheets)
