"""Reading the predictions that are due a score."""

from datetime import date
from typing import Any

import polars as pl

from forecomb.store.database import Database


def state(database: Database) -> tuple[str | None, tuple[Any, ...]]:
    """The inputs of the last scoring, and values that change whenever the predictions do."""
    last, *predictions = database.rows(
        """SELECT (SELECT any_value(inputs) FROM scorings), (SELECT count(*) FROM predictions),
            (SELECT count(*) FROM superseded_predictions)"""
    )[0]
    return last, tuple(predictions)


def due_predictions(database: Database, today: date) -> pl.DataFrame:
    """The last prediction from before each release, for each mode, method and discount."""
    return database.frame(
        """SELECT
            prediction_id, mode, replay, ticker, measure, period_end, as_of, method, discount,
            consensus, forecast, p_beat, lower, upper, calls_beat, status <> 'ok' AS fell_back,
            scale, unit, benchmark, trailing_beat_rate, actual, release_date
        FROM prediction_spans JOIN first_actuals USING (ticker, measure, period_end)
        WHERE as_of < release_date AND release_date <= least(replaced_on, $today)
        ORDER BY prediction_id""",
        today=today,
    )
