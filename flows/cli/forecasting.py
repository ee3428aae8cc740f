"""forecomb forecast"""

import logging
from argparse import Namespace

from forecomb import clock
from forecomb.reporting import forecasts
from forecomb.reporting.grouping import list_command
from forecomb.reporting.label import show_labelled
from forecomb.settings import Settings
from forecomb.store import snapshot
from forecomb.store.database import Database
from forecomb.store.tickers import known_tickers

from .. import refits

log = logging.getLogger("forecomb")
MOST_ROWS = 20


def forecast(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    summary = refits.forecast(database, settings, arguments.as_of, arguments.tickers)
    snapshot.publish(database)
    show_forecasts(database, settings, arguments, MOST_ROWS)
    print(flush=True)
    log.info("%s", summary)


def show_forecasts(database: Database, settings: Settings, arguments: Namespace, most: int) -> None:
    """Auto's forecasts, or those of the methods that were asked for."""
    as_of = arguments.as_of or clock.today()
    with database.read():
        names = known_tickers(database, arguments.tickers)
        rows = forecasts.standing(database, as_of, settings.methods, names)
        lister = list_command(settings, "forecast-suspect", as_of)
        show_labelled(
            database, forecasts.upcoming(rows, None if arguments.verbose else most, lister)
        )
