"""forecomb run, serve and demo: the commands that need a Prefect server."""

import asyncio
import logging
import signal
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

from prefect import State

from forecomb.errors import ForecombError
from forecomb.files import write_failure
from forecomb.fitting import registry
from forecomb.reporting.records import standings
from forecomb.reporting.terminal import show
from forecomb.settings import Settings, make_settings, values_of
from forecomb.steps.forecast import checked_as_of
from forecomb.steps.inbox import list_inbox
from forecomb.steps.report import write_report
from forecomb.store.database import Database
from forecomb.store.reports import loaded_files

from .. import jobs, schedules
from ..artifacts import publish_what_stands
from ..server import current_ui, prefect_api
from . import project
from .fitting import show_forecasts
from .parser import setting_flags

log = logging.getLogger("forecomb")


def run(arguments: Namespace, settings: Settings) -> int:
    database = _checked(settings)
    checked_as_of(arguments.as_of)
    list_inbox(settings)
    with prefect_api():
        state = jobs.quarterly(
            as_of=arguments.as_of,
            tickers=arguments.tickers,
            settings=setting_flags(arguments),
            return_state=True,
        )
        refused = _files_were_refused(state)
    show_forecasts(database, settings, arguments.as_of, arguments.tickers)
    show(standings(database))
    if refused:
        log.error("The run finished without the refused files. Correct or remove them.")
    return int(refused)


def serve(arguments: Namespace, settings: Settings) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Until the runner takes over.
    _checked(settings)
    crons = schedules.crons(settings)
    try:
        settings.inbox.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_failure(settings.inbox, error.strerror) from error

    with prefect_api((settings.host, settings.port)) as address:

        ui, overview = current_ui(address), publish_what_stands(settings)

        def ready() -> None:
            lines = [f"The dashboard is at {ui}/artifacts/artifact/{overview}"]
            lines += [f"  {name}: {cron} ({settings.timezone})" for name, cron in crons.items()]
            lines += [
                "  backtest: on demand",
                f"Loading from {settings.inbox.resolve()}. Ctrl-C stops.",
            ]
            print("\n".join(lines), flush=True)

        asyncio.run(schedules.serve(settings, setting_flags(arguments), ready))
    log.info("Stopped.")


def demo(arguments: Namespace, settings: Settings) -> None:
    database = _checked(settings)
    if database.exists() and set(loaded_files(database)) - set(project.DEMO_FILES):
        raise ForecombError(
            f"{settings.db} holds your own data, and the demo's is simulated.",
            "Give the demo a database of its own: forecomb demo --db demo.duckdb",
        )
    # The defaults, whatever forecomb.toml says about the user's own files and analysts.
    # The simulated market stops in the past, so nothing in it is overdue.
    patient = {"overdue_days": 100_000, "quiet_days": 100_000}
    settings = make_settings(
        {"db": settings.db, "workers": settings.workers, "settle": 0} | patient
    )
    with tempfile.TemporaryDirectory() as inbox, prefect_api():
        project.write_demo_inbox(Path(inbox))
        chosen = values_of(settings, Settings) | {"inbox": inbox, "suites": inbox}
        jobs.quarterly(as_of=project.DEMO_END, settings=chosen)
        jobs.backtest(settings=chosen)
    report = write_report(database, settings, as_of=project.DEMO_END)
    show_forecasts(database, settings, project.DEMO_END, [])
    show(standings(database))
    db = "" if settings.db == Settings.db else f" --db {settings.db}"
    print(f"\nNext: open {report}, or run `forecomb explain SIM0001{db}`.")


def _checked(settings: Settings) -> Database:
    """Find the mistakes that need no server before waiting for one."""
    registry.select(settings.methods, settings.combiners)
    database = Database(settings)
    if database.exists():
        database.check()
    return database


def _files_were_refused(state: State[Any]) -> bool:
    """Any other failure is raised."""
    if state.name == jobs.FILES_REFUSED:
        return True
    state.result()
    return False
