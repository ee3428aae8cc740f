"""The dashboard and its warnings, on a market of many tickers."""

from datetime import date

import polars as pl
import pytest

from forecomb import simulate
from forecomb.reporting import dashboard
from forecomb.reporting.alerts import alerts
from forecomb.settings import Settings
from forecomb.store.database import Database


@pytest.mark.slow
def test_a_live_hit_rate_well_under_the_backtests_is_warned_of(desk):
    estimates, actuals, _ = simulate(tickers=24, quarters=16, seed=2)
    last = pl.col("period_end") == pl.col("period_end").max().over("ticker")
    desk.load(estimates, actuals.remove(last))
    desk.ok("backtest", "--methods", "auto")
    desk.ok("forecast", "--methods", "auto", "--as-of", "2025-08-10")
    kinds = [alert.kind for alert in alerts(Database(Settings()), Settings(), date(2025, 8, 10))]
    assert "hit-rate-low" not in kinds
    contrary = (
        "SELECT ticker, period_end, consensus * if(forecast > consensus, 0.9, 1.1) AS actual, "
        "'2025-12-01' AS release_date FROM upcoming_forecasts"
    )
    desk.load(desk.ok("sql", contrary, "--format", "csv"))
    desk.ok("score")
    assert "well under the backtest's" in desk.ok("status")


@pytest.mark.slow
def test_the_dashboard_stays_short_at_500_tickers(desk):
    desk.load(*simulate(tickers=500, quarters=1)[:2])
    desk.ok("forecast", "--methods", "auto,naive")
    pages = dashboard.pages(Database(Settings()), date.today(), [])
    assert "50 largest predicted surprises of 500" in pages["upcoming"]
    assert max(page.count("\n") for page in pages.values()) < 70
