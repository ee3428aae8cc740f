"""Actuals on another basis, gaps, and how a suspect forecast is shown."""

from datetime import timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest

import forecomb
from forecomb import clock
from forecomb.reporting import dashboard, forecasts
from forecomb.reporting.alerts import alerts
from forecomb.settings import make_settings
from forecomb.store.database import Database
from tests.support import ROOT, slow
from tests.windows.support import (
    TODAY,
    changed,
    fits_of,
    invented,
    load_case,
    panel_of,
    quarter,
    target_of,
)

GOOD = [1003, 995, 1008]
ACTUAL = pl.col("actual")


def off_basis(count, back):
    where = "1 period" if count == 1 else f"{count} periods"
    return f"the actual is on another basis than the estimates in {where} (last: {quarter(back)})"


@cache
def fits_without(back, analysts):
    frames = invented(GOOD, analysts=analysts)
    without = (frame.filter(pl.col("period_end") != quarter(back)) for frame in frames)
    return fits_of(*without, methods=["auto", "naive"])


@pytest.mark.parametrize("analysts", [1, 6])
@pytest.mark.parametrize("times", [0.5, *slow(10, 0.1, 0, 100, -1, 0.25, 4)])
@pytest.mark.parametrize("back", [1, 7])
def test_a_slipped_actual_leaves_the_window_and_the_training(times, back, analysts):
    estimates, actuals = invented(GOOD, analysts=analysts)
    spoilt = changed(actuals, [back], actual=ACTUAL * times)
    fits = fits_of(estimates, spoilt, methods=["auto", "naive"])
    for method, control in fits_without(back, analysts).items():
        assert fits[method]["forecast"] == control["forecast"]
        assert fits[method]["status"] == f"suspect: {off_basis(1, back)}"


@pytest.mark.parametrize("analysts", [1, 6])
@pytest.mark.parametrize("times", [100, 0.001, 0.25, 1.5])
def test_another_basis_in_every_period_is_noticed(times, analysts):
    estimates, actuals = invented(GOOD, analysts=analysts)
    (doubt,) = target_of(estimates, actuals.with_columns(ACTUAL * times)).doubts
    assert doubt.startswith("the actual is on another basis")


def test_totals_to_date_are_noticed_in_a_seasonal_series():
    estimates, actuals = invented(GOOD, level=np.tile([1000, 700, 1900, 400], 5), periods=20)
    to_date = actuals.with_columns(ACTUAL.cum_sum().over(pl.int_range(20) // 4))
    assert "another basis" in target_of(estimates, to_date).doubts[0]
    years = to_date.with_columns(
        actual=pl.when(pl.int_range(20) % 4 == 3).then(ACTUAL).otherwise(actuals["actual"])
    )
    assert target_of(estimates, years).doubts == [off_basis(3, 1)]


@pytest.mark.parametrize(
    ("level", "noise", "actual"), [(1000, 0.01, 600), (0.02, 1, 0), (0.02, 1, 0.2)]
)
def test_a_large_real_surprise_stays(level, noise, actual):
    estimates, actuals = invented([level] * 3, level=level, noise=noise)
    target = target_of(estimates, changed(actuals, [2], actual=pl.lit(float(actual))))
    assert (len(target.window.actuals), target.doubts) == (12, [])


def test_an_actual_in_another_currency_than_all_its_estimates_is_on_another_basis():
    estimates, actuals = (frame.with_columns(currency=pl.lit("EUR")) for frame in invented(GOOD))
    target = target_of(estimates, changed(actuals, [2], currency=pl.lit("USD")))
    assert (len(target.window.actuals), target.doubts) == (11, [off_basis(1, 2)])


def test_with_screening_off_the_period_stays_and_is_still_doubted():
    estimates, actuals = invented(GOOD)
    target = target_of(estimates, changed(actuals, [2], actual=ACTUAL * 10), screen="off")
    assert (len(target.window.actuals), target.doubts) == (12, [off_basis(1, 2)])


def test_a_stored_consensus_can_be_held_against_the_actual():
    panel = panel_of(*invented(GOOD))
    consensus = np.array([1000, 1200, 4000, 10, 0.0])
    assert panel.bases.differs(np.full(5, 11), consensus).tolist() == [False, False, *[True] * 3]


@pytest.mark.parametrize(("since", "suspect"), [(0, True), (3, True), (4, False)])
def test_history_from_before_a_gap_of_years_is_not_used(since, suspect):
    frames = [
        changed(
            frame, range(since + 1, 13), **{name: pl.col(name) - timedelta(2000) for name in dates}
        )
        for frame, dates in zip(
            invented(GOOD),
            [("estimate_date", "period_end"), ("release_date", "period_end")],
            strict=True,
        )
    ]
    target = target_of(*frames)
    assert len(target.window.actuals) == since
    assert (target.window.last_actual is None) == (since == 0)
    assert ["gap of years" in doubt for doubt in target.doubts] == [True] * suspect
    kept = target_of(*frames, screen="off")
    assert len(kept.window.actuals) == 12
    assert "gap of years" in kept.doubts[0]


def test_a_doubt_comes_before_a_fallback():
    fits = fits_of(*invented([10000], periods=5), methods=["qp"], discounts=[0])
    assert fits["qp"]["status"].startswith(
        "suspect: the estimates are far off the history; fallback to bias-adjusted: short history"
    )


@pytest.fixture
def doubted(desk):
    """Case annual-actual-as-q4, beside a sound market, forecast today."""
    desk.once(load_case, "annual-actual-as-q4", "estimates.csv", "actuals.csv")
    desk.load_once(*forecomb.simulate(3, 12, end=TODAY)[:2])
    desk.shown = desk.run_once("forecast", "--methods", "auto,qp", "--discounts", 0, "--workers", 1)
    return desk


def test_a_suspect_forecast_is_listed_apart_with_its_reason_everywhere(doubted):
    reason = "the actual is on another basis than the estimates in 3 periods (last: 2025-12-31)"
    ours = doubted.one("SELECT forecast FROM predictions WHERE ticker = 'ZORB' AND method = 'qp'")
    assert ours == pytest.approx(1169.9, rel=0.01)
    settings = make_settings({"db": doubted.db})
    database = Database(settings)
    for text in (doubted.shown, dashboard.pages(database, clock.today(), [])["upcoming"]):
        ranked, apart = text.split("Upcoming forecasts")[1].split("Suspect forecasts")
        assert ("SIM0001" in ranked, "ZORB" in ranked) == (True, False)
        assert f"suspect: {reason}" in apart
    assert "fell back" not in doubted.shown
    assert f"suspect: {reason}" in doubted.ok("explain", "ZORB")
    assert ("forecast-suspect", f"The forecast is suspect for ZORB ({reason}).") in alerts(
        database, settings, clock.today()
    )
    for example in sorted((ROOT / "sql" / "examples").glob("0[1-3]*.sql")):
        assert {row[0] for row in doubted.sql(example.read_text())} == {
            f"SIM000{at}" for at in "123"
        }


def test_the_report_lists_a_suspect_forecast_apart(doubted, page):
    page.goto(f"file://{doubted.ok('report').strip()}")
    assert "another basis" in page.inner_text("#suspect")
    assert "ZORB" not in page.locator("#upcoming table").first.inner_text()
    page.locator("#suspect tbody tr").click()
    assert page.input_value("#ticker") == "ZORB"
    assert page.problems == []


def test_no_suspect_forecast_is_cut_off_in_silence(doubted):
    rows = forecasts.standing(Database(make_settings({})), clock.today())
    ranked, apart = forecasts.upcoming(pl.concat([rows] * 3), 2, "")
    assert (len(ranked.rows), len(apart.rows)) == (2, 2)
    assert "The first 2 of 3." in apart.note


@pytest.mark.slow
def test_only_an_actual_on_another_basis_leaves_the_board():
    estimates, actuals = (frame.drop("currency") for frame in invented(GOOD, periods=18))
    done = forecomb.backtest(estimates, changed(actuals, [4], actual=ACTUAL * 10), methods=["auto"])
    statuses = done.predictions.filter(method="auto")["status"]
    assert statuses.str.starts_with("suspect").to_list() == [False] * 3 + [True] * 3
    assert done.scoreboard.filter(method="auto")["n"].item() == 5
