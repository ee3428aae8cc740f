"""Which period has which horizon, and what is learnt, stored and shown at each."""

from datetime import date, timedelta

import polars as pl
import pytest

from forecomb import simulate
from forecomb.months import to_date, to_day
from forecomb.settings import make_settings
from forecomb.steps.backtest import backtest
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.store import loads
from forecomb.store.database import MemoryDatabase
from forecomb.windows.live import live_cases
from tests.clock import on_day
from tests.windows.support import TARGET, TODAY, invented, panel_of, quarter


def horizons_of(ahead, day=TODAY, periods=12, announced=None):
    """Each forecast period's horizon, by how many quarters after TARGET it ends; and any skip."""
    estimates, actuals = invented([1000, 1001], periods=periods)
    last = estimates.filter(period_end=TARGET)
    moved = [last.with_columns(period_end=quarter(-each)) for each in ahead]
    panel = panel_of(pl.concat([estimates.remove(period_end=TARGET), *moved]), actuals)
    unestimated = {0: (to_day(TARGET), to_day(announced))} if announced else {}
    live = live_cases(panel, [0], to_day(day), 12, {}, unestimated, 4)
    ends = [(to_date(end) - TARGET).days / 91 for end in panel.period_end[live.cases.period]]
    found = dict(zip((round(end, 1) for end in ends), live.cases.horizon.tolist(), strict=True))
    return found, live.skipped.get(0, ""), to_date(live.review_on[0])


@pytest.mark.parametrize(
    ("ahead", "expected"),
    [
        ([0, 1, 2, 3, 4], {0: 1, 1: 2, 2: 3, 3: 4}),
        ([0, 2], {0: 1, 2: 3}),
        ([0, 7], {0: 1}),
        ([1, 2], {1: 2, 2: 3}),
        ([3], {3: 4}),
        ([5], {}),
        ([0, 0.3, 1], {0: 1, 0.3: 2, 1: 3}),  # A short period, as when the fiscal year changes.
    ],
)
def test_the_calendar_gives_the_horizon(ahead, expected):
    found, skipped, _ = horizons_of(ahead)
    assert found == expected
    assert ("has no estimates" in skipped) == (0 not in ahead)


def test_a_period_with_no_rows_keeps_its_place_until_its_release_is_overdue():
    last_day = TARGET + timedelta(25 + 7)  # Each release has taken 25 days.
    assert horizons_of([1], last_day)[::2] == ({1: 2}, last_day + timedelta(1))
    assert horizons_of([1], last_day + timedelta(1))[:2] == ({1: 1}, "")


def test_it_keeps_its_place_for_longer_if_its_release_is_announced():
    release = TARGET + timedelta(60)
    found, skipped, review_on = horizons_of([1, 2], release, announced=release)
    assert (found, review_on) == ({1: 2, 2: 3}, release + timedelta(1))
    assert skipped.startswith(f"its next release is for {TARGET}, on {release}")


def test_a_series_with_no_release_starts_at_its_first_period():
    assert horizons_of([1, 3], periods=0)[:2] == ({1: 1, 3: 3}, "")


class Store:
    def __init__(self, folder, *frames, **settings):
        self.database, self._settings = MemoryDatabase(folder), {"workers": 1} | settings
        self.load(*frames)

    def load(self, *frames):
        return [
            ingest_frame(self.database, "simulated", frame, make_settings({})).load_id
            for frame in frames
        ]

    def forecast(self, **changes):
        return forecast(self.database, make_settings(self._settings | changes))

    def backtest(self, **when):
        return backtest(self.database, make_settings(self._settings), **when)

    def ahead(self):
        return self.database.frame("FROM forecasts_ahead ORDER BY ticker, horizon")


def optimists(dated_early=True):
    """Three analysts are 3% too low on the eve and 6% too high before the previous release.

    Beyond that shared bias, `near` is exact on the eve, and `far` is exact a quarter earlier.
    """
    estimates, actuals = [], []
    for back in range(16, -2, -1):
        end, wobble = quarter(back), [0.01, -0.012, 0.008, -0.009][back % 4]
        level = 1000 * (1 + wobble / 2)
        eve = {"near": 0.97, "far": 0.97 + wobble, "other": 0.97 - 2 * wobble}
        early = {"near": 1.06 + wobble, "far": 1.06, "other": 1.06 - 2 * wobble}
        for multiples, day in ((eve, end - timedelta(20)), (early, end - timedelta(110))):
            if day <= TODAY and (dated_early or multiples is eve or back < 0):
                estimates += [(end, name, level * times, day) for name, times in multiples.items()]
        if back > 0:
            actuals.append((end, level * (1 + back % 3 / 1000), end + timedelta(25)))
    names = ["period_end", "analyst", "estimate", "estimate_date"]
    return [
        pl.DataFrame(rows, columns, orient="row").with_columns(ticker=pl.lit("ZORB"))
        for rows, columns in (
            (estimates, names),
            (actuals, ["period_end", "actual", "release_date"]),
        )
    ]


def test_each_horizon_learns_its_own_bias_and_weights(tmp_path):
    store = Store(tmp_path, *optimists(), methods=["auto", "qp"], discounts=[0])
    store.forecast()
    surprises = store.ahead()["predicted_surprise"]
    assert surprises[0] > 0.01 > -0.01 > surprises[1]
    assert store.ahead()["status"].to_list() == ["ok", "ok"]
    assert store.database.rows(
        """SELECT horizon, arg_max(analyst, weight)
        FROM weights_by_horizon JOIN predictions_by_horizon USING (prediction_id)
        WHERE method = 'qp' GROUP BY ALL ORDER BY ALL"""
    ) == [(1, "near"), (2, "far")]


def test_with_no_early_history_there_is_no_bias_and_a_wider_interval(tmp_path):
    store = Store(tmp_path, *optimists(dated_early=False), methods=["auto"])
    store.forecast()
    first, second = (
        store.ahead().with_columns(width=pl.col("upper") / pl.col("lower") - 1).to_dicts()
    )
    assert first["predicted_surprise"] > 0.01
    assert second["predicted_surprise"] == pytest.approx(0, abs=0.002)
    assert second["width"] > 1.4 * first["width"]
    assert "does not show what was known this early" in second["status"]


@pytest.mark.slow
def test_later_periods_stand_only_while_they_are_forecast(tmp_path):
    estimates, actuals = optimists()
    is_far = pl.col("period_end") > TARGET
    store = Store(tmp_path, estimates.remove(is_far), actuals, draws=100, discounts=[0])
    further = estimates.filter(is_far).with_columns(period_end=quarter(-2))
    _, further_load = store.load(estimates.filter(is_far), further)
    store.forecast()
    assert store.ahead()["horizon"].to_list() == [1, 2, 3]
    later = "SELECT DISTINCT method FROM predictions_by_horizon WHERE horizon > 1 ORDER BY 1"
    assert store.database.rows(later) == [("always-beat",), ("auto",), ("bias-adjusted",)]
    for view in ("predictions", "prediction_spans", "latest_predictions", "upcoming_forecasts"):
        assert store.database.rows(f"SELECT DISTINCT period_end FROM {view}") == [(TARGET,)]
    assert store.database.rows("SELECT count(*) FROM target_estimates") == [(3,)]
    assert store.database.rows("SELECT count(*) FROM estimates_by_horizon") == [(9,)]
    assert store.database.rows("FROM weights ANTI JOIN predictions USING (prediction_id)") == []

    assert store.forecast(methods=["auto"], horizons=2).stored == 0
    assert store.ahead()["horizon"].to_list() == [1, 2]
    assert store.forecast(methods=["auto"]).stored == 3
    assert store.ahead()["horizon"].to_list() == [1, 2, 3]

    release = TARGET + timedelta(25)
    with on_day(release):
        store.load(actuals.tail(1).with_columns(period_end=TARGET, release_date=release))
        store.forecast(methods=["auto"])
        assert store.ahead()["period_end", "horizon"].rows() == [(quarter(-1), 1), (quarter(-2), 2)]
        loads.retract(store.database, further_load, "a test")
        assert store.ahead()["horizon"].to_list() == [1]


@pytest.mark.slow
def test_a_fold_at_a_later_horizon_is_the_live_forecast_of_that_day(tmp_path):
    settings = {"window": 5, "min_history": 4, "coverage": 0.5, "discounts": [0.5], "draws": 100}
    settings["methods"] = ["auto", "qp", "win", "hit", "bayes", "naive", "online"]
    market = simulate(3, 15, seed=2, end=date(2025, 12, 31), horizons=3)
    store = Store(tmp_path, *market[:2], **settings)
    figures = """SELECT as_of, period_end, method, consensus, forecast, p_beat, lower, upper, status
        FROM predictions_by_horizon WHERE ticker = 'SIM0002' AND horizon = $horizon
        QUALIFY rank() OVER (ORDER BY as_of DESC) = 1 ORDER BY method"""
    for horizon, lead in ((2, 1), (3, 30)):
        store.backtest(horizon=horizon, lead=lead)
        folds = store.database.rows(figures, horizon=horizon)
        day = folds[0][0]
        releases = market.actuals.filter(ticker="SIM0002")["release_date"].sort()
        assert day == releases[-horizon] - timedelta(lead)
        (folder := tmp_path / str(horizon)).mkdir()
        with on_day(day):
            estimates = market.estimates.filter(pl.col("estimate_date") <= day)
            actuals = market.actuals.filter(pl.col("release_date") <= day)
            then = Store(folder, estimates, actuals, **settings)
            then.forecast()
        assert len(folds) == 9
        assert then.database.rows(figures, horizon=horizon) == folds
    standing = "SELECT DISTINCT horizon, lead_days FROM spans_by_horizon() ORDER BY ALL"
    assert store.database.rows(standing) == [(2, 1), (3, 30)]
