"""The calendar's rules, from sql/views/0_calendar_rules.sql, on frames that need not be stored."""

from functools import cache

import duckdb
import polars as pl

from forecomb.store import storage
from forecomb.store.frames import fetch_frame
from forecomb.store.schema import Connection, sql_text


def targets_on(
    asked: pl.DataFrame, estimated: pl.DataFrame, released: pl.DataFrame
) -> pl.DataFrame:
    """A row for each target of each row of `asked`, whose index is in `question`."""
    key = ["ticker", "measure", "asked_on"]
    found = _apply("targets_on", asked=asked.unique(key), estimated=estimated, released=released)
    return asked.select(key).with_row_index("question").join(found, on=key)


def estimated_releases(asked: pl.DataFrame, released: pl.DataFrame) -> pl.Series:
    """A date for each row of `asked`."""
    found = _apply("estimated_releases", asked=asked.unique(), released=released)
    return asked.join(found, on=asked.columns, how="left", maintain_order="left")["release_date"]


def _apply(macro: str, **tables: pl.DataFrame) -> pl.DataFrame:
    names = ", ".join(f"'{name}'" for name in tables)
    with _rules().cursor() as cursor:
        return fetch_frame(cursor, f"FROM {macro}({names})", tables)


@cache
def _rules() -> Connection:
    connection = duckdb.connect()
    storage.configure(connection)
    connection.execute(sql_text("views/0_calendar_rules.sql"))
    return connection
