"""The read-only copy that outside tools open while runs go on."""

from forecomb import clock
from forecomb.digest import digest
from forecomb.files import atomic
from forecomb.store import storage
from forecomb.store.database import Database


def publish(database: Database) -> None:
    """Replace the copy, if it is out of date. A tool that has the old one open keeps reading it."""
    with database.exclusive():
        database.check()
        if not is_current(database):
            _store_zone(database)
            database.copy_to(database.snapshot_path, 0o444, portable=True)
            mark_current(database)


def is_current(database: Database) -> bool:
    try:
        return database.beside(".published").read_text() == _state(database)
    except (OSError, ValueError):
        return False


def mark_current(database: Database) -> None:
    with atomic(database.beside(".published")) as scratch:
        scratch.write_text(_state(database))


def _store_zone(database: Database) -> None:
    """So that the views' today is ours for whoever reads them, on any machine."""
    if database.rows("SELECT time_zone()") != [(clock.zone(),)]:
        with database.write() as connection:
            zone = storage.literal(clock.zone())
            connection.execute(f"CREATE OR REPLACE MACRO time_zone() AS {zone}")


def _state(database: Database) -> str:
    """Which of the two files is newer would not do: a restored backup keeps its old date."""
    files = (database.path, database.snapshot_path, database.beside(".wal"))
    times = [path.stat().st_mtime_ns if path.exists() else None for path in files]
    return digest(storage.headers(database.path), times, clock.zone())
