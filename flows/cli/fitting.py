"""forecomb backtest"""

import logging
from argparse import Namespace

from forecomb.settings import Settings
from forecomb.store.database import Database

from .. import refits
from .scoring import score_and_show

log = logging.getLogger("forecomb")


def backtest(arguments: Namespace, settings: Settings) -> None:
    database, when = Database(settings), (arguments.lead, arguments.horizon)
    log.info("%s", refits.backtest(database, settings, arguments.tickers, *when))
    score_and_show(database, arguments, settings, backtested=when)
