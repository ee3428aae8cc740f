"""forecomb ingest and retract"""

import logging
from argparse import Namespace
from pathlib import Path

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake import KINDS
from forecomb.reporting import health
from forecomb.reporting.sheet import printable
from forecomb.reporting.terminal import show
from forecomb.settings import Settings
from forecomb.steps.ingest import ingest_file, preview
from forecomb.store import loads
from forecomb.store.database import Database

from ..progress import progress_bar

log = logging.getLogger("forecomb")
PREVIEW_ROWS = 5


def ingest(arguments: Namespace, settings: Settings) -> int:
    """A refused file does not stop the others, and shows in the exit status."""
    database, status = Database(settings), 0
    for done, path in enumerate(arguments.files):
        try:
            if arguments.dry_run:
                _preview(database, path, settings)
                continue
            with progress_bar("Loading") as progress:
                progress(done, len(arguments.files))
                loaded = ingest_file(database, path, settings)
            print(printable(loaded.summary()))
        except RefusedFileError as error:
            log.error("%s", error)
            status = 1
    return status


def retract(arguments: Namespace, settings: Settings) -> None:
    from forecomb.steps.score import score

    database = Database(settings)
    database.check()
    with database.exclusive():
        file = loads.retract(database, arguments.load_id, arguments.reason)
        score(database, settings)
        database.publish_snapshot()
    print(
        printable(
            f"Load {arguments.load_id} ({file}) is retracted. Its rows are kept, and not used."
        )
    )
    print("Load a corrected file, then run `forecomb forecast` and `forecomb backtest` again.")


def _preview(database: Database, path: Path, settings: Settings) -> None:
    load, outcome = preview(database, path, settings)
    lines = [*load.reading, f"Would load {outcome.details()}"]
    print(printable("\n".join(lines)))
    for kind in KINDS:
        rows = load.tables[kind].drop("position", "identified", strict=False).head(PREVIEW_ROWS)
        if rows.height:
            filled = rows.select(column.name for column in rows.iter_columns() if column.count())
            show([health.listing(f"The first {kind}", filled.cast(pl.String))])
    log.info("This was a dry run: nothing was loaded.")
