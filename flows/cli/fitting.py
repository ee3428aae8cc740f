"""forecomb backtest"""

import logging
from argparse import Namespace

from forecomb.settings import Settings

from .. import refits
from .scoring import score_and_show

log = logging.getLogger("forecomb")


def backtest(arguments: Namespace, settings: Settings) -> None:
    log.info("%s", refits.backtest(settings, arguments.tickers, arguments.lead, arguments.horizon))
    score_and_show(arguments, settings, backtested=(arguments.lead, arguments.horizon))
