"""Muted warnings, and the watchlist."""

import polars as pl
import pytest

from forecomb.reporting.alerts import alerts
from forecomb.reporting.overview import overview
from forecomb.settings import make_settings
from tests.clock import on_day
from tests.reporting.support import TODAY, cells, company, day, fit, opened, tickers, together
from tests.support import HOSTILE

CHECK = ("status", "--check", "--quiet-days", 1000)
UNTIL = ("--reason", "known", "--until", day(3))


def _three_warnings(desk):
    """LATE is overdue in two measures, and ODD is suspect."""
    late = company("LATE", -30), company("LATE", -30, measure="eps", level=2)
    estimates, actuals = together(*late, company("ODD", 5, level=70), company("FINE", 6, level=50))
    odd = pl.when(ticker="ODD").then(pl.col("actual") * 4).otherwise("actual")
    name = pl.col("ticker") + " Inc"
    desk.load(estimates, actuals.with_columns(actual=odd, company=name))
    fit(desk)


@pytest.fixture
def warned(desk):
    desk.once(_three_warnings)
    return desk


def state(desk, **values):
    database, settings = opened(desk)[0], make_settings({"quiet_days": 1000} | values)
    return overview(database, TODAY, alerts(database, settings, TODAY), settings)


def test_a_muted_warning_is_counted_and_fails_no_check_until_its_last_day_is_over(warned):
    warned.ok("mute", "odd inc", "forecast-suspect", "--reason", HOSTILE, "--until", day(9))
    warned.ok("mute", "LATE", "actuals-overdue", "--measure", "EPS", *UNTIL)
    failed = warned.run(*CHECK)
    assert (failed.status, "LATE eps" in failed.out, "ODD" in failed.out) == (1, False, False)
    assert "overdue for LATE 20" in failed.out

    warned.ok("mute", "LATE,FINE", "actuals-overdue", *UNTIL)
    assert warned.ok(*CHECK).endswith("3 warnings are muted: see `forecomb list mutes`.\n")
    listed = warned.ok("list", "mutes").splitlines()[4:]
    assert [(row.split()[0], row.split()[-1]) for row in listed] == [
        ("FINE", "no"),
        *[("LATE", "yes")] * 2,
        ("ODD", "yes"),
    ]
    assert (HOSTILE in listed[-1], "ODD Inc" in listed[-1]) == (True, True)
    sheet, coming, *_ = state(warned)
    assert (sheet.title, "3 warnings are muted" in sheet.note) == ("All is well", True)
    assert ("ODD", "suspect") in cells(coming, "Ticker", "Doubt")

    for days, status in ((3, 0), (4, 1)):
        with on_day(day(days)):
            assert warned.run(*CHECK, "--stale-hours", 1000).status == status


def test_a_mute_is_for_one_warning_and_can_be_lifted(warned):
    warned.ok("mute", "LATE,ODD", "actuals-overdue", *UNTIL)
    assert "suspect for ODD" in warned.run(*CHECK).out
    assert "no such mute" in warned.fails("unmute", "LATE", "forecast-suspect")
    assert (
        warned.ok("unmute", "late", "--measure", "eps") == "Unmuted actuals-overdue for LATE eps.\n"
    )
    assert "overdue for LATE eps" in warned.run(*CHECK).out
    for load in (1, 2):
        warned.ok("retract", load)
    warned.ok("unmute", "ODD")
    assert warned.sql("SELECT ticker, measure FROM mutes") == [("LATE", "revenue")]


def test_a_faulty_mute_is_refused_and_stores_nothing(warned):
    for arguments, cause in {
        ("LTE", "actuals-overdue", *UNTIL): 'Did you mean "LATE"',
        (",", "actuals-overdue", *UNTIL): "empty",
        ("LATE", "run-failed", *UNTIL): "Choose from: actuals-overdue",
        ("LATE", "actuals-overdue", "--measure", "dps", *UNTIL): 'no measure "dps"',
        ("LATE", "actuals-overdue", *UNTIL, "--reason", " "): "needs a reason",
        ("LATE", "actuals-overdue", *UNTIL, "--until", day(-1)): "in the past",
        ("LATE", "actuals-overdue", "--reason", "known"): "--until",
    }.items():
        assert cause in warned.fails("mute", *arguments)
    assert warned.sql("FROM mute_changes") == []


def test_upcoming_and_the_overview_keep_to_the_watchlist_and_the_check_does_not(warned):
    warned.write('watchlist = ["fine inc", "ODD", "NOPE"]', "forecomb.toml")
    shown = warned.ok("upcoming")
    assert tickers(shown) == ["ODD", "FINE"]
    assert "It names NOPE, for which there is no data." in " ".join(shown.split())
    assert tickers(warned.ok("upcoming", "--watchlist", "")) == ["LATE", "LATE", "ODD", "FINE"]
    assert tickers(warned.ok("upcoming", "--watchlist", "NOPE")) == []
    assert "LATE" in warned.run(*CHECK).out

    sheets = state(warned, watchlist=["FINE", "ODD"])
    assert ("LATE" in str(sheets), "suspect for ODD" in str(sheets[0].rows)) == (False, True)
    assert "off the watchlist" in sheets[0].note
