"""forecomb demo"""

from datetime import date, timedelta

import polars as pl
import pytest
from forecomb.flows.cli.demo_market import ACTUALS, CALENDAR, ESTIMATES, write_market

from tests.support import contents


@pytest.mark.parametrize("days", range(0, 365, 52))
def test_on_any_day_some_have_just_reported_and_some_are_about_to(tmp_path, days):
    today = date(2028, 2, 29) + timedelta(days)
    write_market(tmp_path, today)
    estimates, actuals, calendar = (
        pl.read_csv(tmp_path / name, try_parse_dates=True)
        for name in (ESTIMATES, ACTUALS, CALENDAR)
    )
    assert today - timedelta(7) < estimates["estimate_date"].max() <= today
    assert today - timedelta(14) < actuals["release_date"].max() <= today
    assert (actuals["release_date"] > actuals["period_end"]).all()
    assert (
        calendar["release_date"].is_between(today + timedelta(1), today + timedelta(14)).sum() == 4
    )
    released = estimates.join(actuals, on=["ticker", "measure", "period_end"])
    assert (released["estimate_date"] < released["release_date"]).all()


def test_the_demo_shows_it_all_and_keeps_an_earlier_simulated_database(
    prefect_database, desk, market
):
    desk.ok("ingest", desk.write(market.estimates, ESTIMATES), desk.write(market.actuals, ACTUALS))
    before = contents(desk.db)
    shown = desk.ok("demo", "--workers", 1)
    assert contents(f"{desk.db}.before-demo.backup") == before
    assert shown.startswith("\nSimulated data")
    assert "Elm Software" in shown.split("What moved in the last week")[1].split("reports on")[0]
    assert "\nBacktest scoreboard" in shown
    records = "SELECT mode, replay, n >= 12 FROM scoreboard WHERE method = 'auto' ORDER BY 1"
    assert desk.sql(records) == [("backtest", False, True), ("live", True, True)]
    assert desk.sql("SELECT DISTINCT replay, status FROM upcoming_forecasts") == [(False, "ok")]
    ahead = "SELECT measure, unit, max(horizon), count(currency) FROM forecasts_ahead GROUP BY ALL"
    assert sorted(desk.sql(ahead)) == [("eps", None, 4, 48), ("revenue", 1e6, 4, 48)]
    assert "times in the backtest" in shown.split("SIM0001 Alder Foods reports on")[1]
    assert desk.one("SELECT count(*) > 0 FROM screened_estimates")
    assert desk.ok("status").count("Warnings\nNone.\n") == 1
