"""No look-ahead, and no dependence on what should not matter."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import forecomb

KEY = ["ticker", "period_end", "method", "discount"]
NUMBERS = ["consensus", "forecast", "p_beat", "lower", "upper"]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")  # Of rows that we spoil on purpose.


def predictions(estimates, actuals, **options):
    return forecomb.forecast(estimates, actuals, **options).predictions.select(
        *KEY, *NUMBERS, "status"
    )


def with_another_future(frame, dated_by, value, as_of, rng):
    """Change, drop, delay and add rows dated after `as_of`."""
    past, future = frame.filter(pl.col(dated_by) <= as_of), frame.filter(pl.col(dated_by) > as_of)
    changed = future.filter(rng.random(future.height) > 0.2)
    # Late revisions and restatements of the past, and a ticker that is yet to come.
    added = past.sample(min(past.height, 30), seed=1).with_columns(
        pl.lit(as_of + timedelta(1)).alias(dated_by)
    )
    new = pl.concat([changed, added, future.with_columns(ticker=pl.lit("NEW"))])
    new = new.with_columns(
        pl.col(value) * rng.lognormal(0, 0.5, new.height),
        pl.col(dated_by) + pl.Series(rng.integers(0, 40, new.height)) * timedelta(1),
    )
    return pl.concat([new, past])


@pytest.mark.slow
@settings(max_examples=12, deadline=None, derandomize=True, database=None)
@given(days_back=st.integers(0, 1000), seed=st.integers(0, 1000))
def test_nothing_dated_after_the_as_of_date_changes_a_prediction(market, days_back, seed):
    as_of, rng = (
        market.actuals["release_date"].max() - timedelta(days_back),
        np.random.default_rng(seed),
    )
    estimates = with_another_future(market.estimates, "estimate_date", "estimate", as_of, rng)
    actuals = with_another_future(market.actuals, "release_date", "actual", as_of, rng)
    expected = predictions(market.estimates, market.actuals, as_of=as_of)
    assert expected["method"].n_unique() == 16
    assert_frame_equal(predictions(estimates, actuals, as_of=as_of), expected, check_exact=True)


def test_what_is_dated_on_the_as_of_date_does_count(market):
    as_of = market.estimates["estimate_date"].max()
    before, after = (
        predictions(*market[:2], as_of=day, methods=["median"])
        for day in (as_of - timedelta(1), as_of)
    )
    assert not before.equals(after)


@pytest.mark.slow
def test_a_backtest_fold_equals_the_forecast_of_the_same_day(market):
    folds = forecomb.backtest(market.estimates, market.actuals).predictions
    assert folds.n_unique(["ticker", "period_end"]) == 12
    assert ((folds["release_date"] - folds["as_of"]) == timedelta(1)).all()
    for (ticker, as_of), fold in folds.group_by("ticker", "as_of"):
        same_day = predictions(market.estimates, market.actuals, as_of=as_of, tickers=[ticker])
        assert_frame_equal(fold.select(same_day.columns), same_day, check_exact=True)


def test_units_do_not_matter(market):
    dollars = (frame.with_columns(pl.col(pl.Float64) * 1e6) for frame in market[:2])
    in_millions = predictions(*dollars).with_columns(
        pl.col("consensus", "forecast", "lower", "upper") / 1e6
    )
    assert_frame_equal(in_millions, predictions(*market[:2]), rel_tol=1e-10, abs_tol=0)


@pytest.mark.slow
def test_row_order_and_workers_do_not_matter(market):
    shuffled = (frame.sample(fraction=1, shuffle=True, seed=1) for frame in market[:2])
    assert_frame_equal(
        predictions(*shuffled, workers=2), predictions(*market[:2], workers=1), check_exact=True
    )


def test_auto_pools_over_all_tickers_whichever_are_asked_for(market):
    everything = predictions(*market[:2], methods=["auto"]).filter(ticker="SIM0002")
    assert predictions(*market[:2], methods=["auto"], tickers=["SIM0002"]).equals(everything)
    alone = (frame.filter(ticker="SIM0002") for frame in market[:2])
    assert not predictions(*alone, methods=["auto"]).equals(everything)
