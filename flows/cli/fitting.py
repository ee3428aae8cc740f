"""forecomb backtest and score"""

import logging
from argparse import Namespace

from forecomb.reporting.label import show_labelled
from forecomb.reporting.records import standings
from forecomb.settings import Settings
from forecomb.steps.board import change_board
from forecomb.steps.score import score as score_predictions
from forecomb.store import snapshot
from forecomb.store.database import Database

from .. import refits

log = logging.getLogger("forecomb")


def backtest(arguments: Namespace, settings: Settings) -> None:
    log.info("%s", refits.backtest(settings, arguments.tickers, arguments.lead, arguments.horizon))
    _score(arguments, settings)


def score(arguments: Namespace, settings: Settings) -> None:
    if arguments.take_off or arguments.put_back:
        change_board(Database(settings), arguments.take_off, arguments.put_back)
    _score(arguments, settings)


def _score(arguments: Namespace, settings: Settings) -> None:
    database = Database(settings)
    score_predictions(database, settings)
    snapshot.publish(database)
    with database.read():  # Opening the file costs more than most of the queries.
        sheets = standings(
            database,
            by_ticker=arguments.by_ticker,
            full=arguments.all_methods,
            named=settings.methods,
        )
    show_labelled(database, sheets)
