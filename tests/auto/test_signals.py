"""Each of auto's signals, against the manual's definition worked out one estimate at a time."""

import numpy as np
import polars as pl
import pytest

import forecomb
from forecomb.auto.calibration import TrainingSet
from forecomb.auto.priors import SIGNALS
from tests.auto import by_hand
from tests.windows.support import NONE, TODAY, fits_of

TICKER, PERIOD = "SIM0001", ["ticker", "period_end"]


@pytest.fixture(scope="module")
def market():
    """Each analyst's last estimate, the actuals, and a consensus a little off their median."""
    estimates, actuals, _ = forecomb.simulate(tickers=2, quarters=14, seed=4, end=TODAY)
    estimates = estimates.sort("estimate_date").unique([*PERIOD, "analyst"], keep="last")
    consensus = estimates.group_by(PERIOD).agg(
        consensus=pl.col("estimate").median() * 1.004, estimate_date=pl.col("estimate_date").max()
    )
    return estimates, actuals, consensus


@pytest.fixture(scope="module")
def expected(market):
    return by_hand.open_case(*market, TICKER, TODAY)


def forecast_with(market, monkeypatch, only):
    """The forecast if one signal had a coefficient of 1, and the others none."""
    coefficients = np.array([1.0 * (name == only) for name in SIGNALS])
    monkeypatch.setattr(TrainingSet, "coefficients", lambda *_: coefficients)
    estimates, actuals, consensus = market
    rows = pl.concat([estimates, consensus.rename({"consensus": "estimate"})], how="diagonal")
    frames = (
        each.with_columns(measure=pl.lit("revenue"), currency=NONE) for each in (rows, actuals)
    )
    return fits_of(*frames, methods=["auto"], screen="off")["auto"]["forecast"]


def test_with_no_signal_the_forecast_is_the_centre(market, expected, monkeypatch):
    assert forecast_with(market, monkeypatch, None) == pytest.approx(expected.centre, rel=1e-9)


# A rising consensus needs several figures for a period, and has test_rises.py.
@pytest.mark.parametrize("name", [name for name in SIGNALS if name != "rising consensus"])
def test_a_signal_alone_moves_the_forecast_by_its_value(market, expected, monkeypatch, name):
    moved = forecast_with(market, monkeypatch, name) - expected.centre
    assert abs(expected.signals[name]) > 1e-6 * expected.centre
    assert moved == pytest.approx(expected.signals[name], abs=2e-9 * expected.centre)
