"""forecomb ingest and retract"""

import logging
from argparse import Namespace
from pathlib import Path

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake import KINDS, Load
from forecomb.reporting import health
from forecomb.reporting.grouping import FEW, grouped_refusals
from forecomb.reporting.loads import Ingested, in_total, summaries
from forecomb.reporting.sheet import printable
from forecomb.reporting.terminal import show
from forecomb.settings import Settings
from forecomb.steps.inbox import files_in
from forecomb.steps.ingest import ingest_files, preview
from forecomb.store import loads, snapshot
from forecomb.store.database import Database

from ..progress import progress_bar

log = logging.getLogger("forecomb")
PREVIEW_ROWS = 5


def ingest(arguments: Namespace, settings: Settings) -> int:
    """A refused file does not stop the others, and shows in the exit status."""
    database = Database(settings, may_upgrade=not arguments.dry_run)
    paths = files_in(arguments.files)
    together = any(path.is_dir() for path in arguments.files)
    if arguments.dry_run:
        return _dry_run(database, paths, settings, arguments.verbose)
    outcomes: list[Ingested] = []
    refusals: list[RefusedFileError] = []
    with progress_bar("Loading") as progress:
        progress(0, len(paths))
        for done, (_, outcome) in enumerate(ingest_files(database, paths, settings), 1):
            progress(done, len(paths))
            if isinstance(outcome, RefusedFileError):
                refusals.append(outcome)
            else:
                outcomes.append(outcome)
    if arguments.verbose:
        text = "\n".join(map(Ingested.summary, outcomes))
    else:
        text = summaries(outcomes, len(refusals), settings, together=together)
    if text:
        print(printable(text), flush=True)
    return _tell_refusals(refusals, arguments.verbose)


def retract(arguments: Namespace, settings: Settings) -> None:
    from forecomb.steps.score import score

    database = Database(settings)
    database.check()
    with database.exclusive():
        file = loads.retract(database, arguments.load_id, arguments.reason)
        score(database, settings)
        snapshot.publish(database)
    print(
        printable(
            f"Load {arguments.load_id} ({file}) is retracted. Its rows are kept, and not used."
        )
    )
    print("Load a corrected file, then run `forecomb forecast` and `forecomb backtest` again.")


def _tell_refusals(refusals: list[RefusedFileError], verbose: bool) -> int:
    messages, lister = [str(error) for error in refusals], "the same command with --verbose"
    for message in messages if verbose else grouped_refusals(messages, lister):
        log.error("%s", message)
    return int(bool(refusals))


def _dry_run(database: Database, paths: list[Path], settings: Settings, verbose: bool) -> int:
    """Of more than a few files, it shows the total, and how the first would be read."""
    each_in_full = verbose or len(paths) <= FEW
    outcomes: list[Ingested] = []
    refusals: list[RefusedFileError] = []
    first = None
    for path in paths:
        try:
            load, outcome = preview(database, path, settings)
        except RefusedFileError as error:
            refusals.append(error)
            continue
        outcomes.append(outcome)
        first = first or load
        if each_in_full:
            _show_reading(load, f"Would load {outcome.details()}")
    if first and not each_in_full:
        total = in_total(outcomes).details()
        print(printable(f"Would load {len(outcomes):,} files, each counted by itself: {total}"))
        _show_reading(first, "That is how the first file would be read; --verbose shows each.")
    if outcomes:
        log.info("This was a dry run: nothing was loaded.")
    return _tell_refusals(refusals, verbose)


def _show_reading(load: Load, last_line: str) -> None:
    print(printable("\n".join([*load.reading, last_line])))
    for kind in KINDS:
        rows = load.tables[kind].drop("position", "identified", strict=False).head(PREVIEW_ROWS)
        if rows.height:
            filled = rows.select(column.name for column in rows.iter_columns() if column.count())
            title = f"The first {kind.replace('_', ' ')}"
            show([health.listing(title, filled.cast(pl.String))])
