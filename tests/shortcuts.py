"""Fixed costs that a test need not pay unless they are its subject."""

from contextlib import AbstractContextManager
from functools import cache
from unittest import mock

import duckdb
import vl_convert
from forecomb.flows.cli import main

from forecomb.store import database, schema, storage
from forecomb.store.database import Database
from forecomb.store.waiting import open_when_free


def parser_built_once():
    return mock.patch.object(main, "build_parser", cache(main.build_parser))


def chart_library_bundled_once():
    """Bundling Vega takes two seconds, and gives the same text for every HTML report."""
    return mock.patch.object(vl_convert, "javascript_bundle", cache(vl_convert.javascript_bundle))


def empty_database_made_once():
    """Making the schema is much of a short test's time, so later databases copy the first."""
    create, made = Database._create, {}

    def create_or_copy(new):
        migrations = tuple(schema.migrations())
        if migrations in made and not new.beside(".wal").exists():
            new.path.write_bytes(made[migrations])
        else:
            create(new)
            made[migrations] = new.path.read_bytes()

    return mock.patch.object(Database, "_create", create_or_copy)


def empty_memory_database_made_once(folder):
    """Creating a view checks it, which takes ten times as long as copying it from the first."""
    migrate, made = schema.migrate, {}

    def migrate_or_copy(connection, current, derive=None, *, commented=True):
        if current or derive or commented:  # Not a new database in memory.
            return migrate(connection, current, derive, commented=commented)
        migrations = tuple(schema.migrations())
        if migrations not in made:
            made[migrations] = str(folder / f"empty-{len(made)}.duckdb")
            with duckdb.connect(made[migrations], config=storage.CONFIG) as first:
                migrate(first, 0, commented=False)
        return connection.execute(
            f"""ATTACH {storage.literal(made[migrations])} AS empty (READ_ONLY);
            COPY FROM DATABASE empty TO memory;
            DETACH empty"""
        )

    return mock.patch.object(schema, "migrate", migrate_or_copy)


def no_sandbox():
    """A sandbox locks DuckDB's settings, so the file would have to be opened again afterwards."""
    read = Database.read
    return mock.patch.object(Database, "read", lambda self, **options: read(self))


class FileKeptOpen(AbstractContextManager):
    """Open the file once to read, and once more at the first write, until `release` is called.

    A command lets go of the file between transactions, which is a quarter of its time on small
    data. Connecting costs nothing while another connection of this process has the file open.
    """

    def __init__(self, path):
        self.path, self.holder, self.writable = path.resolve(), None, False
        self.patch = mock.patch.object(database, "open_when_free", self.connect)

    def __enter__(self):
        self.patch.start()
        return self

    def __exit__(self, *error):
        self.release()
        self.patch.stop()

    def expect_a_write(self):
        """Saves opening the file to read first. An upgrade replaces one that is not portable."""
        if not self.holder:
            self.writable = self.path.exists() and storage.is_portable(self.path)

    def connect(self, opened, read_only, *waiting):
        if opened != self.path:
            return open_when_free(opened, read_only, *waiting)
        if not (read_only or self.writable):
            self.release()
            self.writable = True
        self.holder = self.holder or open_when_free(opened, not self.writable, *waiting)
        return open_when_free(opened, not self.writable, *waiting)

    def release(self):
        if self.holder:
            self.holder.close()
        self.holder, self.writable = None, False
