"""What the last live run left, so that the next reads only the tickers that have changed."""

from datetime import date
from typing import Any, NamedTuple

import polars as pl

from forecomb.store.database import Database
from forecomb.store.inserts import insert
from forecomb.store.schema import Connection, sql_text


class Watch(NamedTuple):
    """The rows of `watched_tickers` and of `pools`, which are None if the stored ones hold."""

    tickers: pl.DataFrame
    pools: pl.DataFrame | None


def marks(database: Database, as_of: date, max_age: int) -> tuple[pl.DataFrame, tuple[Any, ...]]:
    """Each ticker's `mark`, and values that change with whatever all tickers' forecasts rest on."""
    month = as_of.replace(day=1)
    found = database.frame(
        sql_text("queries/ticker_marks.sql"), as_of=as_of, month=month, max_age=max_age
    )
    # An analyst who is unidentified anywhere is so everywhere.
    doubted = database.rows(
        """SELECT DISTINCT analyst FROM known_estimates
        WHERE identified AND analyst IN (SELECT analyst FROM known_estimates WHERE NOT identified)
        ORDER BY ALL"""
    )
    return found.drop("settled"), (month, found["settled"].bitwise_xor(), doubted)


def last_watched(database: Database, grounds: str, as_of: date) -> pl.DataFrame:
    """Nothing, unless the last live run was on the same grounds and of no later day."""
    return database.frame(
        """SELECT w.* EXCLUDE (run_id) FROM watched_tickers AS w JOIN runs USING (run_id)
        WHERE run_id = (SELECT max(run_id) FROM runs WHERE mode = 'live')
            AND grounds = $grounds AND as_of <= $as_of""",
        grounds=grounds,
        as_of=as_of,
    )


def pools(database: Database) -> list[dict[str, Any]]:
    return database.frame("FROM pools").to_dicts()


def alike_this_month(database: Database, as_of: date) -> list[list[str]]:
    """Groups of tickers that have had the very same release, and so may prove to be twins."""
    rows = database.rows(
        """SELECT list(ticker) FROM actuals_as_of($as_of) WHERE release_date >= $month
        GROUP BY measure, period_end, release_date, actual HAVING count(*) > 1""",
        as_of=as_of,
        month=as_of.replace(day=1),
    )
    return [group for (group,) in rows]


def replace(connection: Connection, watch: Watch, run_id: int) -> None:
    connection.execute("DELETE FROM watched_tickers")
    insert(connection, "watched_tickers", watch.tickers, run_id=run_id)
    if watch.pools is not None:
        connection.execute("DELETE FROM pools")
        insert(connection, "pools", watch.pools)
