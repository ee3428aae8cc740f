"""Worker processes that never outlive the one that started them."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from forecomb import clock
from forecomb.errors import TransientError

if TYPE_CHECKING:
    import loky

_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "POLARS_MAX_THREADS"], "1")


@contextmanager
def processes(count: int) -> "Iterator[loky.ProcessPoolExecutor]":
    """Loky, unlike multiprocessing, works from notebooks and scripts with no __main__ guard."""
    import loky  # Here, as small jobs need no workers, and it is slow to import.

    executor = loky.ProcessPoolExecutor(
        count, initializer=_follow_parent, initargs=(os.getpid(), clock.zone()), env=_ONE_THREAD
    )
    try:
        yield executor
    except loky.BrokenProcessPool as error:
        raise TransientError(
            f"A worker process died: {str(error).splitlines()[0]}",
            "Run this again, with fewer --workers if memory is short. What was done is kept.",
        ) from error
    finally:
        executor.shutdown(kill_workers=True)  # They hold nothing, and would be slow to leave.


def _follow_parent(parent: int, zone: str) -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    clock.set_zone(zone)
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
