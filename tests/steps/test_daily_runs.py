"""A run that reads only the changed tickers stores what one that reads them all would."""

import shutil
from datetime import date, timedelta

import polars as pl
import pytest

from forecomb import clock, simulate
from forecomb.fitting import planning
from forecomb.settings import make_settings
from forecomb.steps.forecast import forecast
from forecomb.steps.ingest import ingest_frame
from forecomb.store import loads
from forecomb.store.database import Database, MemoryDatabase

TODAY = date(2025, 11, 12)
ALL = None
pytestmark = pytest.mark.slow


class Days:
    """A database, and the tickers that its last run read."""

    def __init__(self, folder, monkeypatch, **settings):
        self.settings = make_settings({"methods": ["auto", "median"], "workers": 1} | settings)
        self.database, self.read, self.today = MemoryDatabase(folder), [], TODAY
        load_panel = planning.load_panel

        def watched(database, as_of, settings, tickers, **options):
            self.read.append(tickers)
            return load_panel(database, as_of, settings, tickers, **options)

        monkeypatch.setattr(planning, "load_panel", watched)
        monkeypatch.setattr(clock, "today", lambda: self.today)

    def load(self, *frames):
        for frame in frames:
            if frame.height:
                ingest_frame(self.database, "simulated", frame, self.settings)

    def run(self, day=TODAY, as_of=None):
        """The tickers read. A run that then reads all of them must find nothing to add."""
        self.today, self.read = day, [set()]
        done, read = forecast(self.database, self.settings, as_of=as_of), self.read[-1]
        with self.database.write() as connection:
            connection.execute("CREATE OR REPLACE TABLE kept AS FROM watched_tickers")
            connection.execute("CREATE OR REPLACE TABLE kept_pools AS FROM pools")
            connection.execute("DELETE FROM watched_tickers; UPDATE runs SET inputs = ''")
        again = forecast(self.database, self.settings, as_of=as_of)
        assert (again.stored, self.read[-1]) == (0, ALL)
        assert again.skipped.rows() == done.skipped.rows()
        with self.database.write() as connection:  # The next day goes on from the short run.
            connection.execute(
                """DELETE FROM watched_tickers; DELETE FROM pools;
                INSERT INTO watched_tickers SELECT * REPLACE (run_id + 1 AS run_id) FROM kept;
                INSERT INTO pools FROM kept_pools"""
            )
        self.done = done
        return read


@pytest.fixture(scope="module")
def market():
    return simulate(tickers=12, quarters=6, seed=3, end=TODAY + timedelta(30))


def known(market, day=TODAY):
    return (
        market.estimates.filter(pl.col("estimate_date") <= day),
        market.actuals.filter(pl.col("release_date") <= day),
    )


@pytest.fixture(scope="module")
def after_the_first_run(tmp_path_factory, market):
    """A database file for the tests to copy."""
    path = tmp_path_factory.mktemp("days") / "first.duckdb"
    with pytest.MonkeyPatch.context() as patch:
        first = Days(path.parent, patch)
        first.load(*known(market))
        assert first.run() is ALL
    first.database.rows(f"ATTACH '{path}' AS kept; COPY FROM DATABASE memory TO kept; DETACH kept")
    return path


@pytest.fixture
def days(tmp_path, monkeypatch, after_the_first_run):
    started = Days(tmp_path, monkeypatch)
    started.database = Database(make_settings({"db": shutil.copy(after_the_first_run, tmp_path)}))
    with started.database.kept_open():
        yield started


def latest(market, ticker, /, **columns):
    return known(market)[0].filter(ticker=ticker).sort("period_end").tail(1).with_columns(**columns)


@pytest.mark.parametrize(("replay", "settings"), [(False, {}), (True, {"max_age": 40})])
def test_day_after_day(tmp_path, monkeypatch, market, settings, replay):
    days, steps = Days(tmp_path, monkeypatch, **settings), (0, 1, 2, 3, 9, 18, 19, 20)
    as_eps = [each.filter(pl.col("ticker") < "SIM0004") for each in market[:2]]
    estimates, actuals = (
        pl.concat(
            [
                each.with_columns(measure=pl.lit("revenue")),
                eps.with_columns(pl.col(pl.Float64) / 1000, measure=pl.lit("eps")),
            ]
        )
        for each, eps in zip(market[:2], as_eps, strict=True)
    )
    consensus = (
        estimates.filter(ticker="SIM0005")
        .group_by("ticker", "measure", "period_end", consensus_date="estimate_date")
        .agg(consensus=pl.col("estimate").mean())
    )
    dated = {"estimate_date": estimates, "release_date": actuals, "consensus_date": consensus}
    read, last = [], date.min
    if replay:
        days.load(*dated.values())
    for day in (TODAY + timedelta(step) for step in steps):
        if not replay:
            new = (
                rows.filter(pl.col(by).is_between(last, day, "right")) for by, rows in dated.items()
            )
            days.load(*new)
        read.append(days.run(date(2026, 1, 1), day) if replay else days.run(day))
        last = day
    whole = [step for step, tickers in zip(steps, read, strict=True) if tickers is ALL]
    assert whole == [0, 19]  # The first, and the first of December.
    assert all(0 < len(read[day]) < 12 for day in (1, 2, 3))


def test_later_periods_come_from_the_stored_pools_too(tmp_path, monkeypatch):
    market = simulate(tickers=4, quarters=10, seed=3, end=TODAY, horizons=3)
    days = Days(tmp_path, monkeypatch, methods=["auto"])
    days.load(*market[:2])
    assert days.run() is ALL
    assert days.database.rows("SELECT horizon FROM pools ORDER BY 1") == [(1,), (2,), (3,)]
    days.load(latest(market, "SIM0002", analyst=pl.lit("new"), estimate_date=TODAY))
    assert days.run() == {"SIM0002"}
    stored = "SELECT DISTINCT horizon, status FROM stored_predictions WHERE run_id = 3"
    assert days.database.rows(stored) == [(3, "ok")]


def test_a_late_estimate_for_the_target_reads_one_ticker(days, market):
    days.load(latest(market, "SIM0002", analyst=pl.lit("new"), estimate_date=date(2025, 10, 1)))
    assert days.run() == {"SIM0002"}
    assert days.done.stored == 4
    loads.retract(days.database, 3, "a test")
    assert days.run() == {"SIM0002"}
    assert days.done.stored == 4


@pytest.mark.parametrize("change", ["actual", "estimate", "unit", "withdrawal"])
def test_a_change_to_what_the_pool_learnt_from_reads_every_ticker(days, market, change):
    estimates, actuals = (each.filter(ticker="SIM0002") for each in known(market))
    old = estimates.filter(period_end=actuals["period_end"][2]).sort("estimate_date")
    if change == "withdrawal":
        days.settings = make_settings({"methods": ["auto", "median"], "workers": 1, "full": True})
    frames = {
        "actual": actuals[2].with_columns(pl.col("actual") * 1.01),
        "estimate": old.tail(1).with_columns(pl.col("estimate") * 1.01),
        "unit": actuals.with_columns(pl.col("actual") * 1000),
        "withdrawal": old.head(-1),
    }
    days.load(frames[change])
    assert days.run() is ALL
    assert (days.done.stored > 4) == (change != "unit")  # What is learnt is free of units.


def test_events_and_calendars_reach_their_ticker_on_their_day(days, market):
    event = {"ticker": "SIM0003", "event": "delisted", "event_date": TODAY + timedelta(2)}
    announced = latest(market, "SIM0004", release_date=TODAY + timedelta(100))
    days.load(pl.DataFrame([event]), announced.select("ticker", "period_end", "release_date"))
    assert days.run() == {"SIM0003", "SIM0004"}
    assert days.done.skipped.is_empty()
    for later in (2, 3):
        assert ("SIM0003" in days.run(TODAY + timedelta(later))) == (later == 2)
        assert days.done.skipped["ticker"].to_list() == ["SIM0003"]


def test_a_split_changes_the_forecast_on_its_day(tmp_path, monkeypatch, market):
    days = Days(tmp_path, monkeypatch)
    as_eps = (each.with_columns(measure=pl.lit("eps")) for each in known(market))
    split = {"ticker": "SIM0003", "event": "split", "event_date": TODAY + timedelta(1), "value": 4}
    days.load(*as_eps, pl.DataFrame([split]))
    query, found = "SELECT arg_max(consensus, run_id) FROM predictions WHERE ticker = 'SIM0003'", []
    for later in (0, 1):
        days.run(TODAY + timedelta(later))
        found += days.database.rows(query)[0]
    assert found[0] == pytest.approx(4 * found[1])


def test_a_longer_lead_than_the_pool_has_learnt_reads_every_ticker(days, market):
    announced = latest(market, "SIM0004", release_date=TODAY + timedelta(200))
    days.load(announced.select("ticker", "period_end", "release_date"))
    assert days.run() is ALL


def test_twins_are_read_together(tmp_path, monkeypatch, market):
    days = Days(tmp_path, monkeypatch)
    twin = [
        each.filter(ticker="SIM0002").with_columns(ticker=pl.lit("TWIN")) for each in known(market)
    ]
    days.load(*known(market), *twin)
    days.run()
    suspect = "SELECT ticker FROM upcoming_forecasts WHERE status LIKE 'suspect:%same history%'"
    assert days.database.rows(suspect) == [("TWIN",)]
    days.load(latest(market, "SIM0002", ticker=pl.lit("TWIN"), estimate_date=TODAY))
    assert days.run() == {"SIM0002", "TWIN"}
    assert days.database.rows(suspect) == [("SIM0002",)]

    released = latest(market, "SIM0002", ticker=pl.lit("TWIN"), release_date=date(2026, 1, 20))
    days.run(date(2026, 1, 20))
    days.load(released.select("ticker", "period_end", "release_date", actual="estimate"))
    assert days.run(date(2026, 1, 21)) is ALL  # It goes on, so its periods now count.


def test_a_twin_that_first_shows_this_month_is_found(days, market):
    newest = known(market)[1].sort("release_date").tail(1)
    ticker, period = newest["ticker"][0], newest["period_end"][0]
    assert newest["release_date"][0] >= TODAY.replace(day=1)
    estimates = known(market)[0].filter(pl.col("period_end") >= period, ticker=ticker)
    days.load(*(each.with_columns(ticker=pl.lit("TWIN")) for each in (estimates, newest)))
    assert days.run() == {ticker, "TWIN"}


def test_a_silent_series_stops_when_the_others_go_on(tmp_path, monkeypatch, market):
    days = Days(tmp_path, monkeypatch)
    rows = {
        "ticker": "QUIET",
        "period_end": TODAY - timedelta(454),
        "analyst": "a",
        "estimate": 5.0,
    }
    days.load(*known(market), pl.DataFrame([rows | {"estimate_date": date(2024, 7, 1)}]))
    days.run()
    for later, skipped in ((1, []), (2, ["QUIET"]), (3, ["QUIET"])):
        day = TODAY + timedelta(later)
        days.load(latest(market, "SIM0002", estimate_date=day))
        assert ("QUIET" in days.run(day)) == (later == 2)
        assert days.done.skipped["ticker"].to_list() == skipped


def test_another_run_in_between_makes_the_next_read_every_ticker(days):
    forecast(days.database, make_settings({"methods": ["auto"], "window": 4}), tickers=["SIM0002"])
    assert days.run() is ALL
    assert days.done.stored == 3
