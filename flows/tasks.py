"""The steps as Prefect tasks. They pass settings and paths, never connections or frames."""

import logging
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any, ParamSpec, TypeVar

from prefect import State, Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from forecomb import clock
from forecomb.errors import RefusedFileError, TransientError, listed
from forecomb.intake import file_name
from forecomb.reporting import calls
from forecomb.reporting.alerts import (
    FILE_REFUSED,
    RUN_FAILED,
    Alert,
    alerts,
    in_brief,
    standing_refusals,
)
from forecomb.reporting.loads import summaries
from forecomb.reporting.sheet import printable
from forecomb.settings import Settings
from forecomb.sources.base import SourceError
from forecomb.sources.config import source_tables
from forecomb.steps.inbox import in_subfolders, sort_inbox
from forecomb.steps.ingest import ingest_files
from forecomb.steps.pull import pull_source
from forecomb.steps.report import default_path, write_report
from forecomb.steps.score import score
from forecomb.store import loads, snapshot
from forecomb.store.database import Database
from forecomb.store.seen_files import SeenFiles

from . import events, refits
from .artifacts import renew_pages
from .blocks import secret_block
from .editions import edition_of, file_state, renew
from .progress import now_and_then

P = ParamSpec("P")
R = TypeVar("R")
RETRY_DELAYS = [10.0, 60.0]


def is_transient(task: Any, run: Any, state: State[Any]) -> bool:
    return isinstance(state.result(raise_on_failure=False), TransientError)


def step(function: Callable[P, R]) -> Task[P, R]:
    """A task that is retried after a transient error, and after no other."""
    return task(
        name=function.__name__.replace("_", "-"),
        retries=len(RETRY_DELAYS),
        retry_delay_seconds=RETRY_DELAYS,
        retry_condition_fn=is_transient,
        cache_policy=NO_CACHE,
        persist_result=False,
    )(function)


def log_message(message: str, level: int = logging.INFO, *, detail: bool = False) -> None:
    """Write to the run's log and, under the command line, on standard error.

    A `detail` is shown there only with --verbose.
    """
    get_run_logger().log(level, "%s", printable(message))
    logging.getLogger("forecomb").log(logging.DEBUG if detail else logging.INFO, "%s", message)


@step
def pull(settings: Settings, source: str) -> None:
    """The task fails if the source does, with an error that is free of secrets."""
    progress = now_and_then(log_message)
    pulled = pull_source(
        Database(settings), source, settings, lookup=secret_block, progress=progress
    )
    log_message(pulled.summary, logging.ERROR if pulled.failed else logging.INFO)
    if pulled.failed:
        raise SourceError(pulled.summary, "The run goes on without it.")


def pull_sources(settings: Settings) -> list[str]:
    """Pull each source in a task of its own. Returns a message for each that failed."""
    failed = []
    for source in source_tables():
        try:
            pull.with_options(name=f"pull-{source}")(settings, source)
        except SourceError as error:
            failed.append(error.cause)
    return failed


@step
def ingest_and_validate(settings: Settings) -> list[Alert]:
    """Load the inbox's new files. Returns a warning for each that was refused."""
    database, new, refused, load_ids = Database(settings), [], [], {}
    inbox = settings.inbox
    ready, unfinished = sort_inbox(settings)
    database.create()
    if unfinished:
        names = listed(file_name(path, inbox) for path in unfinished)
        log_message(f"Still being written, and left for the next run: {names}.")
    if not settings.subfolders and (unread := in_subfolders(inbox)):
        log_message(
            "Files in the inbox's subfolders are passed over: "
            f"{listed(file_name(path, inbox) for path in unread)}. "
            "To load them, set subfolders = true in forecomb.toml.",
            logging.WARNING,
        )
    seen = SeenFiles(database, ready, settings.sheet)
    known = len(ready) - len(seen.new)
    outcomes = ingest_files(database, seen.new, settings, again=False, folder=inbox, as_suite=True)
    for path, loaded in outcomes:
        if isinstance(loaded, RefusedFileError):
            loads.record_refusal(database, file_name(path, inbox), str(loaded))
            log_message(str(loaded), logging.ERROR, detail=True)
            refused.append(Alert(FILE_REFUSED, str(loaded)))
            continue
        load_ids[path] = loaded.load_id
        if loaded.counts:
            log_message(loaded.summary(), detail=True)
            new.append(loaded)
        else:
            known += 1
    seen.remember(load_ids)
    if not (console := logging.getLogger("forecomb")).isEnabledFor(logging.DEBUG):
        brief = [summaries(new, len(refused), settings)] if new else []
        for text in brief + [alert.message for alert in in_brief(refused, settings)]:
            console.info("%s", text)
    if known:
        log_message(f"{known:,} of the inbox's files had been loaded already.")
    return refused


@step
def score_predictions(settings: Settings) -> None:
    score(Database(settings), settings)


@step
def refit_targets(settings: Settings, as_of: date | None, tickers: list[str]) -> None:
    log_message(refits.forecast(Database(settings), settings, as_of, tickers))


@step
def refit_folds(settings: Settings, tickers: list[str], lead: int, horizon: int) -> None:
    log_message(refits.backtest(Database(settings), settings, tickers, lead, horizon))


@step
def publish(settings: Settings, as_of: date | None, refused: list[Alert] | None) -> str:
    """Publish the snapshot, the dashboard, and the events. Returns the edition.

    `refused` is None if the run did not read the inbox. The stored refusals are then shown.
    """
    database, day = Database(settings), as_of or clock.today()
    # Before the snapshot, which noting the calls would put out of date.
    if day == clock.today() and (changed := events.send_changed_calls(database, settings, day)):
        log_message(calls.summary(changed, settings, day))
    snapshot.publish(database)
    with database.read():
        if refused is None:
            refused = standing_refusals(database, settings)
        found = alerts(database, settings, day)
    for alert in found:
        log_message(f"Warning: {alert.message}", logging.WARNING)
    # A failed run has its event once, when it fails.
    events.send(database, [alert for alert in refused + found if alert.kind != RUN_FAILED])
    edition = edition_of(settings, day, refused + found)
    renew_pages(settings, day, refused + found, edition)
    return edition


@step
def report(settings: Settings, as_of: date | None, edition: str) -> None:
    database = Database(settings)
    path = default_path(database)
    make = partial(write_report, database, settings, as_of=as_of)
    renew(database.beside(".report"), edition, partial(file_state, path), make)
    log_message(f"The report is {path}.")
