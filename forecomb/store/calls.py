"""The calls that runs have noted, so that each change is announced once."""

from datetime import date

import polars as pl

from forecomb.store.database import Database
from forecomb.store.inserts import insert


def note_calls(database: Database, calls: pl.DataFrame, as_of: date) -> None:
    if calls.height:
        rows = calls.select("prediction_id", "calls_beat", "strong", "change")
        with database.write() as connection:
            insert(connection, "noted_calls", rows, as_of=as_of)
