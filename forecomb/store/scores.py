"""Reading the predictions that are due a score."""

from datetime import date
from typing import Any

import polars as pl

from forecomb.store.database import Database
from forecomb.store.schema import sql_text


def state(database: Database) -> tuple[str | None, tuple[Any, ...]]:
    """The inputs of the last scoring, and counts that change with all else that scores rest on.

    That is the predictions, and the history of the data: a retracted actual still dates a release.
    A prediction made since the last release cannot be due, so a day's forecasts are not counted.
    """
    last, *counts = database.rows(
        """SELECT (SELECT any_value(inputs) FROM scorings),
            (SELECT count(*) FROM stored_predictions
                WHERE as_of < (SELECT max(release_date) FROM known_actuals)),
            (SELECT count(*) FROM superseded_predictions), (SELECT count(*) FROM studies),
            (SELECT count(*) FROM actuals), (SELECT count(*) FROM rebases),
            (SELECT count(*) FROM retractions)"""
    )[0]
    return last, tuple(counts)


def due_predictions(database: Database, today: date) -> pl.DataFrame:
    return database.frame(sql_text("queries/due_predictions.sql"), today=today)
