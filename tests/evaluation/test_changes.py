"""Scoring only what changed gives what scoring afresh does, and leaves the rest alone."""

from datetime import timedelta
from unittest import mock

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from forecomb import simulate
from forecomb.settings import make_settings
from forecomb.steps import score as step
from forecomb.steps.backtest import backtest
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.store import loads, scores
from forecomb.store.database import MemoryDatabase

SETTINGS = make_settings({"methods": ["median"], "workers": 1, "window": 3, "measure": "eps"})
TABLES = ["scores", "unscored_predictions", "standings", "breakdowns", "scored_tickers"]
A, B, C = "SIM0001", "SIM0002", "SIM0003"

pytestmark = pytest.mark.slow


def tables(database):
    return [database.frame(f"FROM {table} ORDER BY ALL") for table in TABLES]


def test_each_change_is_scored_as_from_the_start(tmp_path, monkeypatch):
    estimates, actuals, _ = simulate(tickers=3, quarters=6, seed=2, horizons=2)
    database, scorings = MemoryDatabase(tmp_path), []
    replace_scores = step.replace_scores
    monkeypatch.setattr(
        step, "replace_scores", lambda *given: (scorings.append(given[-1]), replace_scores(*given))
    )

    def load(rows):
        ingest_frame(database, "simulated", pl.DataFrame(rows), SETTINGS)
        return database.rows("SELECT max(load_id) FROM loads")[0][0]

    def rescored():
        """The tickers that are scored, and the modes that are summed up, by the next scoring."""
        scorings.clear()
        with mock.patch.object(scores, "CASES_AT_ONCE", 1):  # Afresh, they are summed together.
            step.score(database, SETTINGS)
        if not scorings:
            return None
        found, (tickers, records, _) = tables(database), scorings[0]
        with database.write() as connection:
            connection.execute("DELETE FROM scorings")
        step.score(database, SETTINGS)
        assert scorings[1].tickers is None
        for ours, afresh in zip(found, tables(database), strict=True):
            assert_frame_equal(ours, afresh, abs_tol=1e-9)
        return tickers, set(records["mode"])

    held = actuals.filter(ticker=A).tail(1)
    load(estimates)
    load(actuals.join(held, on=["ticker", "period_end"], how="anti"))
    backtest(database, SETTINGS)
    for release in actuals.filter(ticker=A)["release_date"][-2:]:
        forecast(database, SETTINGS, as_of=release - timedelta(1))
    step.score(database, SETTINGS)

    later = pl.col("estimate_date") + timedelta(1)
    load(estimates.filter(ticker=C).sort("period_end").tail(1).with_columns(later))
    assert rescored() is None

    release = load(held)
    assert rescored() == ({A}, {"live"})

    fold = actuals.filter(ticker=B)[3]
    correction = load(fold.with_columns(pl.col("actual") * 1.02))
    assert rescored() == ({B}, {"backtest"})

    revised = estimates.filter(ticker=C, period_end=actuals.filter(ticker=C)["period_end"][3])
    load(revised.sort("estimate_date").tail(1).with_columns(pl.col("estimate") * 1.01))
    assert rescored() == ({C}, {"backtest"})

    day = actuals["release_date"].max() + timedelta(1)
    load([{"ticker": C, "event": "split", "event_date": day, "ratio": 2.0}])
    assert rescored()[0] == {C}

    load([{"ticker": B, "event": "renamed", "event_date": day, "new_ticker": "NEW"}])
    assert rescored() == ({B, "NEW"}, {"backtest", "live"})

    for load_id, ticker in ((correction, "NEW"), (release, A)):
        loads.retract(database, load_id, "a test")
        assert rescored()[0] == {ticker}
    assert rescored() is None
