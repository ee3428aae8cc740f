"""The three flows. A parameter left empty takes its value from the settings."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from typing import Any

from prefect import State, flow
from prefect.states import Completed, Failed

from forecomb import clock
from forecomb.errors import TransientError
from forecomb.reporting.alerts import Alert
from forecomb.settings import Settings, load_settings
from forecomb.store import failed_runs, last_runs
from forecomb.store.database import Database

from . import failures, tasks

# The failed states of a run that reached its end.
FILES_REFUSED, SOURCES_FAILED = "FilesRefused", "SourcesFailed"
_OPTIONS: dict[str, Any] = {
    "persist_result": False,
    "on_failure": [failures.on_failure],
    "on_crashed": [failures.on_failure],
}


@flow(name="forecomb-quarterly", **_OPTIONS)
def quarterly(
    db: str | None = None,
    inbox: str | None = None,
    as_of: date | None = None,
    methods: list[str] | None = None,
    tickers: list[str] | None = None,
    settings: dict[str, Any] | None = None,
) -> State[Any]:
    """Pull, ingest, validate, score, refit and publish, then write the HTML report.

    Args:
        db: The database file.
        inbox: The folder to load new files from.
        as_of: Forecast as of this earlier date. The predictions are marked as replays.
        methods: Methods to fit besides the yardsticks. Empty means all.
        tickers: Tickers to forecast. Empty means all.
        settings: Any other settings, such as {"window": 8, "dask_scheduler": "tcp://host:8786"}.
    """
    chosen = _settings(settings, db=db, inbox=inbox, methods=methods)
    return _update(chosen, as_of, tickers or [], with_report=True)


@flow(name="forecomb-daily", **_OPTIONS)
def daily(
    db: str | None = None,
    inbox: str | None = None,
    methods: list[str] | None = None,
    tickers: list[str] | None = None,
    settings: dict[str, Any] | None = None,
) -> State[Any]:
    """Pull, take new files, score new actuals, refit the windows that changed, and publish.

    Args:
        db: The database file.
        inbox: The folder to load new files from.
        methods: Methods to fit besides the yardsticks. Empty means all.
        tickers: Tickers to forecast. Empty means all.
        settings: Any other settings, such as {"workers": 4}.
    """
    chosen = _settings(settings, db=db, inbox=inbox, methods=methods)
    return _update(chosen, None, tickers or [], with_report=False)


@flow(name="forecomb-backtest", **_OPTIONS)
def backtest(
    db: str | None = None,
    methods: list[str] | None = None,
    tickers: list[str] | None = None,
    settings: dict[str, Any] | None = None,
    lead: int = 1,
    horizon: int = 1,
) -> None:
    """The rolling study on what is stored, scored and published.

    Args:
        db: The database file.
        methods: Methods to fit besides the yardsticks. Empty means all.
        tickers: Tickers to backtest. Empty means all.
        settings: Any other settings, such as {"window": 8, "dask_scheduler": "tcp://host:8786"}.
        lead: Forecast each period this many days before the next release.
        horizon: 1 for the next period to be released, 2 for the one after it, and so on.
    """
    chosen = _settings(settings, db=db, methods=methods)
    with _flow_run(chosen, "backtest"):
        tasks.refit_folds(chosen, tickers or [], lead, horizon)
        tasks.score_predictions(chosen)
        _publish(chosen, "backtest", None, None)


def _settings(others: dict[str, Any] | None, **named: Any) -> Settings:
    return load_settings((others or {}) | {name: value for name, value in named.items() if value})


@contextmanager
def _flow_run(settings: Settings, name: str) -> Iterator[list[str]]:
    """Set the time zone, track the run, and hold the run lock. Yields the sources' failures.

    The pulls come before the lock, so that a slow vendor keeps no other run waiting.
    """
    with clock.in_zone(settings.timezone), failures.tracked(settings, name):
        failed = [] if name == "backtest" else tasks.pull_sources(settings)
        with Database(settings).exclusive():
            yield failed


def _publish(settings: Settings, name: str, as_of: date | None, refused: list[Alert] | None) -> str:
    """The flow's earlier failure goes first, or the new overview would list it."""
    failed_runs.clear(Database(settings), name)
    return tasks.publish(settings, as_of, refused)


def _update(
    settings: Settings, as_of: date | None, tickers: list[str], *, with_report: bool
) -> State[Any]:
    name = "quarterly" if with_report else "daily"
    with _flow_run(settings, name) as failed_sources:
        started = datetime.now(UTC)
        refused = tasks.ingest_and_validate(settings)
        tasks.score_predictions(settings)
        tasks.refit_targets(settings, as_of, tickers)
        if as_of:  # The actual for a past date's forecast may be loaded already.
            tasks.score_predictions(settings)
        edition = _publish(settings, name, as_of, refused)
        if with_report:
            tasks.report(settings, as_of, edition)
        if not as_of:
            _record_good_run(settings, name, started, len(refused))
    reasons = "\n".join(failed_sources + [alert.message for alert in refused])
    if reasons:
        state, what = (SOURCES_FAILED, "sources") if failed_sources else (FILES_REFUSED, "files")
        return Failed(name=state, message=f"The run finished without these {what}.\n{reasons}")
    return Completed()


def _record_good_run(settings: Settings, name: str, started: datetime, files_refused: int) -> None:
    try:
        last_runs.record(Database(settings), name, started, files_refused)
    except TransientError as error:  # The work is done, so a locked file must not fail the run.
        tasks.log_message(f"This run is not recorded as a good one: {error.cause}", logging.WARNING)
