"""Predictions that are scored at several leads."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from forecomb.settings import Settings
from forecomb.steps import score
from forecomb.store.database import Database

RELEASED = """scored_predictions scoreboard scoreboard_all_cases scoreboard_by_ticker paper_tables
scoreboard_by_year hit_rate_by_size calibration scoreboard_by_measure"""


def test_another_lead_shows_in_its_own_view_and_changes_no_other(loaded, monkeypatch):
    def views():
        with Database(Settings()).read() as connection:
            return [connection.sql(f"FROM {view}").pl() for view in RELEASED.split()]

    def with_an_earlier_lead(due):
        early = due.filter(ticker="SIM0001").with_columns(
            pl.col("lead_days") * 30, forecast=pl.col("consensus") + 0 * pl.col("forecast")
        )
        return evaluate(pl.concat([due, early]))

    assert "by lead" not in loaded.ok("backtest", "--methods", "auto", "--window", "6")
    before, evaluate = views(), score.evaluate
    monkeypatch.setattr(score, "evaluate", with_an_earlier_lead)
    monkeypatch.setattr(score, "VERSION", "another, so that it scores again")
    shown = " ".join(loaded.ok("score").split())
    for found, expected in zip(views(), before, strict=True):
        assert_frame_equal(found, expected, check_row_order=False)
    eve = loaded.one("SELECT mae_ratio FROM scoreboard WHERE method = 'auto'")
    assert loaded.sql(
        "SELECT lead_days, n, mae_ratio FROM scoreboard_by_lead WHERE method = 'auto' ORDER BY 1"
    ) == [(1, 30, pytest.approx(eve)), (30, 10, 1)]
    assert "auto 30 10" in shown.partition("Backtest by lead: revenue")[2]
