"""The warnings that users have muted."""

from datetime import date

import polars as pl

from forecomb.store.database import Database
from forecomb.store.inserts import insert, next_id
from forecomb.store.schema import now

KEY = ["ticker", "measure", "warning"]


def standing(database: Database) -> pl.DataFrame:
    return database.frame("SELECT * EXCLUDE (changed_at) FROM mutes ORDER BY ALL")


def change(database: Database, rows: pl.DataFrame, reason: str | None, until: date | None) -> None:
    """Mute these series' warnings up to and including a day or, with no day, lift their mutes."""
    with database.write() as connection:
        insert(
            connection,
            "mute_changes",
            rows.select(KEY),
            change_id=next_id(connection, "mute_changes", "change_id"),
            reason=reason,
            muted_until=until,
            changed_at=now(),
        )
