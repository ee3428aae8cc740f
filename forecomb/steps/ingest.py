"""Load files into the database, each whole or not at all."""

import hashlib
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from forecomb.errors import RefusedFileError
from forecomb.intake import KINDS, Load, Note, prepare_load, read_bytes
from forecomb.settings import IntakeSettings, Settings, values_of
from forecomb.store import loads
from forecomb.store.database import Database, MemoryDatabase


@dataclass(frozen=True)
class Ingested:
    """What became of a file. `counts` is empty if it had been loaded before, as `load_id`."""

    file: str
    load_id: int
    counts: dict[str, int] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)

    def summary(self) -> str:
        if not self.counts:
            return f"{self.file}: already loaded (load {self.load_id}); nothing changed."
        return "\n".join([f"{self.file}: load {self.load_id}: {self.tally()}", *self.note_lines()])

    def tally(self) -> str:
        loaded = [f"{self.counts[kind]:,} {kind}" for kind in KINDS if self.counts[kind]]
        skipped = sum(note.n for note in self.notes if note.outcome == "skipped")
        quarantined = self.counts["quarantine"]
        return (
            f"{', '.join(loaded) or 'no rows'}; {skipped:,} skipped, {quarantined:,} quarantined."
        )

    def note_lines(self) -> list[str]:
        return [
            f"  {note.outcome}: {note.reason} ({note.n:,}; first: {note.example})"
            for note in self.notes
        ]


@dataclass(frozen=True)
class _Stored:
    """The database, as intake asks about it."""

    database: Database

    def periods(self, tickers: list[str]) -> pl.DataFrame:
        return loads.stored_periods(self.database, tickers)

    def rebased(self, good: dict[str, pl.DataFrame]) -> pl.DataFrame:
        return pl.DataFrame(schema={"ticker": pl.String, "measure": pl.String, "ratio": pl.Float64})


def ingest_file(
    database: Database, path: Path, settings: Settings, *, reload_retracted: bool = True
) -> Ingested:
    """Load a file, unless these very bytes are loaded already. A refusal stores nothing."""
    name = file_name(path)
    data = read_bytes(path, settings)
    sha256 = hashlib.sha256(data).hexdigest()
    with database.exclusive():
        earlier = database.exists() and loads.earlier_load(database, sha256, settings.sheet)
        if earlier and not (earlier[1] and reload_retracted):
            return Ingested(name, earlier[0])
        return _store(database, name, sha256, _prepare(database, name, data, settings), settings)


def ingest_frame(
    database: Database, name: str, frame: pl.DataFrame, settings: Settings
) -> Ingested:
    """Load a frame under the built-in rules."""
    load = prepare_load(name, frame, _Stored(database), settings)
    return _store(database, name, "", load, settings)


def preview(database: Database, path: Path, settings: Settings) -> tuple[Load, Ingested]:
    """How a file would be read. Nothing is written."""
    load = _prepare(database, file_name(path), read_bytes(path, settings), settings)
    return load, Ingested(file_name(path), 0, _counts(load), load.notes)


def file_name(path: Path) -> str:
    """The name as text that can be stored, whatever bytes the file system has."""
    return os.fsencode(path.name).decode(errors="replace")


def _prepare(database: Database, name: str, data: bytes, settings: Settings) -> Load:
    if not database.exists():
        database = MemoryDatabase(Path(tempfile.gettempdir()))
    try:
        return prepare_load(name, data, _Stored(database), settings)
    except RefusedFileError as error:
        raise RefusedFileError(error.cause, f"{error.remedy} Nothing was loaded.") from error
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        # A file of a kind never foreseen must not stop an unattended run.
        raise RefusedFileError(
            f"{name} cannot be read: {str(error).splitlines()[0]}",
            "Save it as a CSV with plain text, dates and numbers. Nothing was loaded.",
        ) from error


def _store(database: Database, name: str, sha256: str, load: Load, settings: Settings) -> Ingested:
    database.create()
    used = values_of(settings, IntakeSettings)
    load_id, findings = loads.store_load(database, name, sha256, used, load.tables, load.notes)
    return Ingested(name, load_id, _counts(load), load.notes + [Note(*each) for each in findings])


def _counts(load: Load) -> dict[str, int]:
    return {table: rows.height for table, rows in load.tables.items()}
