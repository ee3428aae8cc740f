"""Folds at any lead, expected releases, and halves and years."""

from datetime import date, timedelta

import duckdb
import numpy as np
import polars as pl
import pytest

import forecomb
from forecomb.months import to_date, to_day
from forecomb.settings import make_settings
from forecomb.store.database import Database
from forecomb.windows.calendar import expected_releases
from forecomb.windows.folds import at_lead, fold_cases
from forecomb.windows.horizons import as_they_stood
from forecomb.windows.loading import load_panel
from forecomb.windows.panel import NEVER
from tests.support import ESTIMATES
from tests.windows.support import NONE, TARGET, TODAY, invented, panel_of

QUICK = ("--methods", "median", "--workers", 1)
STANDING = "FROM prediction_spans WHERE method = 'median'"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_folds_of_one_lead_stand_beside_those_of_another(loaded):
    loaded.ok("backtest", *QUICK)
    board = loaded.sql("FROM scoreboard ORDER BY method")
    shown = loaded.ok("backtest", *QUICK, "--lead", 30, "--window", 13)
    assert shown.startswith("\nBacktest, 30 days ahead: median has")
    assert [line.split()[1] for line in shown.splitlines() if line.startswith("median")] == ["9"]
    assert loaded.sql(
        f"""SELECT lead_days, release_date - as_of, count(*) FROM (SELECT * {STANDING})
        JOIN first_actuals USING (ticker, measure, period_end) GROUP BY ALL ORDER BY 1"""
    ) == [(1, 1, 12), (30, 30, 9)]
    assert loaded.sql("FROM scoreboard ORDER BY method") == board
    assert loaded.sql("SELECT lead_days, count(*) FROM scores GROUP BY 1 ORDER BY 1") == [
        (1, 36),
        (30, 27),
    ]
    assert "nothing to refit" in loaded.run("backtest", *QUICK).err
    assert "whole number of days" in loaded.fails("backtest", "--lead", 0)


@pytest.mark.quick
def test_training_cases_are_those_of_that_day_and_none_rests_on_an_assumed_date(loaded, market):
    settings, lead = make_settings({"screen": "off"}), 40
    with duckdb.connect(loaded.db) as connection:
        connection.execute("UPDATE estimates SET date_assumed = ticker = 'SIM0002'")
        connection.execute("UPDATE actuals SET date_assumed = ticker = 'SIM0003'")
    panel = load_panel(Database(settings), TODAY, settings)
    asked = np.flatnonzero(panel.release != NEVER)[::2]
    estimates, days = as_they_stood(panel, asked, 1, lead)
    known = np.flatnonzero(estimates.has_consensus)
    assert known.tolist() == asked[panel.series[asked] == 0].tolist()
    for period, day in zip(known, days[known], strict=True):
        assert day == panel.release[period] - lead
        then = market.estimates.filter(
            pl.col("estimate_date") <= to_date(day),
            ticker="SIM0001",
            period_end=to_date(panel.period_end[period]),
        )
        latest = then.sort("estimate_date").unique("analyst", keep="last")["estimate"]
        assert sorted(estimates.value[estimates.rows(period)]) == sorted(latest)
    # So long before, an earlier period was always still open.
    assert not len(fold_cases(at_lead(panel, 130), [0], 2, 130)[0].period)


def with_releases(ends, releases, measure="eps"):
    return pl.DataFrame({"period_end": ends, "release_date": releases}).with_columns(
        ticker=pl.lit("ZORB"), measure=pl.lit(measure), actual=1000.0, currency=NONE
    )


def expected(actuals, as_of=TODAY, measure="eps"):
    panel = panel_of(invented([1000], periods=0, measure=measure)[0], actuals)
    target = np.flatnonzero(panel.targets.has_consensus)
    period = (panel.series[target], panel.period_end[target])
    (day,), (estimated,) = expected_releases(panel, *period, np.array([to_day(as_of)]))
    assert estimated
    return to_date(day)


ENDS = [
    date(year, month, day)
    for year in (2023, 2024, 2025, 2026)
    for month, day in ((3, 31), (6, 30), (9, 30), (12, 31))
][:-1]


def test_a_release_is_expected_as_late_as_in_the_same_quarter_of_earlier_years():
    actuals = with_releases(ENDS, [end + timedelta(52 if end.month == 12 else 24) for end in ENDS])
    assert expected(actuals) == TARGET + timedelta(52)
    assert expected(actuals.tail(3)) == TARGET + timedelta(24)
    assert expected(actuals, as_of=date(2024, 2, 1)) == TARGET + timedelta(30)


def test_a_company_that_keeps_to_a_weekday_is_expected_on_it():
    earliest = [end + timedelta(22) for end in ENDS]
    thursdays = [day + timedelta((3 - day.weekday()) % 7) for day in earliest]
    assert expected(with_releases(ENDS, thursdays)) == date(2026, 1, 22) + timedelta(weeks=52)


def test_a_new_series_goes_by_its_tickers_others_or_else_by_its_span():
    revenue = with_releases(ENDS, [end + timedelta(41) for end in ENDS], "revenue")
    assert expected(revenue) == TARGET + timedelta(41)
    stranger = revenue.with_columns(ticker=pl.lit("OTHER"))
    assert expected(stranger) == TARGET + timedelta(30)
    assert expected(stranger, measure="eps-year") == TARGET + timedelta(55)


def test_a_loaded_date_is_used_live_and_not_in_a_replay_and_a_new_one_refits(desk):
    today = date.today()
    end = today - timedelta(5)
    desk.load(f"{ESTIMATES}A,{end},a,5,{end}\n")
    for days in (9, 12):
        desk.load(f"ticker,period_end,release_date\nA,{end},{today + timedelta(days)}\n")
        desk.ok("forecast", *QUICK)
    desk.ok("forecast", *QUICK, "--as-of", today - timedelta(1))
    assert desk.sql(
        f"""SELECT expected_release - period_end, release_estimated, lead_days {STANDING}
        ORDER BY prediction_id"""
    ) == [(14, False, None), (17, False, None), (30, True, None)]


@pytest.mark.parametrize(("measure", "days", "folds"), [("eps-year", 365, 4), ("eps-half", 182, 2)])
def test_halves_and_years_have_folds_on_less_than_a_full_window(measure, days, folds):
    back = (TARGET - pl.col("period_end")).dt.total_days() // 91
    earlier = pl.duration(days=back * (days - 91))
    estimates, actuals = (
        frame.with_columns(pl.col(pl.Date) - earlier)
        for frame in invented([1000], periods=8, measure=measure)
    )
    cases, skipped = fold_cases(panel_of(estimates, actuals), [0], 12)
    assert (len(cases.period), skipped) == (folds, {})
    assert (cases.history[-1] >= 0).sum() == 7


@pytest.mark.slow
def test_the_python_api_returns_the_lead_that_was_asked_for(market):
    done = forecomb.backtest(*market[:2], lead=30, methods=["median"])
    assert (done.predictions["release_date"] - done.predictions["as_of"]).unique().item().days == 30
    assert done.scoreboard["n"].to_list() == [12] * 3
