"""Opening a database file that another process may be holding."""

import logging
import re
import time
from pathlib import Path

import duckdb

from forecomb.errors import TransientError
from forecomb.store import storage
from forecomb.store.schema import Connection

log = logging.getLogger(__name__)

LONGEST_PAUSE = 0.2  # Between tries at a held file.
_HELD = ("Could not set lock", "Conflicting lock", "different configuration", "another process")


def open_when_free(path: Path, read_only: bool, wait: float, snapshot: Path) -> Connection:
    """After `wait` seconds, the error names the holder and offers it the snapshot."""
    started, pause, told = time.monotonic(), 0.05, False
    while True:
        try:
            return duckdb.connect(path, read_only=read_only, config=storage.CONFIG)
        except (duckdb.IOException, duckdb.ConnectionException) as error:
            if not any(sign in str(error) for sign in _HELD):
                raise
            waited = time.monotonic() - started
            if waited >= wait:
                raise TransientError(
                    f"{path} is still held by {_holder(error)} after {wait:g} s.",
                    f"Close it there, or have that program read {snapshot.name}. "
                    "Then run this again: fits already made are kept.",
                ) from error
            if waited > 1 and not told:
                told = True
                log.warning("%s is held by %s. Waiting up to %g s.", path, _holder(error), wait)
            time.sleep(min(pause, wait - waited))
            pause = min(2 * pause, LONGEST_PAUSE)


def _holder(error: Exception) -> str:
    found = re.search(r"(?:held in|open in)\s+(.+?\(PID \d+\))", str(error))
    return found[1] if found else "another connection"
