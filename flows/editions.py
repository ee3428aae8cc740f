"""Keep the dashboard and the report as they are when a run would only make them the same again.

Their queries and charts cost more than all the rest of a run that finds nothing new.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from pathlib import Path

from forecomb import clock
from forecomb.digest import digest
from forecomb.files import atomic
from forecomb.reporting.alerts import Alert
from forecomb.settings import Settings
from forecomb.store.database import Database
from forecomb.version import VERSION


def edition_of(settings: Settings, day: date, warnings: list[Alert]) -> str:
    """A hash of all that the pages are made from. Ask just after publishing the snapshot.

    The snapshot stands for the data: it is replaced when they change, and not when a run only
    records that it ended.
    """
    data = file_state(Database(settings).snapshot_path)
    return digest(VERSION, settings, clock.today(), day, warnings, data)


def renew(
    record: Path, edition: str, state: Callable[[], object], make: Callable[[], object]
) -> bool:
    """Call `make`, unless the file `record` says that it made this edition. Returns whether it did.

    `state` describes what is there, so that what was deleted or replaced since is made again.
    """
    with suppress(OSError, ValueError):
        if record.read_text() == digest(edition, state()):
            return False
    make()
    made = digest(edition, state())
    with atomic(record) as scratch:
        scratch.write_text(made)
    return True


def file_state(path: Path) -> tuple[int, int, int] | None:
    if not path.exists():
        return None
    found = path.stat()
    return found.st_ino, found.st_size, found.st_mtime_ns
