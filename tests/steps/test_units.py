"""The currency and unit that are stored with a forecast."""

import polars as pl
import pytest

from forecomb.settings import make_settings
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.store.database import MemoryDatabase
from tests.reporting.support import company, revised

SETTINGS = make_settings({"methods": ["auto"], "workers": 1})


def stating(frames, unit, factor=1):
    columns = {"currency": pl.lit("USD"), "unit": pl.lit(unit)}
    return [frame.with_columns(pl.col(pl.Float64) * factor, **columns) for frame in frames]


@pytest.fixture
def shown_after(tmp_path):
    database = MemoryDatabase(tmp_path)

    def load_and_forecast(*frames, view="upcoming_forecasts"):
        for frame in frames:
            ingest_frame(database, "rows", frame, SETTINGS)
        forecast(database, SETTINGS)
        query = f"SELECT DISTINCT ticker, currency, unit FROM {view} ORDER BY ALL"
        return database.rows(query)

    load_and_forecast.database = database
    return load_and_forecast


@pytest.mark.slow
def test_a_forecast_keeps_the_unit_that_was_stated_when_it_was_made(shown_after):
    frames = company("A", 5)
    assert shown_after(*frames) == [("A", None, None)]
    in_currency = [frame.with_columns(currency=pl.lit("USD")) for frame in frames]
    assert shown_after(*in_currency) == [("A", "USD", None)]
    assert shown_after(*stating(frames, "millions"), view="forecasts_ahead") == [("A", "USD", 1e6)]
    in_thousands = stating(frames, "thousands", 1000)
    assert shown_after(*in_thousands, view="latest_predictions") == [("A", "USD", 1e3)]
    stored = "SELECT round(consensus, -2), stated_unit FROM predictions WHERE method = 'auto'"
    assert shown_after.database.rows(f"{stored} ORDER BY prediction_id")[2:] == [
        (100, 1e6),
        (pytest.approx(100_000), 1e3),
    ]


def test_no_unit_is_shown_per_share_or_once_the_estimates_have_left_it(shown_after):
    estimates, actuals = company("A", 5)
    per_share = stating(company("B", 5, measure="eps", level=2), "millions")
    assert shown_after(*stating([estimates, actuals], "millions"), *per_share) == [
        ("A", "USD", 1e6),
        ("B", "USD", None),
    ]
    assert shown_after(revised(estimates, 1.01, 3))[0][2] == 1e6
    assert shown_after(revised(estimates, 40, 1))[0][2] is None
