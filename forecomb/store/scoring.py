"""Storing a scoring. Its tables are derived, so each scoring replaces the last."""

import polars as pl

from forecomb.store.database import Database
from forecomb.store.inserts import insert, insert_row
from forecomb.store.schema import now

_TABLES = ("scorings", "unscored_predictions", "scores", "standings", "breakdowns")


def replace_scores(database: Database, inputs: str, tables: dict[str, pl.DataFrame]) -> None:
    """A table that is not given is left empty."""
    with database.write() as connection:
        connection.execute(";".join(f"DELETE FROM {table}" for table in _TABLES))
        insert_row(connection, "scorings", scored_at=now(), inputs=inputs)
        for table, rows in tables.items():
            insert(connection, table, rows)
