"""Who reports next, when, and who has left the list."""

import gzip
import subprocess
import sys

import polars as pl
import pytest

from forecomb.reporting.alerts import alerts
from forecomb.reporting.calendar import BEHIND, read_calendar
from tests.reporting.support import (
    CALENDAR,
    LAG,
    TODAY,
    cells,
    company,
    day,
    fit,
    opened,
    revised,
    tickers,
    together,
)
from tests.store.history.support import EVENTS
from tests.support import ROOT

EXPECTED = "SELECT expected_release, release_estimated FROM {} ORDER BY ticker, measure"


def expected(desk):
    """Each series' days to its release, and whether that is estimated: the same in both views."""
    rows = desk.sql(EXPECTED.format("upcoming_forecasts"))
    assert rows == desk.sql(EXPECTED.format("(FROM latest_predictions WHERE method = 'auto')"))
    return rows


def warnings(desk):
    return dict(alerts(*opened(desk), TODAY))


@pytest.mark.quick
def test_the_list_is_in_date_order_and_keeps_one_that_is_a_little_late(desk):
    estimates, actuals = together(
        company("FAR", 40), company("LATE", -3), company("NEAR", 5), company("LOST", -120)
    )
    desk.load(estimates, actuals.with_columns(company=pl.col("ticker").str.to_titlecase() + " Inc"))
    fit(desk)
    assert tickers(desk.ok("upcoming")) == ["LATE", "NEAR", "FAR"]
    assert tickers(desk.ok("upcoming", "--days", 5)) == ["LATE", "NEAR"]
    assert tickers(desk.ok("upcoming", "--days", 4)) == ["LATE"]
    assert "whole number of days" in desk.fails("upcoming", "--days", "-1")

    calendar = read_calendar(opened(desk)[0], TODAY)
    sheet = calendar.coming(14, None)
    ((ours, chance),) = desk.sql(
        "SELECT forecast, p_beat FROM upcoming_forecasts WHERE ticker = 'NEAR'"
    )
    assert cells(sheet, "Company", "Expected", "Consensus", "Week", "Doubt") == [
        ("Late Inc", f"{day(-3)} est.", "99.994", "new", "3 days late"),
        ("Near Inc", f"{day(5)} est.", "99.994", "new", ""),
    ]
    assert cells(sheet, "Forecast", "P(beat)")[1] == (f"{ours:.3f}", f"{chance:.0%}")
    assert "our own mean" in sheet.note
    assert "over 90 days overdue: 1 series" in sheet.note
    assert f"overdue: expected on {day(-120)}" in desk.ok("status")
    assert "The nearest 2 of 3" in calendar.coming(None, 2).note
    assert cells(calendar.whole()[0], "Ticker") == [("LATE",), ("NEAR",), ("FAR",), ("LOST",)]


def test_a_loaded_date_counts_at_once_for_every_measure_and_goes_with_its_load(desk):
    desk.load(*together(company("A", 5), company("A", 5, measure="eps"), company("B", 5)))
    fit(desk)
    estimated = (str(day(5)), True)
    desk.load(f"{CALENDAR}A,{day(5 - LAG)},{day(9)}\n")
    assert expected(desk) == [(str(day(9)), False)] * 2 + [estimated]
    assert warnings(desk)["forecast-behind"] == BEHIND
    assert BEHIND in read_calendar(opened(desk)[0], TODAY).coming(None, None).note

    fit(desk)
    stored = "SELECT DISTINCT measure FROM predictions WHERE NOT release_estimated ORDER BY 1"
    assert desk.sql(stored) == [("eps",), ("revenue",)]
    assert "forecast-behind" not in warnings(desk)
    desk.ok("retract", 3)
    assert expected(desk) == [estimated] * 3


def test_a_calendar_by_month_ends_serves_a_year_of_52_weeks_and_puts_off_the_warning(desk):
    desk.load(*company("A", -30, measure="eps"))
    fit(desk)
    assert "actuals-overdue" in warnings(desk)
    desk.load(f"{CALENDAR}A,{day(-30 - LAG + 4)},{day(6)}\n")
    assert expected(desk) == [(str(day(6)), False)]
    assert "actuals-overdue" not in warnings(desk)


def test_a_prediction_of_the_first_release_has_an_expected_release(desk):
    desk.db.write_bytes(gzip.decompress((ROOT / "tests/fixtures/format-1.duckdb.gz").read_bytes()))
    query = """SELECT ticker, period_end, expected_release, expected_release - period_end
        FROM latest_predictions WHERE method = 'auto' ORDER BY ALL LIMIT 1"""
    ((ticker, end, _, lag),) = desk.sql(query)
    lags = f"""SELECT release_date - period_end AS lag FROM first_actuals WHERE ticker = '{ticker}'
        ORDER BY period_end DESC LIMIT 4"""
    assert lag == pytest.approx(desk.one(f"SELECT median(lag) FROM ({lags})"), abs=0.5)
    desk.load(f"{CALENDAR}{ticker},{end},{day(3)}\n")
    assert desk.sql(query)[0][2] == str(day(3))


def test_a_delisted_ticker_leaves_at_once_and_is_named_and_not_chased(desk):
    desk.load(*together(company("GONE", -30), company("HERE", 5)))
    fit(desk)
    assert "GONE" in warnings(desk)["actuals-overdue"]
    desk.load(f"{EVENTS}GONE,delisted,{day(-35)},\n")
    assert tickers(desk.ok("upcoming")) == ["HERE"]
    assert desk.sql("SELECT ticker FROM upcoming_forecasts") == [("HERE",)]
    assert "actuals-overdue" not in warnings(desk)
    assert f"GONE    revenue  {day(-30 - LAG)}   delisted on {day(-35)}" in desk.ok("status")


def test_the_long_overdue_leave_with_no_run_exactly_as_a_run_would_have_it(desk):
    newest = 20 + LAG - 5  # The age of HERE's newest estimate.
    talked_of = company("TALK", -500)
    old = together(company("GONE", -366 - newest), company("JUST", -365 - newest), talked_of)
    desk.load(*old, revised(talked_of[0], 1.001, 100))
    fit(desk, 400)
    names = "SELECT ticker FROM {} ORDER BY 1"
    assert len(desk.sql(names.format("upcoming_forecasts"))) == 3
    desk.load(*company("HERE", 5))
    assert desk.sql(names.format("upcoming_forecasts")) == [("JUST",), ("TALK",)]
    assert desk.sql(names.format("no_longer_reporting")) == [("GONE",)]
    assert "GONE" not in warnings(desk)["actuals-overdue"]
    fit(desk)
    assert desk.sql(names.format("standing_skips(today())")) == [("GONE",)]


def test_a_suspect_forecast_keeps_its_date_and_shows_its_reason(desk):
    estimates, actuals = together(company("A", 3), company("ODD", 5), company("Z", 7, level=50))
    odd = pl.when(ticker="ODD").then(pl.col("actual") * 4).otherwise("actual")
    desk.load(estimates, actuals.with_columns(actual=odd))
    fit(desk)
    status = desk.one("SELECT status FROM upcoming_forecasts WHERE ticker = 'ODD'")
    assert status.startswith("suspect: ")
    calendar = read_calendar(opened(desk)[0], TODAY)
    assert cells(calendar.coming(None, None), "Doubt") == [("",), (status,), ("",)]
    assert [sheet.rows for sheet in calendar.doubts(None, None)] == [[[f"ODD, {status}."]]]
    assert [len(sheet.rows) for sheet in calendar.whole()] == [2, 1]


@pytest.mark.slow
def test_the_command_starts_without_the_fitting_libraries():
    code = "import sys, forecomb.flows.cli.calendar; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
