"""forecomb demo"""

import logging
import tempfile
from argparse import Namespace
from datetime import date
from pathlib import Path

import numpy as np

from forecomb import clock
from forecomb.api import combine
from forecomb.errors import ForecombError
from forecomb.processes import processes
from forecomb.reporting.calendar import read_calendar
from forecomb.reporting.explain import company_page
from forecomb.reporting.label import show_labelled
from forecomb.reporting.moves import largest
from forecomb.reporting.overview import DAYS
from forecomb.reporting.records import standings
from forecomb.settings import Settings, make_settings, values_of
from forecomb.steps.report import default_path
from forecomb.store.database import Database
from forecomb.store.reports import view

from .demo_history import backtest_every_method, load_and_replay
from .demo_market import ACTUALS, CALENDAR, ESTIMATES

log = logging.getLogger("forecomb")


def demo(arguments: Namespace, settings: Settings) -> None:
    # Use the defaults for all other settings: forecomb.toml describes the user's own data.
    kept = ("db", "workers", "db_wait", "run_wait")
    own = {name: getattr(settings, name) for name in kept}
    today, database = clock.today(), Database(settings)
    _set_aside_earlier_demo(database)
    with tempfile.TemporaryDirectory() as empty:
        _run(make_settings(own | {"inbox": Path(empty), "suites": Path(empty)}), today)
    with database.read():
        calendar = read_calendar(database, today)
        sheets = [
            *standings(database, verbose=arguments.verbose, backtested=(1, 1)),
            calendar.coming(DAYS, None),
            largest(calendar.rows, 5),
            *company_page(database, "SIM0001", None, arguments.verbose),
        ]
        show_labelled(database, sheets)
    db = "" if settings.db == Settings.db else f" --db {settings.db}"
    print(
        f"\nNext: open {default_path(database)}, or run `forecomb explain SIM0003{db}`, "
        f"or `forecomb serve{db}` for the dashboard."
    )


def _run(settings: Settings, today: date) -> None:
    """A helper makes the past while this process compiles and starts Prefect for the flow."""
    log.info("Simulating a market, replaying some past days and backtesting every method.")
    with processes(1) as helper:
        replayed = helper.submit(load_and_replay, settings, today)
        _compile_the_sampler()
        backtested = helper.submit(backtest_every_method, settings)
        # Imported only now, so that the helper works during the seconds that Prefect takes.
        from .. import jobs
        from ..server import prefect_api

        with prefect_api():
            replayed.result()
            backtested.result()
            jobs.quarterly(settings=values_of(settings, Settings))


def _compile_the_sampler() -> None:
    """After an install this is the slowest step. The helper then loads it from numba's cache."""
    actuals = np.linspace(100, 130, 12)
    estimates = actuals[:, None] * np.random.default_rng(0).normal(1, 0.01, (12, 3))
    combine("bayes", estimates, actuals, estimates[-1])


def _set_aside_earlier_demo(database: Database) -> None:
    """Each demo needs an empty database, as its market is dated from today."""
    if not database.exists():
        return
    with database.exclusive():
        files = set(view(database, "loads")["file"])
        if files - {ESTIMATES, ACTUALS, CALENDAR}:
            raise ForecombError(
                f"{database.path} holds your own data, and the demo's is simulated.",
                "Give the demo a database of its own: forecomb demo --db demo.duckdb",
            )
        backup = database.set_aside(".before-demo.backup")
    log.info("The demo starts afresh. The earlier simulated database is now %s.", backup)
