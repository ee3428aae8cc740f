"""The database file: short connections, waiting for other processes, and one run at a time."""

import logging
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import duckdb

from forecomb import clock
from forecomb.errors import ForecombError, TransientError
from forecomb.files import atomic, write_failure
from forecomb.settings import OperationSettings
from forecomb.store import schema, storage
from forecomb.store.schema import Connection
from forecomb.store.waiting import open_when_free

if TYPE_CHECKING:
    import polars as pl

log = logging.getLogger(__name__)
Read = TypeVar("Read")


class Database:
    """A forecomb database. No connection outlives its `with` block, so others can get in."""

    def __init__(self, settings: OperationSettings, *, may_upgrade: bool = True) -> None:
        """Unless it `may_upgrade`, a file of an older format is read through a temporary copy."""
        self._may_upgrade = may_upgrade
        self.path = settings.db.resolve()
        self.db_wait = settings.db_wait
        self.run_wait = settings.run_wait
        self._checked = False
        self._upgraded_copy: Path | None = None
        self._kept: Connection | None = None
        self._thread = threading.local()

    @property
    def snapshot_path(self) -> Path:
        return self.path.with_stem(f"{self.path.stem}-snapshot")

    def beside(self, suffix: str) -> Path:
        """A path that belongs to this database."""
        return self.path.with_name(self.path.name + suffix)

    def exists(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0

    def create(self) -> None:
        """Make an empty database, unless there is one."""
        if not self.exists():
            with self.exclusive():
                if not self.exists():
                    self._create()

    @contextmanager
    def read(self, *, sandboxed: bool = False, memory: str = "") -> Iterator[Connection]:
        """A read-only connection. A `sandboxed` one cannot touch other files either.

        Beyond `memory`, such as "2GB", queries sort on disk until the file is closed.
        """
        self.check()
        with self._connect(read_only=True) as connection, self._with_reader():
            if memory:
                connection.execute("SET memory_limit = ?", [memory])
            if sandboxed:
                connection.execute("SET enable_external_access = false")
                connection.execute("SET lock_configuration = true")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """One transaction, committed if the block succeeds."""
        self.check()
        with self._connect(read_only=False) as connection:
            connection.begin()
            yield connection
            connection.commit()

    @contextmanager
    def kept_open(self) -> Iterator[None]:
        """Open the file once for many transactions. No other process gets in meanwhile."""
        self.check()
        with self._connect(read_only=False) as self._kept:
            try:
                yield
            finally:
                self._kept = None

    def ahead(self, reading: Callable[[], Read]) -> Callable[[], Read]:
        """Start a query in the background, and return a function that waits for its result.

        Outside a `read` block, the query runs only when that function is called.
        """
        if not hasattr(self._thread, "reader"):
            return reading
        return self._thread.reader.submit(reading).result

    def frame(
        self, query: str, tables: "Mapping[str, pl.DataFrame] | None" = None, /, **parameters: Any
    ) -> "pl.DataFrame":
        """The query may name the frames in `tables`."""
        from forecomb.store.frames import fetch_frame  # `forecomb sql` starts without polars.

        with self.read() as connection:
            return fetch_frame(connection, query, tables, **parameters)

    def rows(self, query: str, **parameters: Any) -> list[tuple[Any, ...]]:
        with self.read() as connection:
            return connection.execute(query, parameters).fetchall()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Keep other runs out, but not readers. A holder may take this again."""
        from filelock import FileLock, Timeout

        path = self.beside(".lock")
        lock = FileLock(path, is_singleton=True)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                log.warning(
                    "Another run is using %s. Waiting up to %g s.", self.path, self.run_wait
                )
                lock.acquire(timeout=self.run_wait)
        except Timeout as error:
            raise TransientError(
                f"Another run has been using {self.path} for over {self.run_wait:g} s.",
                "Let it finish, or raise the run_wait setting.",
            ) from error
        except OSError as error:
            raise write_failure(path, error.strerror) from error
        try:
            yield
        finally:
            lock.release()

    def copy_to(self, target: Path, mode: int, *, portable: bool = False) -> None:
        """Replace `target` with a whole copy. A `portable` one opens in DuckDB 1.x if it can."""
        self._fold_in_log()
        with atomic(target) as scratch:
            if not portable or storage.is_portable(self.path) or not self._rewrite(scratch):
                with self._connect(read_only=True):
                    shutil.copyfile(self.path, scratch)
            original = self.path.stat()
            scratch.chmod(mode & original.st_mode)
            with suppress(OSError):  # An upgrade run as root must not lock the service out.
                shutil.chown(scratch, original.st_uid, original.st_gid)

    def set_aside(self, suffix: str) -> Path:
        """Move the file to a path beside it, which is returned, so that a new one can be made."""
        with self.exclusive():
            self.copy_to(self.beside(suffix), 0o644)
            self.path.unlink()
        return self.beside(suffix)

    def check(self) -> None:
        """Refuse what is missing, foreign or newer, without touching it; upgrade what is older."""
        if self._checked:
            return
        newest = len(schema.migrations())
        if (current := self._format()) < newest:
            writable = self.path.stat().st_mode & 0o222 and os.access(self.path.parent, os.W_OK)
            if writable and self._may_upgrade:
                with self.exclusive():
                    self._upgrade(self._format(), newest)
            else:
                self._read_upgraded_copy(current)
        self._checked = True

    def _format(self) -> int:
        if not self.exists():
            raise ForecombError(
                f"There is no database at {self.path}.",
                "Load a file with `forecomb ingest FILE`, or name another database with --db.",
            )
        version = None
        if self._has_duckdb_header():
            with self._connect(read_only=True) as connection:
                version = schema.stored_format(connection)
        if version is None:
            raise ForecombError(
                f"{self.path} is not a forecomb database, so it was left untouched.",
                "Name another file with --db.",
            )
        if version > len(schema.migrations()):
            raise ForecombError(
                f"{self.path} has format {version}, which is newer than this forecomb reads.",
                "Upgrade forecomb. The file was left untouched.",
            )
        return version

    def _has_duckdb_header(self) -> bool:
        try:
            return storage.is_duckdb(self.path)
        except OSError as error:
            raise ForecombError(
                f"Cannot read {self.path}: {error.strerror}.", "Name a database file with --db."
            ) from error

    def _create(self) -> None:
        self.beside(".wal").unlink(missing_ok=True)  # Of a database that was deleted.
        with atomic(self.path) as scratch:
            scratch.with_name(scratch.name + ".wal").unlink(missing_ok=True)
            with self._connect(read_only=False, path=scratch) as connection:
                schema.migrate(connection, 0)
                connection.execute("CHECKPOINT")

    def _upgrade(self, current: int, newest: int) -> None:
        if current == newest:
            return
        backup = self.beside(f".format-{current}.backup")
        self.copy_to(backup, 0o644)
        log.warning("Upgrading %s to format %d. The old file is %s.", self.path, newest, backup)
        if not storage.is_portable(self.path):
            self.copy_to(self.path, 0o777, portable=True)
        self._migrate(self.path, current)

    def _read_upgraded_copy(self, current: int) -> None:
        """An older snapshot, or any file that may not be written, still has to open."""
        folder = Path(tempfile.mkdtemp(prefix="forecomb-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        copy = folder / self.path.name
        with self._connect(read_only=True):
            shutil.copyfile(self.path, copy)
        self._migrate(copy, current)
        self._upgraded_copy = copy

    def _migrate(self, path: Path, current: int) -> None:
        from forecomb.store.history.upgrade import settle_and_tell  # It needs polars.

        with self._connect(read_only=False, path=path) as connection:
            schema.migrate(connection, current, settle_and_tell)

    def _fold_in_log(self) -> None:
        """After a crash, committed rows may be only in the write-ahead log, which a copy lacks."""
        if self.beside(".wal").exists():
            with self._connect(read_only=False) as connection:
                connection.execute("CHECKPOINT")

    def _rewrite(self, target: Path) -> bool:
        try:
            storage.rewrite(self.path, target)
        except duckdb.IOException as error:
            raise write_failure(target, error) from error
        except duckdb.Error as error:  # Such as a table of the user's own, with a newer type.
            log.warning("DuckDB 1.x will not open a copy of %s: %s", self.path, error)
            return False
        return True

    @contextmanager
    def _connect(self, *, read_only: bool, path: Path | None = None) -> Iterator[Connection]:
        if self._upgraded_copy and not read_only:
            raise ForecombError(
                f"{self.path} is read-only.", "Work on a copy, or name another database with --db."
            )
        try:
            with self._open(path or self._upgraded_copy or self.path, read_only) as connection:
                storage.configure(connection)
                if clock.zone() != clock.DEFAULT_ZONE:  # Otherwise, that of the last run will do.
                    connection.execute(f"SET VARIABLE timezone = {storage.literal(clock.zone())}")
                yield connection
        except (duckdb.IOException, duckdb.FatalException, duckdb.TransactionException) as error:
            if not read_only:
                raise write_failure(self.path, error) from error
            raise ForecombError(
                f"Could not read {self.path}: {error}",
                f"If the file is damaged, {self.snapshot_path.name} is a copy from the last run.",
            ) from error

    @contextmanager
    def _with_reader(self) -> Iterator[None]:
        """The outermost read's thread for `ahead`, which has ended before the file is let go."""
        if hasattr(self._thread, "reader"):
            yield
            return
        self._thread.reader = ThreadPoolExecutor(1)
        try:
            yield
        finally:
            vars(self._thread).pop("reader").shutdown(cancel_futures=True)

    def _open(self, path: Path, read_only: bool) -> Connection:
        if self._kept:
            return self._kept.cursor()
        return open_when_free(path, read_only, self.db_wait, self.snapshot_path)


class MemoryDatabase(Database):
    """The same tables without a file, for the Python API. `scratch` holds fits until stored."""

    def __init__(self, scratch: Path) -> None:
        super().__init__(OperationSettings(db=scratch / "memory"))
        self._connection = duckdb.connect(config=storage.CONFIG)
        schema.migrate(self._connection, 0, commented=False)
        self._checked = True

    def exists(self) -> bool:
        return True

    def _open(self, path: Path, read_only: bool) -> Connection:
        return self._connection.cursor()
