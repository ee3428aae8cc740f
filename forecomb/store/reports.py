"""What the dashboard, the report and the commands show."""

from typing import Any

import polars as pl

from forecomb.store.database import Database
from forecomb.store.query import relations
from forecomb.store.schema import sql_text


def report(database: Database, name: str, **parameters: Any) -> pl.DataFrame:
    """The result of a query in sql/reports."""
    return database.frame(sql_text(f"reports/{name}.sql"), **parameters)


def view(database: Database, name: str) -> pl.DataFrame:
    """A whole table or view."""
    with database.read():
        return database.frame(f'SELECT * FROM "{relations(database, [name])[0]}"')


def loaded_files(database: Database) -> list[str]:
    return [file for (file,) in database.rows("SELECT DISTINCT file FROM active_loads")]
