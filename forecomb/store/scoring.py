"""Storing a scoring. Its tables are derived, so it replaces the rows that it worked out again."""

from typing import NamedTuple

import polars as pl

from forecomb.store.database import Database
from forecomb.store.inserts import insert, insert_row
from forecomb.store.schema import now
from forecomb.store.scores import ScoreHashes, Tickers, one_of

_TICKER_COLUMNS = {
    "scored_tickers": "ticker",
    "scores": "known_as",
    "unscored_predictions": "known_as",
}
# The track record that a row belongs to. Breakdowns are made only of the eve's.
_RECORDS = {"standings": "mode, replay, lead_days, horizon", "breakdowns": "mode, replay, 1, 1"}


class Scoring(NamedTuple):
    """The new rows of some tickers, and of the track records that changed with them."""

    tickers: Tickers
    records: pl.DataFrame  # mode, replay, lead_days, horizon
    tables: dict[str, pl.DataFrame]  # A table that is not given has no new rows.


def replace_scores(database: Database, hashes: ScoreHashes, scoring: Scoring) -> None:
    """A scoring of all tickers replaces every row."""
    tickers, records, tables = scoring
    by_ticker = hashes.by_ticker
    stale = {table: one_of(column, tickers) for table, column in _TICKER_COLUMNS.items()}
    if tickers is None:
        stale |= dict.fromkeys(_RECORDS, "true")
    else:
        by_ticker = by_ticker.filter(pl.col("ticker").is_in(list(tickers)))
        stale |= {
            table: f"({record}) IN (SELECT ({_RECORDS['standings']}) FROM records)"
            for table, record in _RECORDS.items()
        }
    with database.write() as connection:
        connection.register("records", records.to_arrow())
        for table, condition in (stale | {"scorings": "true"}).items():
            connection.execute(f"DELETE FROM {table} WHERE {condition}")
        insert_row(connection, "scorings", scored_at=now(), inputs=hashes.shared)
        for table, rows in (tables | {"scored_tickers": by_ticker}).items():
            insert(connection, table, rows)
