"""Hashes of the stored data as seen on a day, by which every cache tells whether it still holds."""

from datetime import date
from typing import NamedTuple

import polars as pl

from forecomb.digest import digest
from forecomb.store.database import Database
from forecomb.store.schema import sql_text


class InputHashes(NamedTuple):
    by_ticker: pl.DataFrame  # ticker, data_hash
    shared: str  # Of the part on which every ticker's forecast rests.

    @property
    def whole(self) -> str:
        return digest(self.by_ticker["data_hash"].bitwise_xor(), self.shared)


def input_hashes(database: Database, as_of: date, max_age: int) -> InputHashes:
    month = as_of.replace(day=1)
    found = database.frame(
        sql_text("queries/ticker_hashes.sql"), as_of=as_of, month=month, max_age=max_age
    )
    shared = digest(found["settled_hash"].bitwise_xor(), partly_unidentified(database))
    return InputHashes(found.drop("settled_hash"), shared)


def partly_unidentified(database: Database) -> list[tuple[str]]:
    """An analyst who is unidentified for one ticker is treated so for all of them."""
    return database.rows(
        """SELECT DISTINCT analyst FROM known_estimates
        WHERE identified AND analyst IN (SELECT analyst FROM known_estimates WHERE NOT identified)
        ORDER BY ALL"""
    )
