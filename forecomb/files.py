"""Writing a file so that it appears whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from forecomb.errors import ForecombError


def write_failure(path: Path | str, reason: object) -> ForecombError:
    """The error for a write that the system turned down."""
    return ForecombError(
        f"Could not write {path}: {reason}",
        "Check the disk's free space, the file-size limit and the folder's permissions, "
        "then run the command again. Nothing is half-written.",
    )


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, which replaces `path` if the block succeeds."""
    scratch = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.unlink(missing_ok=True)
        yield scratch
        with scratch.open("rb") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    except OSError as error:
        raise write_failure(path, error.strerror or error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()
