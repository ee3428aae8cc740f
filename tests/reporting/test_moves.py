"""The change over a week, and the chart of the quarter so far."""

import polars as pl
import pytest

from forecomb.reporting.calendar import read_calendar
from forecomb.reporting.moves import FROM_REPLAY, change, largest
from forecomb.reporting.quarter import quarter_so_far
from forecomb.store.reports import report
from tests.reporting.support import LAG, TODAY, cells, company, day, fit, opened, revised, together
from tests.store.history.support import EVENTS, times


def week(desk):
    return cells(read_calendar(opened(desk)[0], TODAY).coming(None, None), "Ticker", "Week")


def chart(desk):
    database = opened(desk)[0]
    return quarter_so_far(database, read_calendar(database, TODAY).rows, TODAY)


@pytest.mark.slow
def test_the_change_is_from_the_forecast_that_stood_seven_days_ago_for_the_same_period(desk):
    moving, reported = company("UP", 5), company("NEXT", 88)
    desk.load(
        *together(moving, reported, company("FLAT", 6, level=30)),
        pl.concat(revised(moving[0], *each) for each in ((1.01, 8), (1.02, 6), (1.03, 1))),
    )
    for days_ago in (9, 8, 6, 0):
        fit(desk, days_ago)
    then, now = (
        desk.one(
            f"""SELECT forecast FROM predictions
            WHERE ticker = 'UP' AND method = 'auto' AND as_of = '{day(offset)}'"""
        )
        for offset in (-8, 0)
    )
    shown = dict(week(desk))
    assert (shown["UP"], shown["NEXT"]) == (f"{now / then - 1:+.2%}", "new")
    assert abs(float(shown["FLAT"].rstrip("%"))) < 0.2
    moved = largest(read_calendar(opened(desk)[0], TODAY).rows, 10)
    assert cells(moved, "Ticker", "Forecast", "Consensus") == [
        ("UP", f"{then:.2f} to {now:.2f}", "+1.98%")
    ]


@pytest.mark.slow
def test_a_replay_stands_in_for_a_missing_week_and_says_so(desk):
    desk.load_once(*company("A", 5))
    fit(desk, 7, replay=True)
    fit(desk)
    sheet = read_calendar(opened(desk)[0], TODAY).coming(None, None)
    assert cells(sheet, "Week")[0][0].endswith("%*")
    assert FROM_REPLAY in sheet.note
    fit(desk, 8)
    assert week(desk)[0][1].endswith("%")


@pytest.mark.slow
@pytest.mark.parametrize("how", ["rebased", "split", "retracted"])
def test_a_change_of_basis_is_no_move_and_the_chart_stays_on_one_basis(desk, how):
    before = company("A", 5, measure="eps", level=8)
    after = [times(frame, 1 / 4) for frame in before]
    desk.load_once(*before)
    desk.once(fit, 7)
    if how == "retracted":
        desk.ok("retract", 1)
        desk.ok("retract", 2)
    if how == "split":
        desk.load(f"{EVENTS}A,split,{day(-3)},4\n", revised(after[0], 1, 2))
    else:
        desk.load(*after)
    fit(desk)
    assert desk.one("SELECT consensus FROM upcoming_forecasts") == pytest.approx(2, abs=0.01)
    assert week(desk) == [("A eps", "new basis")]
    assert largest(read_calendar(opened(desk)[0], TODAY).rows, 10).rows == []
    points = chart(desk)
    assert points.filter(kind="forecast")["day"].to_list() == [day(-7), TODAY]
    assert points["value"].to_list() == pytest.approx([2] * points.height, abs=0.06)


@pytest.mark.slow
def test_a_first_published_consensus_is_no_move_and_is_the_one_that_is_drawn(desk):
    desk.load_once(*company("A", 5))
    fit(desk, 7)
    rows = "".join(
        f"A,{day(5 - LAG)},{value},{day(at)}\n" for value, at in ((100.5, -4), (101, -2))
    )
    desk.load(f"ticker,period_end,consensus,consensus_date\n{rows}")
    fit(desk)
    assert week(desk) == [("A", "new consensus")]
    assert chart(desk).filter(kind="consensus")["day", "value"].rows() == [
        (day(-4), 100.5),
        (day(-2), 101),
    ]


def test_the_chart_tells_the_estimates_apart(desk):
    estimates, actuals = company("A", 5)
    news = [revised(estimates, *each) for each in ((1.004, 3), (10, 2), (1.002, 0))]
    desk.load(estimates, actuals, pl.concat(each.slice(at, 1) for at, each in enumerate(news)))
    fit(desk, 1)
    points = chart(desk)
    assert points.drop_nulls("analyst").sort("analyst", "day")["analyst", "kind"].rows() == [
        ("a0", "revised or dropped"),
        ("a0", "estimate"),
        ("a1", "revised or dropped"),
        ("a1", "set aside"),
        ("a2", "estimate"),
        ("a2", "newer than the forecast"),
        ("a3", "estimate"),
    ]
    assert points.filter(kind="set aside")["note"].item() == desk.one(
        "SELECT reason FROM screened_estimates"
    )
    ((consensus, *ours),) = desk.sql(
        "SELECT consensus, forecast, lower, upper FROM upcoming_forecasts"
    )
    assert points.filter(kind="consensus")["value"].item() == consensus
    assert points.filter(kind="forecast")["value", "lower", "upper"].row(0) == tuple(ours)


@pytest.mark.parametrize(
    ("then", "now", "shown"),
    [(2.0, 2.1, "+5.00%"), (-2.0, -1.9, "+5.00%"), (0.001, 0.051, "+0.0500"), (1, -1, "-2.000")],
)
def test_a_change_near_zero_is_an_amount_and_not_a_percentage(then, now, shown):
    row = {"move": now - then, "forecast_then": then, "forecast": now, "from_replay": False}
    row |= {"measure": "eps", "consensus": now, "currency": None, "stated_unit": None}
    assert change(row) == shown


@pytest.mark.slow
def test_a_past_surprise_is_drawn_the_same_after_a_split(desk):
    before = company("A", 80, measure="eps", level=8)
    desk.load(*before)
    fit(desk, 15, replay=True)
    desk.load(*(times(frame, 1 / 4) for frame in before))
    desk.ok("score")
    assert desk.one("SELECT actual FROM scored_predictions WHERE method = 'auto'") == 8.04
    bars = report(opened(desk)[0], "ticker_history", ticker=None).filter(kind="actual")
    assert bars["surprise"][-1] == pytest.approx(0.005, abs=1e-3)
