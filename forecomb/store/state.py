"""Telling whether anything has changed since the last run."""

from datetime import date
from typing import Any

from forecomb.store.database import Database


def input_state(database: Database, as_of: date) -> tuple[Any, ...]:
    """Values that change whenever what can be seen on `as_of` does."""
    return database.rows(
        """SELECT
            (SELECT max(load_id) FROM loads
                WHERE coalesce(rows_new + rows_changed + if(is_full, rows_missing, 0), 1) > 0),
            (SELECT count(*) FROM retractions),
            (SELECT (count(*) FILTER (consensus_date <= $as_of),
                count(*) FILTER (period_end < $as_of)) FROM consensus),
            (SELECT count(*) FROM events WHERE event_date <= $as_of),
            (SELECT (count(*) FILTER (estimate_date <= $as_of),
                count(*) FILTER (period_end < $as_of)) FROM estimates),
            (SELECT count(*) FROM actuals WHERE release_date <= $as_of),
            (SELECT (count(*) FILTER (withdrawn_from <= $as_of),
                count(*) FILTER (withdrawn_until <= $as_of)) FROM withdrawals)""",
        as_of=as_of,
    )[0]
