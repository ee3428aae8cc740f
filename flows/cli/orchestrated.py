"""forecomb run and serve: the commands that need a Prefect server."""

import asyncio
import logging
import signal
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from forecomb.errors import ForecombError
from forecomb.files import write_failure
from forecomb.fitting import registry
from forecomb.reporting.records import answers, standings
from forecomb.reporting.terminal import show
from forecomb.settings import Settings, salvage_settings
from forecomb.settings.reading import FILE_NAME
from forecomb.sources.config import load_sources, source_tables
from forecomb.steps.forecast import checked_as_of
from forecomb.steps.inbox import list_inbox
from forecomb.store import failed_runs
from forecomb.store.database import Database
from forecomb.store.failed_runs import FailedRun

from .. import failures, jobs, names, schedules
from ..artifacts import publish_outside_a_run
from ..pruning import prune
from ..server import current_ui, is_configured, prefect_api
from .forecasting import show_forecasts
from .parser import setting_flags

log = logging.getLogger("forecomb")
_LEFT_OUT: dict[str | None, str] = {
    jobs.FILES_REFUSED: "the refused files. Correct or remove them.",
    jobs.SOURCES_FAILED: "the failed sources. Mend them, and try them with `forecomb pull`.",
}


def run(arguments: Namespace, settings: Settings) -> int:
    database = _checked_database(settings)
    checked_as_of(arguments.as_of)
    if not source_tables():  # Someone whose data is pulled needs no inbox.
        list_inbox(settings)
    own_server = not is_configured()
    with prefect_api():
        if own_server:
            prune(settings)  # Before the flow, as the server deletes logs in the background.
        arguments.flow_began = True  # From here on, the flow reports its own failure.
        state = jobs.quarterly(
            as_of=arguments.as_of,
            tickers=arguments.tickers,
            settings=setting_flags(arguments),
            return_state=True,
        )
        if state.name not in _LEFT_OUT:
            state.result()  # Raises the error of a run that did not reach its end.
    show_forecasts(database, settings, arguments, most=10)
    show(standings(database) if arguments.verbose else answers(database))
    if state.name in _LEFT_OUT:
        log.error("The run finished without %s", _LEFT_OUT[state.name])
    return int(state.name in _LEFT_OUT)


def report_failed_start(arguments: Namespace, error: ForecombError) -> None:
    """A `run` that fails before its flow begins, as on a faulty setting, is a failed run too."""
    settings = salvage_settings(setting_flags(arguments))
    database = Database(settings)
    if not (database.path.exists() or Path(FILE_NAME).exists()):
        return  # This is not a working folder, so leave nothing in it.
    failed_runs.record(database, FailedRun("quarterly", str(uuid4()), str(error)))
    if is_configured():  # Otherwise `serve` announces it, or the next run.
        with prefect_api():
            failures.announce(settings)


@contextmanager
def _stopped_by_sigterm() -> Iterator[None]:
    """SIGTERM acts as Ctrl-C until the runner takes both. The caller's handlers come back after."""
    before = {each: signal.getsignal(each) for each in (signal.SIGTERM, signal.SIGINT)}
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


@_stopped_by_sigterm()
def serve(arguments: Namespace, settings: Settings) -> None:
    database = _checked_database(settings)
    crons, sources = schedules.crons(settings), load_sources(settings)
    try:
        settings.inbox.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_failure(settings.inbox, error.strerror) from error

    own_server = not is_configured()
    with (
        prefect_api((settings.host, settings.port), restart=True) as address,
        names.reserved(database) as suffix,
    ):
        ui, overview = current_ui(address), publish_outside_a_run(settings)

        def ready() -> None:
            lines = [f"The dashboard is at {ui}/artifacts/artifact/{overview}"]
            lines += [
                f"  {name}{suffix}: {cron} ({settings.timezone})" for name, cron in crons.items()
            ]
            lines += [
                f"  backtest{suffix}: on demand",
                *(f"Pulling {source.name} at the start of each run." for source in sources),
                f"Loading from {settings.inbox.resolve()}. Ctrl-C stops.",
            ]
            print("\n".join(lines), flush=True)

        asyncio.run(schedules.serve(settings, setting_flags(arguments), suffix, ready, own_server))
    log.info("Stopped.")


def _checked_database(settings: Settings) -> Database:
    """Find the mistakes that need no server before waiting for one."""
    registry.select(settings.methods, settings.combiners)
    database = Database(settings)
    if database.exists():
        database.check()
    return database
