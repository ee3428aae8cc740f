"""Load files into the database, each whole or not at all."""

import hashlib
import json
import os
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake import Load, Note, merged_notes, prepare_load, read_bytes
from forecomb.reporting.loads import Ingested, change_notes, changes
from forecomb.settings import IntakeSettings, Settings, values_of
from forecomb.store import loads
from forecomb.store.database import LONGEST_PAUSE, Database, MemoryDatabase
from forecomb.store.history.change import Change
from forecomb.store.history.overlaps import far_ratios
from forecomb.store.reports import view
from forecomb.store.schema import sql_text

MANY_FILES = 10  # Beyond these, what each file costs whatever its size is worth sparing.
SECONDS_KEPT_OPEN = 10


@dataclass(frozen=True)
class _Stored:
    """The database, as intake asks about it."""

    database: Database

    def periods(self, tickers: list[str]) -> pl.DataFrame:
        return loads.stored_periods(self.database, tickers)

    def people(self) -> pl.DataFrame:
        return self.database.frame(sql_text("queries/stored_people.sql"))

    def rebased(self, good: dict[str, pl.DataFrame]) -> pl.DataFrame:
        return far_ratios(self.database, good)


def ingest_files(
    database: Database, paths: Sequence[Path], settings: Settings, *, again: bool = True
) -> Iterator[tuple[Path, Ingested | RefusedFileError]]:
    """Load files in order. One that is refused does not stop the others."""
    loaded, release_at = 0, 0.0
    with database.exclusive(), ExitStack() as kept:
        for path in paths:
            bulk = loaded >= MANY_FILES
            if bulk and time.monotonic() > release_at:
                kept.close()
                time.sleep(1.5 * LONGEST_PAUSE)  # For any reader that is waiting.
                kept.enter_context(database.kept_open())
                release_at = time.monotonic() + SECONDS_KEPT_OPEN
            try:
                outcome = _ingest_file(database, path, settings, again, bulk)
            except RefusedFileError as error:
                yield path, error
            else:
                loaded += bool(outcome.counts)
                yield path, outcome


def _ingest_file(
    database: Database, path: Path, settings: Settings, again: bool, bulk: bool
) -> Ingested:
    """Load a file. A refusal stores nothing.

    Bytes that were loaded before are loaded `again` only if that would change what is known.
    """
    name = file_name(path)
    data = read_bytes(path, settings)
    sha256 = hashlib.sha256(data).hexdigest()
    earlier = loads.earlier_load(database, sha256, settings.sheet) if database.exists() else None
    if earlier and not again:
        return Ingested(name, earlier.load_id)
    if earlier and not earlier.retracted:
        return _ingest_again(database, name, data, sha256, earlier, settings)
    load, change = _prepare(_or_empty(database), name, data, settings, bulk)
    database.create()
    return _store(database, name, sha256, load, change, settings)


def ingest_frame(
    database: Database, name: str, frame: pl.DataFrame, settings: Settings
) -> Ingested:
    """Load a frame under the built-in rules."""
    load = prepare_load(name, frame, _Stored(database), settings)
    change = loads.compare(database, load.tables, settings.full)
    return _store(database, name, "", load, change, settings)


def preview(database: Database, path: Path, settings: Settings) -> tuple[Load, Ingested]:
    """How a file would be read, and what it would change. Nothing is written."""
    database, name = _or_empty(database), file_name(path)
    load, change = _prepare(database, name, read_bytes(path, settings), settings)
    return load, _outcome(database, name, load, change)


def file_name(path: Path) -> str:
    """The name as text that can be stored, whatever bytes the file system has."""
    return os.fsencode(path.name).decode(errors="replace")


def _ingest_again(
    database: Database,
    name: str,
    data: bytes,
    sha256: str,
    earlier: loads.Earlier,
    settings: Settings,
) -> Ingested:
    options = json.loads(json.dumps(values_of(settings, IntakeSettings), default=str))
    unchanged = Ingested(name, earlier.load_id)
    if earlier.last_word and options == earlier.settings:
        return unchanged
    try:
        load, change = _prepare(database, name, data, settings, bulk=True)
    except RefusedFileError:
        if options == earlier.settings or settings.full:
            raise
        return unchanged  # It needed an option that was given then.
    if not change.alters():
        return unchanged
    reason = "this very file was loaded before: if that load was wrong, retract it"
    load.notes.append(Note("warning", reason, 1, f"load {earlier.load_id}"))
    return _store(database, name, sha256, load, change, settings)


def _or_empty(database: Database) -> Database:
    return database if database.exists() else MemoryDatabase(Path(tempfile.gettempdir()))


def _prepare(
    database: Database, name: str, data: bytes, settings: Settings, bulk: bool = False
) -> tuple[Load, Change]:
    try:
        with database.read():  # Opening the file costs more than a small file's queries.
            load = prepare_load(name, data, _Stored(database), settings, bulk=bulk)
            return load, loads.compare(database, load.tables, settings.full)
    except RefusedFileError as error:
        raise RefusedFileError(error.cause, f"{error.remedy} Nothing was loaded.") from error
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        # A file of a kind never foreseen must not stop an unattended run.
        raise RefusedFileError(
            f"{name} cannot be read: {str(error).splitlines()[0]}",
            "Save it as a CSV with plain text, dates and numbers. Nothing was loaded.",
        ) from error


def _outcome(database: Database, name: str, load: Load, change: Change) -> Ingested:
    counts = {table: rows.height for table, rows in load.tables.items()}
    splits = view(database, "splits").to_dicts() if change.table("splits") else []
    notes = load.notes + change_notes(change, splits)
    return Ingested(name, change.load_id, counts, notes, changes(change))


def _store(
    database: Database, name: str, sha256: str, load: Load, change: Change, settings: Settings
) -> Ingested:
    outcome, used = _outcome(database, name, load, change), values_of(settings, IntakeSettings)
    findings = loads.store_load(database, name, sha256, used, load.tables, change, outcome.notes)
    return replace(outcome, notes=merged_notes(outcome.notes + [Note(*each) for each in findings]))
