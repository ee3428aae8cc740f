"""Loads and runs on one database in memory, where the command line is not the subject."""

from datetime import date

import polars as pl
import pytest

from forecomb.errors import RefusedFileError
from forecomb.settings import make_settings
from forecomb.steps.backtest import backtest
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_files
from forecomb.steps.score import score
from forecomb.store.database import MemoryDatabase


class Store:
    """Keyword arguments are settings."""

    def __init__(self, folder):
        self.folder, self.database, self.files = folder, MemoryDatabase(folder), 0
        self.tables = self.database.rows(
            "SELECT table_name FROM duckdb_tables() WHERE table_name <> 'forecomb_format'"
        )

    def clear(self):
        """Emptying the tables is far quicker than making them again."""
        self.files = 0
        with self.database.write() as connection:
            for (table,) in self.tables:
                connection.execute(f"TRUNCATE {table}")

    def load(self, *contents, **settings):
        """Load each text, frame or path in turn, and return what `forecomb ingest` would print."""
        summaries = []
        for content in contents:
            paths = [self._path(content)]
            ((_, outcome),) = ingest_files(self.database, paths, make_settings(settings))
            if isinstance(outcome, RefusedFileError):
                raise outcome
            summaries.append(outcome.summary())
        return "\n".join(summaries)

    def refused(self, content, **settings):
        with pytest.raises(RefusedFileError) as refusal:
            self.load(content, **settings)
        assert refusal.value.remedy
        return str(refusal.value)

    def forecast(self, as_of=None, **settings):
        forecast(self.database, make_settings(settings), as_of=as_of and date.fromisoformat(as_of))

    def backtest(self, **settings):
        backtest(self.database, make_settings(settings))

    def score(self, **settings):
        score(self.database, make_settings(settings))

    def sql(self, query):
        """The rows, with dates as text."""
        rows = self.database.rows(query)
        return [tuple(str(at) if isinstance(at, date) else at for at in row) for row in rows]

    def one(self, query):
        ((value,),) = self.sql(query)
        return value

    def _path(self, content):
        if isinstance(content, pl.DataFrame):
            content = content.write_csv()
        if not isinstance(content, str | bytes):
            return content
        self.files += 1
        path = self.folder / f"file{self.files}.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path
