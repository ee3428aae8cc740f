"""Predictions that cannot be trusted as evidence stay off the boards, and are counted."""

import duckdb
import polars as pl
import pytest

from forecomb.store import scores

BOARDS = ["scoreboard", "scoreboard_all_cases", "scoreboard_by_ticker", "scoreboard_by_year"]


@pytest.mark.parametrize("doubted", [["SIM0002"], ["SIM0001", "SIM0002", "SIM0003"]])
def test_suspect_predictions_are_scored_and_not_summed_up(loaded, monkeypatch, doubted):
    due, copied = scores.due_predictions, pl.col("ticker").is_in(doubted)
    monkeypatch.setattr(scores, "due_predictions", lambda *a: due(*a).with_columns(repeated=copied))
    shown = loaded.ok("backtest", "--methods", "auto")
    left_off = 4 * len(doubted)
    assert loaded.sql(
        "SELECT count(*), count(*) FILTER (suspect) FROM scored_predictions WHERE method = 'auto'"
    ) == [(12, left_off)]
    for board in [*BOARDS, "hit_rate_by_size", "calibration"]:
        counted = loaded.one(f"SELECT coalesce(sum(n), 0) FROM {board} WHERE method = 'auto'")
        assert counted == 12 - left_off, board
    assert loaded.sql("SELECT mode, n FROM left_off_board") == [("backtest", left_off)]
    assert "off the" in shown
    assert f"Backtest {left_off} suspect" in " ".join(loaded.ok("score", "--verbose").split())


def test_cases_on_assumed_dates_stay_on_the_board_and_are_counted(loaded):
    with duckdb.connect(loaded.db) as connection:
        connection.execute("UPDATE estimates SET date_assumed = ticker = 'SIM0001'")
        connection.execute("UPDATE actuals SET date_assumed = ticker = 'SIM0002'")
    shown = " ".join(loaded.ok("backtest", "--methods", "naive").split())
    assert "8 of these cases rest on assumed dates" in shown
    assert loaded.sql("SELECT DISTINCT n, assumed_dates FROM scoreboard") == [(12, 8)]
