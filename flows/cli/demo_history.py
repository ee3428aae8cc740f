"""The past that a desk would have by now. A helper process makes it, and needs no Prefect."""

import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

from forecomb.errors import ForecombError
from forecomb.settings import Settings
from forecomb.steps.backtest import backtest
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_files
from forecomb.store.database import Database

from .demo_market import ACTUALS, CALENDAR, ESTIMATES, write_market

# The days to forecast as of, in days ago: one in the last quarter, then three in this one.
REPLAYS = (91, 21, 14, 7)


def load_and_replay(settings: Settings, today: date) -> None:
    database = Database(settings)
    database.create()
    with tempfile.TemporaryDirectory() as scratch, database.kept_open():
        write_market(Path(scratch), today)
        files = [Path(scratch, name) for name in (ESTIMATES, ACTUALS, CALENDAR)]
        for _, loaded in ingest_files(database, files, settings):
            if isinstance(loaded, ForecombError):
                raise loaded
        only_auto = replace(settings, methods=("auto",), horizons=1, workers=1)
        for days in REPLAYS:
            forecast(database, only_auto, as_of=today - timedelta(days))


def backtest_every_method(settings: Settings) -> None:
    # By default it would start a process of its own, which costs more than it saves here.
    backtest(Database(settings), replace(settings, workers=settings.workers or 1))
