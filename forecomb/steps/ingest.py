"""Load files into the database, each whole or not at all."""

import hashlib
import json
import tempfile
import time
from collections.abc import Generator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cache
from pathlib import Path

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake import (
    Load,
    Note,
    ReadAhead,
    ReadFile,
    file_name,
    merged_notes,
    prepare_load,
    read_bytes,
)
from forecomb.processes import processes
from forecomb.reporting.loads import Ingested, change_notes, changes
from forecomb.settings import IntakeSettings, Settings, values_of
from forecomb.store import loads
from forecomb.store.database import Database, MemoryDatabase
from forecomb.store.history.change import Change
from forecomb.store.history.companies import Listing
from forecomb.store.history.overlaps import far_ratios
from forecomb.store.reports import view
from forecomb.store.waiting import LONGEST_PAUSE

MANY_FILES = 10  # Beyond these, what each file costs whatever its size is worth sparing.
SECONDS_KEPT_OPEN = 10


class InDatabase:
    """The database, as intake asks about it for one file."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._has_its_tickers = True

    def periods(self, listings: list[Listing]) -> pl.DataFrame:
        periods = loads.stored_periods(self._database, listings)
        self._has_its_tickers = not periods.is_empty()
        return periods

    def people(self) -> pl.DataFrame:
        return loads.stored_people(self._database)

    def rebased(self, good: dict[str, pl.DataFrame]) -> pl.DataFrame:
        return far_ratios(self._database, good if self._has_its_tickers else {})


def ingest_files(
    database: Database,
    paths: Sequence[Path],
    settings: Settings,
    *,
    again: bool = True,
    folder: Path | None = None,
    as_suite: bool = False,
) -> Generator[tuple[Path, Ingested | RefusedFileError], None, None]:
    """Load files in order. One that is refused does not stop the others.

    With a `folder`, each is named by its path from there. With `as_suite`, Great Expectations
    runs the built-in rules, unless the files are many.
    """
    loaded, release_at, ahead = 0, 0.0, None
    with database.exclusive(), ExitStack() as workers, ExitStack() as kept:
        for at, path in enumerate(paths):
            # Most of an inbox's files may have been loaded before, and cost nothing.
            if (len(paths) if again else loaded + 1) > MANY_FILES:
                ahead = ahead or ReadAhead(workers.enter_context(processes(1)), settings)
                ahead.expect(paths[at:], folder)
            if ahead and time.monotonic() > release_at and database.exists():
                kept.close()
                time.sleep(1.5 * LONGEST_PAUSE)  # For any reader that is waiting.
                kept.enter_context(database.kept_open())
                release_at = time.monotonic() + SECONDS_KEPT_OPEN
            try:
                outcome = _ingest_file(
                    database, path, file_name(path, folder), settings, again, ahead, as_suite
                )
            except RefusedFileError as error:
                yield path, error
            else:
                loaded += bool(outcome.counts)
                yield path, outcome


def _ingest_file(
    database: Database,
    path: Path,
    name: str,
    settings: Settings,
    again: bool,
    ahead: ReadAhead | None,
    as_suite: bool,
) -> Ingested:
    """Load a file. A refusal stores nothing.

    Bytes that were loaded before are loaded `again` only if that would change what is known.
    """
    data = read_bytes(path, settings)
    sha256 = hashlib.sha256(data).hexdigest()
    earlier = loads.earlier_load(database, sha256, settings.sheet) if database.exists() else None
    if earlier and not again:
        return Ingested(name, earlier.load_id)
    source = ahead.source(path, data) if ahead else data
    if earlier and not earlier.retracted:
        return _ingest_again(database, name, source, sha256, earlier, settings)
    load, change = prepare(_or_empty(database), name, source, settings, as_suite and not ahead)
    database.create()
    return store(database, name, sha256, load, change, settings)


def ingest_frame(
    database: Database, name: str, frame: pl.DataFrame, settings: Settings
) -> Ingested:
    """Load a frame under the built-in rules."""
    load = prepare_load(name, frame, InDatabase(database), settings)
    change = loads.compare(database, load.tables, settings.full, load.vendor)
    return store(database, name, "", load, change, settings)


def preview(database: Database, path: Path, settings: Settings) -> tuple[Load, Ingested]:
    """How a file would be read, and what it would change. Nothing is written."""
    database, name = _or_empty(database), file_name(path)
    load, change = prepare(database, name, read_bytes(path, settings), settings)
    return load, _outcome(database, name, load, change)


def _ingest_again(
    database: Database,
    name: str,
    source: bytes | ReadFile,
    sha256: str,
    earlier: loads.Earlier,
    settings: Settings,
) -> Ingested:
    options = json.loads(json.dumps(values_of(settings, IntakeSettings), default=str))
    unchanged = Ingested(name, earlier.load_id)
    may_be_edited = settings.layout.lower().endswith(".toml")
    if earlier.last_word and options == earlier.settings and not may_be_edited:
        return unchanged
    try:
        load, change = prepare(database, name, source, settings)
    except RefusedFileError:
        if options == earlier.settings or settings.full:
            raise
        return unchanged  # It needed an option that was given then.
    if not change.alters():
        return unchanged
    reason = "this very file was loaded before: if that load was wrong, retract it"
    load.notes.append(Note("warning", reason, 1, f"load {earlier.load_id}"))
    return store(database, name, sha256, load, change, settings)


def _or_empty(database: Database) -> Database:
    return database if database.exists() else _empty()


@cache
def _empty() -> Database:
    """It is only ever read, and takes half a second to make."""
    return MemoryDatabase(Path(tempfile.gettempdir()))


def prepare(
    database: Database,
    name: str,
    source: bytes | ReadFile,
    settings: Settings,
    as_suite: bool = False,
) -> tuple[Load, Change]:
    """A file's checked rows, and what they would change. Nothing is written."""
    try:
        with database.read():  # Opening the file costs more than a small file's queries.
            load = prepare_load(name, source, InDatabase(database), settings, as_suite=as_suite)
            return load, loads.compare(database, load.tables, settings.full, load.vendor)
    except RefusedFileError as error:
        raise type(error)(error.cause, f"{error.remedy} Nothing was loaded.") from error
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        # A file of a kind never foreseen must not stop an unattended run.
        raise RefusedFileError(
            f"{name} cannot be read: {str(error).splitlines()[0]}",
            "Save it as a CSV with plain text, dates and numbers. Nothing was loaded.",
        ) from error


def _outcome(database: Database, name: str, load: Load, change: Change) -> Ingested:
    counts = {table: rows.height for table, rows in load.tables.items()}
    before = {
        table: view(database, table).to_dicts() if change.table(table) else []
        for table in ("splits", "doubts")
    }
    notes = load.notes + change_notes(change, before["splits"], before["doubts"])
    return Ingested(name, change.load_id, counts, notes, changes(change), list(load.layouts))


def store(
    database: Database, name: str, sha256: str, load: Load, change: Change, settings: Settings
) -> Ingested:
    outcome, used = _outcome(database, name, load, change), values_of(settings, IntakeSettings)
    findings = loads.store_load(
        database, name, sha256, ", ".join(load.layouts), used, load.tables, change, outcome.notes
    )
    return replace(outcome, notes=merged_notes(outcome.notes + [Note(*each) for each in findings]))
