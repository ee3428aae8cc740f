"""No cache may hide a change of any setting or of any kind of input."""

from dataclasses import fields, replace
from datetime import date, timedelta

import polars as pl
import pytest

from forecomb import clock, simulate
from forecomb.fitting.keys import settings_key
from forecomb.settings import FitSettings, make_settings
from forecomb.steps.backtest import backtest
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.steps.score import score
from forecomb.store import loads
from forecomb.store.database import MemoryDatabase
from forecomb.store.history.kinds import KINDS
from forecomb.store.input_hashes import input_hashes

BASE = {"methods": ["qp"], "workers": 1, "window": 4, "min_history": 2, "coverage": 0.5}
OTHER_VALUES = {
    "window": 5,
    "min_history": 3,
    "coverage": 0.4,
    "max_age": 3000,
    "screen": "off",
    "benchmark": "arithmetic",
    "outside_consensus": ("model",),
    "discounts": (0.0, 0.5),
    "solver": "cobyla",
    "epsilon": 0.01,
    "surrogate": "logistic",
    "overshoot_cost": 2.0,
    "max_log_odds": 10.0,
    "trim": 0.2,
    "half_life": 10.0,
    "sampler": "pymc",
    "draws": 200,
    "prior_concentration": 2.0,
    "prior_discount": (0.0, 0.5),
    "prior_intercept_variance": 10.0,
    "prior_variance": (1.0, 1.0),
    "prior_ar_slope": (0.0, 1.0),
    "prior_ar_level_variance": 10.0,
    "prior_ar_variance": (1.0, 1.0),
}


@pytest.fixture
def database(tmp_path):
    market, database = simulate(tickers=1, quarters=7, seed=1), MemoryDatabase(tmp_path)
    model = market.estimates.filter(analyst=market.estimates["analyst"][0])
    model = model.with_columns(pl.col("estimate") * 1.01, analyst=pl.lit("model"))
    for frame in (pl.concat([market.estimates, model]), market.actuals):
        ingest_frame(database, "simulated", frame, make_settings({}))
    return database


def one_change_at_a_time(names):
    settings = make_settings(BASE)
    for name in names:
        settings = replace(settings, **{name: OTHER_VALUES[name]})
        yield name, settings


def test_every_setting_of_a_fit_is_tried_and_changes_the_key():
    assert OTHER_VALUES.keys() == {field.name for field in fields(FitSettings)}
    keys = {settings_key(settings) for _, settings in one_change_at_a_time(OTHER_VALUES)}
    assert len(keys - {settings_key(make_settings(BASE))}) == len(OTHER_VALUES)


@pytest.mark.parametrize(
    "names",
    [["trim", "benchmark"], pytest.param(list(OTHER_VALUES), marks=pytest.mark.slow)],
    ids=["some", "all"],
)
def test_each_setting_refits_a_live_forecast_without_stored_weights(database, names):
    assert forecast(database, make_settings(BASE)).stored
    for name, settings in one_change_at_a_time(names):
        forecast(database, settings)
        fitted = database.rows(
            """SELECT count(*) FROM stored_predictions
            WHERE run_id = (SELECT max(run_id) FROM runs) AND method = 'qp'
                AND weights_of IS NULL AND fallback_reason IS NULL"""
        )
        assert fitted == [(len(settings.discounts),)], name
    assert forecast(database, settings).stored == 0


def test_other_methods_or_another_lead_are_not_taken_for_the_last_run(database):
    settings = make_settings(BASE)
    more = replace(settings, methods=("qp", "median"))
    assert forecast(database, settings).stored
    assert forecast(database, more).stored == 1
    assert backtest(database, settings).stored
    assert backtest(database, settings).stored == 0
    assert backtest(database, settings, lead=5).stored
    assert backtest(database, replace(settings, discounts=(0.5,)), lead=5).stored


def test_scores_follow_the_settings_that_make_the_final_consensus(database):
    backtest(database, make_settings(BASE))
    score(database, make_settings(BASE))
    seen = database.rows("SELECT inputs FROM scorings")
    for name, settings in one_change_at_a_time(["max_age", "screen", "outside_consensus", "trim"]):
        score(database, settings)
        before, seen = seen, database.rows("SELECT inputs FROM scorings")
        assert (seen != before) == (name != "trim"), name


def test_forecasts_that_cannot_be_due_yet_are_no_reason_to_score_again(database):
    """Or the run after every run would write the database, and make its pages again."""
    settings, scoring = make_settings(BASE), "SELECT inputs, scored_at FROM scorings"
    score(database, settings)
    before = database.rows(scoring)
    assert forecast(database, settings).stored
    score(database, settings)
    assert database.rows(scoring) == before
    ((release,),) = database.rows("SELECT max(release_date) FROM releases")
    assert forecast(database, settings, as_of=release - timedelta(1)).stored
    score(database, settings)
    assert database.rows("SELECT count(*) > 0 FROM scored_predictions") == [(True,)]


def test_each_kind_of_input_changes_its_own_tickers_hash_until_it_is_retracted(database):
    today, end = clock.today(), date(2030, 3, 31)
    period = {"ticker": "NEW", "period_end": end}
    estimate = period | {"analyst": "a", "estimate_date": today - timedelta(9)}
    rows = {
        "estimates": estimate | {"estimate": 5.0},
        "actuals": period | {"period_end": date(2020, 3, 31), "actual": 4.0, "release_date": today},
        "consensus": period | {"consensus": 5.0, "consensus_date": today},
        "withdrawals": period | {"analyst": "a", "stop_date": today},
        "expected_releases": period | {"release_date": end + timedelta(20)},
        "events": {"ticker": "NEW", "event": "delisted", "event_date": today},
    }
    assert rows.keys() == KINDS.keys() - {"companies"}  # No forecast depends on a name.

    def hashes():
        return dict(input_hashes(database, today, 0).by_ticker.iter_rows())

    seen = [hashes()]
    for kind, row in rows.items():
        ingest_frame(database, kind, pl.DataFrame([row]), make_settings({}))
        assert database.rows(f"SELECT count(*) FROM {kind} WHERE ticker = 'NEW'") == [(1,)], kind
        seen.append(hashes())
        assert {ticker for ticker, _ in seen[-1].items() - seen[-2].items()} == {"NEW"}, kind
    for load_id in range(2 + len(rows), 2, -1):
        seen.pop()
        loads.retract(database, load_id, "a test")
        assert hashes() == seen[-1]
