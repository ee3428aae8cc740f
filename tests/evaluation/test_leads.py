"""Predictions that are scored at several leads."""

from datetime import date, timedelta

from polars.testing import assert_frame_equal

from forecomb import clock
from forecomb.settings import Settings
from forecomb.store.database import Database
from tests.support import ACTUALS, ESTIMATES

RELEASED = """scored_predictions scoreboard scoreboard_all_cases scoreboard_by_ticker paper_tables
scoreboard_by_year hit_rate_by_size calibration scoreboard_by_measure"""


def test_another_lead_shows_in_its_own_view_and_changes_no_other(loaded):
    def views():
        with Database(Settings()).read() as connection:
            return [connection.sql(f"FROM {view}").pl() for view in RELEASED.split()]

    assert "by lead" not in loaded.ok("backtest", "--methods", "auto", "--window", "6", "--verbose")
    before = views()
    early = ["--methods", "auto", "--window", "6", "--lead", "30", "--tickers", "SIM0001"]
    shown = " ".join(loaded.ok("backtest", *early, "--verbose").split())
    for found, expected in zip(views(), before, strict=True):
        assert_frame_equal(found, expected, check_row_order=False)
    assert loaded.sql(
        "SELECT lead_days, n FROM scoreboard_by_lead WHERE method = 'auto' ORDER BY 1"
    ) == [(1, 30), (30, 10)]
    assert shown.startswith("Backtest, 30 days ahead: auto has")
    assert "auto 30 10" in shown.partition("Backtest by lead: revenue")[2]


def test_the_live_record_is_scored_at_each_lead_on_what_stood_then(desk, monkeypatch):
    release = date(2024, 4, 25)
    estimates = {30: 110, 6: 90}  # By days before the release. The actual misses only the first.
    desk.load(
        ESTIMATES
        + "".join(
            f"A,2024-03-31,ann,{value},{release - timedelta(days)}\n"
            for days, value in estimates.items()
        )
    )
    for days in estimates:
        with monkeypatch.context() as then:
            then.setattr(clock, "today", lambda days=days: release - timedelta(days))
            desk.ok("forecast", "--methods", "auto")
    desk.load(f"{ACTUALS}A,2024-03-31,100,{release}")
    assert "Live by lead" in desk.ok("score", "--verbose")
    assert desk.sql(
        "SELECT lead_days, n, hit_rate FROM scoreboard_by_lead "
        "WHERE method = 'always-beat' ORDER BY 1"
    ) == [(1, 1, 1), (7, 1, 0), (30, 1, 0)]
    assert desk.sql("SELECT round(consensus) FROM scored_predictions") == [(90,)] * 3
